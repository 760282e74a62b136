"""lexcomp.search, and what it shares with lexcomp.count and lexcomp.read_bag."""

from __future__ import annotations

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from struct import iter_unpack
from typing import IO, TYPE_CHECKING, NamedTuple, cast

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.file import LexzipFile
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.inputs import open_input
from lexcomp.archive.questions.asking import Asking, Question
from lexcomp.archive.questions.fields import Condition, Field
from lexcomp.archive.questions.openings import Text
from lexcomp.archive.questions.passes import learn_templates
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.search import EXTENDED, FIXED
from lexcomp.archive.search.query import Query
from lexcomp.archive.times.periods import Period
from lexcomp.errors import Warn, name_of, naming, warn_in_python
from lexcomp.system.buffers import as_bytes
from lexcomp.system.sources import shown

if TYPE_CHECKING:
    from datetime import date, tzinfo

    from _typeshed import ReadableBuffer

    Searchable = str | os.PathLike[str] | ReadableBuffer | IO[bytes] | LexzipFile | io.TextIOWrapper
    Pattern = str | ReadableBuffer


class Match(NamedTuple):
    """A line that a search selected."""

    line_number: int  # from 1
    offset: int  # of the line's first byte in the text
    line: bytes  # without its newline
    spans: list[tuple[int, int]]  # of the matches within the line, in bytes


class Wording(NamedTuple):
    """A question as a program words it. Unlike a Question, it can be sent to another process."""

    patterns: Sequence[str]
    regex: bool = False
    ignore_case: bool | None = None
    whole_words: bool = False
    whole_lines: bool = False
    invert: bool = False
    where: str | Sequence[str] = ()
    events: bool = False
    times: Period | None = None

    def question(self, fields: Sequence[Field] = ()) -> Question:
        """Raises LexzipError for a bad pattern or condition."""
        query = Query(
            self.patterns,
            syntax=EXTENDED if self.regex else FIXED,
            ignore_case=self.ignore_case,
            whole_words=self.whole_words,
            whole_lines=self.whole_lines,
        )
        where = list(map(Condition.of, each_of(self.where)))
        return Question(query, self.invert, (), (), where, self.events, self.times, fields)


def each_of(texts: str | Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def search(
    archive: Searchable,
    pattern: Pattern | Sequence[Pattern],
    *,
    regex: bool = False,
    ignore_case: bool | None = None,
    whole_words: bool = False,
    whole_lines: bool = False,
    invert: bool = False,
    where: str | Sequence[str] = (),
    events: bool = False,
    since: str | date | None = None,
    until: str | date | None = None,
    tz: str | tzinfo | None = None,
    time_key: str | None = None,
    time_format: str | None = None,
    threads: int | None = None,
    lexicon: LexiconSource | None = None,
) -> Iterator[Match]:
    """Yield the lines of a file that match a pattern, or any of several, as they are found.

    `archive` is a path, a URL, a file's bytes or a binary file, of any kind that lxzgrep reads. It
    may also be a file from `lexcomp.open`, which is the quickest to search again and keeps its
    position. A pattern is a literal, or with `regex` a POSIX extended regular expression. With
    `ignore_case` None, a pattern without capitals matches any case. A line must also meet each
    condition in `where`, such as "status=404". With `events`, all the lines of each event that is
    selected are given. Only lines whose time is from
    `since` up to `until` are searched, if those are given, as datetimes or as lxzgrep takes them,
    and so it is with `tz`, `time_key` and `time_format`. `lexicon` is the shared one that the
    archive was made with; an open file has its own. Raises LexzipError at once for a bad pattern or
    time, and on reaching a damaged block. A doubt about the answer is a UserWarning.
    """
    if not (patterns := patterns_in(pattern)):
        raise ValueError("there must be at least one pattern")
    times = Period.of(since, until, tz, time_key, time_format, warn_in_python)
    asked = patterns, regex, ignore_case, whole_words, whole_lines, invert, where, events, times
    source = source_of(archive, shared_from(lexicon), threads)
    return _matches(source, Asking(Wording(*asked).question(), threads))


def patterns_in(pattern: Pattern | Sequence[Pattern], encoding: str = "utf-8") -> list[str]:
    """Return the patterns. A buffer of bytes is one, but an array of strings is several."""
    try:
        is_one = memoryview(cast("ReadableBuffer", pattern)).format.endswith(("B", "b", "c"))
    except (TypeError, ValueError):
        is_one = isinstance(pattern, str)
    return [
        each if isinstance(each, str) else as_bytes(each).decode(encoding, "surrogateescape")
        for each in cast("Sequence[Pattern]", [pattern] if is_one else pattern)
    ]


def source_of(
    file: Searchable,
    shared: Codebook | None,
    threads: int | None,
    storage_options: Mapping[str, object] | None = None,
    warn: Warn = warn_in_python,
) -> Source:
    path = os.fspath(file) if isinstance(file, str | os.PathLike) else None
    name = shown(path) if path else name_of(file) or ""

    @contextmanager
    def opened() -> Iterator[Text]:
        own = file.buffer if isinstance(file, io.TextIOWrapper) else file
        if isinstance(own, LexzipFile):
            with naming(own.name):
                yield own._random_access()
            return
        if path is None and not hasattr(own, "read"):
            own = io.BytesIO(as_bytes(cast("ReadableBuffer", own)))
        given = cast("str | IO[bytes]", own)
        with open_input(given, shared, threads, warn=warn, storage_options=storage_options) as text:
            yield text

    return Source(name, opened, lambda doubt: warn(f"{name}: {doubt}" if name else doubt), path)


def _matches(source: Source, asking: Asking) -> Iterator[Match]:
    with ExitStack() as stack:
        if asking.question.selects_by_template:
            source = source.kept(stack)
            learn_templates(asking, [source], source.warn)
        text = stack.enter_context(source.open())
        for lines in asking.reduced(text, source.name, lambda rows: rows.lines, source.warn):
            pending, at = list(iter_unpack("=2q", asking.question.query.all_spans(lines)))[::-1], 0
            for number, offset, line in lines.each():
                spans = []
                while pending and pending[-1][0] <= at + len(line):
                    start, end = pending.pop()
                    spans.append((start - at, end - at))
                yield Match(number, offset, line, spans)
                at += len(line) + 1
    for doubt in asking.absent_fields().values():
        source.warn(doubt)
