"""Lists of words, with or without counts, as people and their programs save them.

The plain form is a text, a tab and a count. A list in that form is always taken as it stands. Any
other is tried with each separator, and with its counts last, first, or in a column of a wider
table. One of those layouts must fit every line, and two that fit must agree.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import regex

from lexcomp.errors import LexzipError

Advise = Callable[[str], None]

_TAB, _SPACE, _SIGNS = "\t", " ", ";,|:"
_FIX = "write each line as a text, a tab and a whole number"
COUNT_LIMIT = 10**18
_LEAST_TO_TELL = 3  # lines
_MOST_TITLE_LINES = 5
_MOST_IN_TERM = 4  # words, which few names and terms exceed

_PLAIN = re.compile(r"(?P<text>.*)\t *(?P<count>[0-9]{1,18}) *\r?", re.DOTALL)
_UNIQ = re.compile(r" *(?P<count>[0-9]+)(?:[ \t]|$)(?P<text>.*)")
_QUOTED = r'"(?:[^"]|"")*+"'
_GROUPING = ",' \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
_GROUPED = re.compile(rf"\+?[1-9][0-9]{{0,2}}(?:[{_GROUPING}][0-9]{{3}})+(?:\.0*)?")
_DOTTED = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")  # thousands in German, a fraction in English
_TAG = "[a-z]{1,5}"  # a part of speech, as jieba has them
_TEXT_HEADING = re.compile(r"(?i)(word|text|token|term|type|form)s?")
_COUNT_HEADING = re.compile(r"(?i)\w*(counts?|freq|frequency|occurrences)|n")
# Not what a program writes for a count that it lacks, which would make a first row a heading.
_OTHER_HEADING = regex.compile(r"(?i)(?!(?:nan?|inf|infinity|null|none)$)\p{L}[\p{L}\p{M} _.()-]*")
# A word of a script without spaces, and then a count or a tag, which cannot be more of the word.
_UNSPACED = regex.compile(
    r"(?P<text>.*[\p{lb=ID}\p{lb=SA}\p{lb=CJ}\p{Tibetan}].*?)"
    rf"(?:\s+[0-9.]+(?:\s+[A-Za-z]+)?|\s+{_TAG})"
)


class _Line(NamedTuple):
    number: int
    text: str


class _Entry(NamedTuple):
    line: int
    text: str
    amount: str  # its count, as it is written


class _MisfitError(LexzipError):
    """A layout does not fit. Of several, the one that got furthest is reported."""

    def __init__(self, line: _Line) -> None:
        super().__init__(f"line {line.number} has no count, or is unlike the lines before; {_FIX}")
        self.line = line.number


def ignore(advice: str) -> None:
    """For a caller that has nobody to advise."""


def read_counts(
    lines: Iterable[str | bytes], advise: Advise = ignore
) -> list[tuple[str | bytes, int]]:
    """Each text and its count. Raises LexzipError, with a line's number, if it is in doubt."""
    given = list(lines)
    kept = _numbered(line.decode("latin-1") if isinstance(line, bytes) else line for line in given)
    counted: list[tuple[str | bytes, int]] = []
    for entry in _entries(kept, advise):
        is_bytes = isinstance(given[entry.line - 1], bytes)
        counted.append((entry.text.encode("latin-1") if is_bytes else entry.text, _count(entry)))
    return counted


def read_words(lines: Iterable[str], advise: Advise = ignore) -> list[str]:
    """The words of a list in which counts are optional.

    A word may itself end in a number, as "Windows 10" does, so each whole line is a word too.
    """
    kept = [_Line(number, text.rstrip()) for number, text in _numbered(lines)]
    try:
        entries = [entry for entry in _entries(kept, ignore) if _TAB not in entry.text]
    except LexzipError:
        entries = []
    done = {entry.line for entry in entries}
    sentences = sum(
        len(line.text.split()) > _MOST_IN_TERM for line in kept if line.number not in done
    )
    if 2 * sentences > len(kept):
        advise(
            "its lines look like sentences, and each is taken for one word; "
            "to learn from corrected lines, give them to train --gold"
        )
    words = [line.text for line in kept] + [entry.text for entry in entries]
    words += _uneven_words([line for line in kept if line.number not in done], advise)
    return list(dict.fromkeys(filter(None, map(str.strip, words))))


