"""Search results in grep's layout and colours, or as JSON."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator

from lexcomp.archive.lines import Lines
from lexcomp.archive.search.query import Query
from lexcomp.cli.streams import Output
from lexcomp.typing import NamedTuple

_MATCH, _NAME, _NUMBER, _SEPARATOR = b"01;31", b"35", b"32", b"36"
_LONG_LINE = 1000  # in bytes; on a terminal, longer ones are clipped
_BUFFER = 1 << 16


class Style(NamedTuple):
    names: bool = False
    null: bool = False  # whether a zero byte follows a name
    numbers: bool = False
    offsets: bool = False
    only_matches: bool = False
    inverted: bool = False
    separator: bytes | None = None  # between lines that are not neighbours
    coloured: bool = False
    clipped: bool = False
    as_json: bool = False
    are_values: bool = False  # whether fields stand in for each line, and so it has no matches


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
                    self._add(self.rendered(name, run, selected)[0])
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

    def rendered(self, name: str, lines: Lines, selected: bool = True) -> tuple[bytes, bytes]:
        """Return what is printed of some lines, and where the part of each ends in that."""
        style, mark, spans = self._style, b":" if selected else b"-", b""
        is_clipped = style.clipped and not (style.only_matches or style.as_json)
        is_clipped = is_clipped and max(map(len, lines.texts), default=0) > _LONG_LINE
        shows_spans = style.only_matches or style.coloured or style.as_json or is_clipped
        if shows_spans and selected != style.inverted and not style.are_values:
            spans = self._query.all_spans(lines)
        elif not (shows_spans or style.names or style.numbers or style.offsets):
            return lines.text, bytes(lines.ends)
        from lexcomp._ext.rendering import as_grep, as_json

        if style.as_json:
            ending = b", %s" % _json(selected=selected)[1:]
            return as_json(*lines, spans, _json(file=name)[:-2] + b", ", ending)
        if is_clipped:
            from lexcomp.cli.search.clipping import clipped

            lines, spans = clipped(lines, spans, _LONG_LINE)
        before, after = self._paint(_NUMBER)
        number = before, after + self._painted(_SEPARATOR, mark)
        shown = style.numbers, style.offsets, style.only_matches
        return as_grep(*lines, spans, self._named(name, mark), number, self._paint(_MATCH), *shown)

    def _named(self, name: str, mark: bytes) -> bytes:
        if not self._style.names:
            return b""
        ending = b"\0" if self._style.null else self._painted(_SEPARATOR, mark)
        return self._painted(_NAME, os.fsencode(name)) + ending

    def _painted(self, colour: bytes, text: bytes) -> bytes:
        return text.join(self._paint(colour))

    def _paint(self, colour: bytes) -> tuple[bytes, bytes]:
        """Return what goes before and after a text."""
        return (b"\033[%sm\033[K" % colour, b"\033[m\033[K") if self._style.coloured else (b"", b"")


def _neighbours(lines: Lines) -> Iterator[Lines]:
    numbers, start = lines.numbers, 0
    for end in range(1, len(numbers) + 1):
        if end == len(numbers) or numbers[end] != numbers[end - 1] + 1:
            yield lines.between(start, end)
            start = end


def _json(**record: object) -> bytes:
    import json

    return json.dumps(record).encode() + b"\n"
