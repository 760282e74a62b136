"""Search results in grep's layout and colours, or as JSON."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from lexcomp._ext.line_sets import prefixed
from lexcomp.archive.lines import Lines
from lexcomp.archive.search import letters
from lexcomp.archive.search.engine import Span
from lexcomp.archive.search.query import Query
from lexcomp.cli.streams import Output
from lexcomp.typing import NamedTuple

_MATCH, _NAME, _NUMBER, _SEPARATOR = b"01;31", b"35", b"32", b"36"
_LONG_LINE = 1000  # in bytes; on a terminal, longer ones are clipped
_MARGIN = 100  # around each match of a clipped line
_BUFFER = 1 << 16


class Style(NamedTuple):
    names: bool
    null: bool  # whether a zero byte follows a name
    numbers: bool
    offsets: bool
    only_matches: bool
    inverted: bool
    separator: bytes | None  # between lines that are not neighbours
    coloured: bool
    clipped: bool
    as_json: bool


class Printer:
    def __init__(self, output: Output, query: Query, style: Style) -> None:
        self._output = output
        self._query = query
        self._style = style
        self._printed = False
        self._pending = bytearray()

    def name(self, name: str) -> None:
        if self._style.as_json:
            self._output.write(_json(file=name))
        else:
            ending = b"\0" if self._style.null else b"\n"
            self._output.write(self._painted(_NAME, os.fsencode(name)) + ending)

    def count(self, name: str, count: int) -> None:
        if self._style.as_json:
            self._output.write(_json(file=name, count=count))
        else:
            self._output.write(b"%s%d\n" % (self._named(name, b":"), count))

    def lines(self, name: str, runs: Iterable[tuple[Lines, bool]]) -> bool:
        """Print one file's lines, and return whether there were any."""
        style, last = self._style, None
        try:
            for lines, selected in runs:
                for run in _neighbours(lines) if style.separator is not None else [lines]:
                    apart = self._printed and run.numbers[0] - 1 != last
                    if style.separator is not None and apart:
                        self._add(self._painted(_SEPARATOR, style.separator) + b"\n")
                    self._add(self._rendered(name, run, selected))
                    self._printed, last = True, run.numbers[-1]
        finally:
            self.flush()  # also before an error, since these lines are sound
        return last is not None

    def copy(self, text: bytes, *, are_lines: bool) -> None:
        """Print what another Printer did, which had only one file."""
        if text and are_lines:
            if self._printed and self._style.separator is not None:
                self._add(self._painted(_SEPARATOR, self._style.separator) + b"\n")
            self._printed = True
        self._add(text)
        self.flush()

    def flush(self) -> None:
        pending, self._pending = self._pending, bytearray()
        if pending:
            self._output.write(pending)

    def _add(self, text: bytes) -> None:
        if len(self._pending) + len(text) > _BUFFER:
            self.flush()
        if len(text) > _BUFFER:
            self._output.write(text)
        else:
            self._pending += text

    def _rendered(self, name: str, lines: Lines, selected: bool) -> bytes:
        style, mark = self._style, b":" if selected else b"-"
        if style.only_matches or style.coloured or style.clipped or style.as_json:
            return b"".join(self._with_matches(name, lines, selected, mark))
        if style.names or style.numbers or style.offsets:
            return prefixed(*lines, self._named(name, mark), mark[0], style.numbers, style.offsets)
        return lines.text

    def _with_matches(
        self, name: str, lines: Lines, selected: bool, mark: bytes
    ) -> Iterator[bytes]:
        style, named = self._style, self._named(name, mark)
        field = self._painted(_NUMBER, b"%d") + self._painted(_SEPARATOR, mark)
        for number, offset, text in lines.each():
            spans = []
            if selected != style.inverted:
                spans = [(start, end) for start, end in self._query.spans(text) if start < end]
            if style.as_json:
                line = text.decode("utf-8", "replace")
                yield _json(
                    file=name,
                    line_number=number,
                    offset=offset,
                    line=line,
                    spans=spans,
                    selected=selected,
                )
                continue
            prefix = named + field % number if style.numbers else named
            if style.only_matches:
                parts = [(offset + a, self._painted(_MATCH, text[a:b])) for a, b in spans]
            else:
                parts = [(offset, self._dressed(text, spans))]
            for start, part in parts:
                yield b"%s%s%s\n" % (prefix, field % start if style.offsets else b"", part)

    def _dressed(self, text: bytes, spans: list[Span]) -> bytes:
        clipped = self._style.clipped and len(text) > _LONG_LINE
        parts, position = [], 0
        for start, end in spans:
            between = text[position:start]
            parts.append(_clip(between, _MARGIN * bool(position), _MARGIN) if clipped else between)
            parts.append(self._painted(_MATCH, text[start:end]))
            position = end
        rest = text[position:]
        if clipped:
            rest = _clip(rest, _MARGIN if spans else 2 * _MARGIN, 0)
        return b"".join([*parts, rest])

    def _named(self, name: str, mark: bytes) -> bytes:
        if not self._style.names:
            return b""
        ending = b"\0" if self._style.null else self._painted(_SEPARATOR, mark)
        return self._painted(_NAME, os.fsencode(name)) + ending

    def _painted(self, colour: bytes, text: bytes) -> bytes:
        return b"\033[%sm\033[K%s\033[m\033[K" % (colour, text) if self._style.coloured else text


def _neighbours(lines: Lines) -> Iterator[Lines]:
    numbers, start = lines.numbers, 0
    for end in range(1, len(numbers) + 1):
        if end == len(numbers) or numbers[end] != numbers[end - 1] + 1:
            yield lines.between(start, end)
            start = end


def _clip(text: bytes, head: int, tail: int) -> bytes:
    """Return the first `head` and the last `tail` characters of `text`."""
    characters = letters.decoded(text)
    if len(characters) <= head + tail + 1:
        return text
    return letters.encoded(f"{characters[:head]}…{characters[len(characters) - tail :]}")


def _json(**record: object) -> bytes:
    import json

    return json.dumps(record).encode() + b"\n"