def look_counted(lines: Sequence[str]) -> bool:
    """Whether the first lines of a text are plainly such a list."""
    found = [line.count(_TAB) == 1 and _PLAIN.fullmatch(line) for _, line in _numbered(lines)]
    return len(found) >= _LEAST_TO_TELL and all(found)


def _numbered(lines: Iterable[str]) -> list[_Line]:
    return [_Line(number, text) for number, text in enumerate(lines, 1) if text.strip()]


def _entries(lines: list[_Line], advise: Advise) -> list[_Entry]:
    if all(_PLAIN.fullmatch(line.text) for line in lines):
        return _plain(lines, advise)
    lines = [_Line(number, text.removesuffix("\r")) for number, text in lines]
    if _is_from_uniq(lines):
        return _matched(_UNIQ, lines)
    readings: list[list[_Entry]] = []
    misfits: list[_MisfitError] = []
    for separator in _TAB + _SIGNS + _SPACE:
        try:
            readings += _readings(lines, separator)
        except _MisfitError as misfit:
            misfits.append(misfit)
        if readings and separator in "\t;":  # beside which a comma is part of a text or a number
            break
    if not readings:
        raise max(misfits, key=lambda misfit: misfit.line)
    entries, *others = readings
    for other in others:
        if any(_differ(*pair) for pair in zip(entries[::-1], other[::-1], strict=False)):
            one, two = entries[-1], other[-1]
            raise LexzipError(
                f"line {one.line} may count {one.text!r} or {two.text!r}; {_FIX}, in that order"
            )
    if (first := entries[0].line) > lines[0].number:
        advise(f"what comes before line {first} is taken for a heading, and is left out")
    return entries


def _differ(one: _Entry, other: _Entry) -> bool:
    """A sign beside the spaces, as in `cat, 3`, is the separator and no second reading."""
    return one.text.strip(_SIGNS + ' "') != other.text.strip(_SIGNS + ' "')


def _plain(lines: list[_Line], advise: Advise) -> list[_Entry]:
    entries = _matched(_PLAIN, lines)
    if entries and all(_is_quoted(entry.text) for entry in entries):
        advise("the quotes are kept in each text; to drop them, add a first line: word, tab, count")
    elif entries and all(_TAB in entry.text for entry in entries):
        advise("all before a line's last tab is its text; to choose a column, head it 'word'")
    return entries


def _is_from_uniq(lines: list[_Line]) -> bool:
    """`uniq -c` pads its counts on the left, and leaves each text as it was."""
    is_padded = any(re.match(" +[0-9]+ ", line.text) for line in lines)
    return is_padded and all(_UNIQ.fullmatch(line.text) for line in lines)


def _matched(layout: re.Pattern[str], lines: list[_Line]) -> list[_Entry]:
    entries = []
    for line in lines:
        if not (found := layout.fullmatch(line.text)):
            raise _MisfitError(line)
        entries.append(_Entry(line.number, found["text"], found["count"]))
    return entries


def _readings(lines: list[_Line], separator: str) -> list[list[_Entry]]:
    """The one or two ways in which the lines can be read with a separator."""
    heading, body = _heading_and_body(lines, separator)
    readings, misfits = [], []
    for layout in _layouts(separator):
        try:
            readings.append(_matched(layout, body))
        except _MisfitError as misfit:
            misfits.append(misfit)
    is_wide = any(all(_has_columns(entry.text, separator) for entry in each) for each in readings)
    if is_wide or not readings:
        try:
            return [_columns(heading, body, separator)]
        except _MisfitError as misfit:
            raise max([misfit, *misfits], key=lambda misfit: misfit.line) from None
    # With a tab, the text comes first even if it is a number, as in the plain form.
    return [_without_quotes(each, separator) for each in readings[: 1 if separator == _TAB else 2]]


def _heading_and_body(lines: list[_Line], separator: str) -> tuple[list[str], list[_Line]]:
    """Comments, empty rows, and a heading with any title above it are not of the body."""

    def has_count(line: _Line) -> bool:
        cells = _cells(line.text, separator)
        return sum(map(bool, cells)) > 1 and any(map(_is_number, cells))

    def is_comment(line: _Line) -> bool:
        if line.text.startswith("# "):
            return not _layouts(separator)[0].fullmatch(line.text)
        return line.text.startswith("#") and not has_count(line)

    rows = [line for line in lines if line.text.strip(separator + ' "') and not is_comment(line)]
    top = rows[: _MOST_TITLE_LINES + 2]
    # A named heading is looked for first, since a title above it may have a number in it.
    named = [not has_count(row) and _is_heading(_cells(row.text, separator)) for row in top[:-1]]
    counted = list(map(has_count, top))
    if not any(counted):
        raise _MisfitError((rows or lines)[0])
    start = named.index(True) + 1 if any(named) else counted.index(True)
    if sum(counted[:start]) > 1:  # those are no title, and must not be lost
        raise _MisfitError(rows[start - 1])
    heading = _cells(rows[start - 1].text, separator) if start else []
    names = [cell for cell in heading if cell]
    is_likely = separator != _SPACE and len(names) > 1 and all(map(_OTHER_HEADING.fullmatch, names))
    if start and not (is_likely or _is_heading(heading)):
        raise _MisfitError(rows[0])
    return heading, rows[start:]


def _is_heading(cells: list[str]) -> bool:
    return len(cells) > 1 and any(len(c) > 1 and _COUNT_HEADING.fullmatch(c) for c in cells)


@cache
def _layouts(separator: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """With the count last, but for any tag, and with it first."""
    gap = r"(?<![ \t])[ \t]++" if separator == _SPACE else f"(?<! ) *+[{separator}] *+"
    count = f'(?P<count>"{_number("")}"|{_number(separator)})'
    end = f"[ \t{separator}]*+"
    return (
        re.compile(f" *+(?P<text>.*?){gap}{count}(?:{gap}{_TAG})?{end}"),
        re.compile(f" *+{count}{gap}(?P<text>.+?){end}"),
    )


def _number(separator: str) -> str:
    """Anything that may be meant as one, so that a wrong count is reported as that."""
    marks = _GROUPING.replace(separator, "")
    return f"[-+]?[0-9](?:[0-9.{marks}]{{0,40}}[0-9.])?(?:[eE][-+]?[0-9]{{1,3}})?"


_is_number = re.compile(_number("")).fullmatch
_is_quoted = re.compile(_QUOTED).fullmatch


def _cells(text: str, separator: str) -> list[str]:
    if separator == _SPACE:
        cells = re.findall(rf"{_QUOTED}(?![^ \t])|[^ \t]+", text)
    else:
        cell = f" *+{_QUOTED} *+(?=[{separator}])|[^{separator}]*+"
        cells = re.findall(f"({cell})[{separator}]", text + separator)
    return [_unquoted(cell.strip(" ")) for cell in cells]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if _is_quoted(cell) else cell


def _without_quotes(entries: list[_Entry], separator: str) -> list[_Entry]:
    """Between tabs or spaces, quotes that only some texts have, and do not need, are their own."""
    always = separator in _SIGNS or all(_is_quoted(entry.text) for entry in entries)
    return [
        _Entry(line, _unquoted(text) if always or separator in text else text, _unquoted(amount))
        for line, text, amount in entries
    ]


def _has_columns(text: str, separator: str) -> bool:
    cells = _cells(text, separator)
    return len(cells) > 1 and bool(
        separator != _SPACE or _is_number(cells[0]) or _is_number(cells[-1])
    )


def _columns(heading: list[str], lines: list[_Line], separator: str) -> list[_Entry]:
    """From a table that also has ranks, shares or notes."""
    rows = [_cells(line.text, separator) for line in lines]
    width = len(rows[0])
    numeric = list(range(width))
    for line, row in zip(lines, rows, strict=True):
        numeric = [at for at in numeric if len(row) == width and _is_number(row[at])]
        if not numeric:
            raise _MisfitError(line)
    texts = [at for at in range(width) if at not in numeric and any(row[at] for row in rows)]
    if not texts:
        raise _MisfitError(lines[0])
    names = dict(enumerate(heading, width - len(heading)))  # R gives its row numbers no heading
    counts = [at for at in numeric if _COUNT_HEADING.fullmatch(names.get(at, ""))] or [
        at for at in numeric if _may_be_counts([row[at] for row in rows], is_first=at < texts[0])
    ]
    if len(counts) == 1:
        named = [at for at in texts if _TEXT_HEADING.fullmatch(names.get(at, ""))]
        texts = named or [at for at in texts if at < counts[0]] or texts
    if len(counts) != 1 or len(texts) != 1:
        raise LexzipError(
            f"line {lines[0].number} has {width} columns, and it is not clear which to read; "
            "head two of them 'word' and 'count', or " + _FIX
        )
    pairs = zip(lines, rows, strict=True)
    return [_Entry(line.number, row[texts[0]], row[counts[0]]) for line, row in pairs]


def _may_be_counts(cells: list[str], *, is_first: bool) -> bool:
    """Row numbers, which come before the text, and fractions are not."""
    are_ranks = is_first and cells[0] in ("0", "1") and all(map(str.isdecimal, cells))
    if are_ranks and all(int(b) == int(a) + 1 for a, b in pairwise(cells)):
        return False
    return not any(re.fullmatch(r"[0-9]*\.[0-9]*[1-9][0-9]*", cell) for cell in cells)


def _count(entry: _Entry) -> int:
    written = entry.amount
    if _DOTTED.fullmatch(written):
        raise LexzipError(
            f"line {entry.line} has the count {written}, whose dot may mark thousands or a "
            "fraction; write it in digits alone"
        )
    digits = re.sub(f"[{_GROUPING}]", "", written) if _GROUPED.fullmatch(written) else written
    try:
        count = Decimal(digits.replace(",", "."))
    except ArithmeticError:
        count = Decimal(-1)
    if not 0 <= count < COUNT_LIMIT or count != int(count):
        raise LexzipError(
            f"line {entry.line} has the count {written[:40]}; write a whole number from 0 to "
            "below 10^18"
        )
    return int(count)


def _uneven_words(lines: list[_Line], advise: Advise) -> list[str]:
    """From a list in which not every line has a count. Each is judged with the help of the rest."""

    def most(holds: Callable[[str], object]) -> bool:
        return 2 * sum(bool(holds(line.text)) for line in lines) > len(lines)

    def has_cells(sign: str) -> Callable[[str], object]:
        return lambda text: sign in text and f"{sign} " not in text

    counted = _layouts(_SPACE)[0].fullmatch
    separators = [_TAB, *(sign for sign in ",;" if len(lines) > 1 and most(has_cells(sign)))]
    has_counts = most(counted) or any(_UNSPACED.fullmatch(line.text) for line in lines)
    words, doubts = [], []
    for number, text in lines:
        text = text.strip()
        if separator := next((each for each in separators if each in text), None):
            cells = [cell for cell in _cells(text, separator) if cell and not _is_number(cell)]
            words += [] if _is_heading(cells) else cells[:1]
        elif found := has_counts and (counted(text) or _UNSPACED.fullmatch(text)):
            words.append(_unquoted(found["text"]))
        else:
            words.append(_unquoted(text))
            if any(_layouts(each)[0].fullmatch(text) for each in " ,;") and not _is_number(text):
                doubts.append(f"line {number}, {text!r}, is taken for one word")
    if doubts:
        advise(f"{doubts[0]}; if its number is a count, put a tab before that")
    return words
