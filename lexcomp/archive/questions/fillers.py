"""A text's templates, with what fills each of their slots."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

from lexcomp._ext.line_shapes import SLOT
from lexcomp._ext.value_columns import as_lines
from lexcomp.archive.questions.asking import Asking, Question
from lexcomp.archive.questions.counts import unescaped
from lexcomp.archive.questions.fields import BY_TEMPLATE
from lexcomp.archive.questions.passes import counted_shapes
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.questions.templates import templates_of
from lexcomp.archive.search.query import Query
from lexcomp.grammar.table import FillerTally, Template


def templates_in(source: Source, top: int | None, threads: int | None) -> list[Template]:
    """Return the commonest templates of all the lines of a text, which is read twice."""
    asking = Asking(Question(Query([""]), fields=[BY_TEMPLATE]), threads)
    shapes = list(counted_shapes(asking.question, [source], threads).shapes())
    asking.values.templates = templates = templates_of(shapes)
    lines = Counter[bytes]()
    for shape, count in sorted(shapes):
        lines[templates[shape]] += count
    listed = {template: _Slots(template) for template, _ in lines.most_common(top)}

    def by_template(rows: Rows) -> dict[bytes, list[bytes]]:
        column, grouped = asking.column(rows, BY_TEMPLATE, source.name), defaultdict(list)
        kinds = as_lines([column], rows.lines.places)[0].split(b"\n")
        for kind, line in zip(kinds, rows.lines.texts, strict=False):
            grouped[kind].append(line)
        return grouped

    with source.open() as text:
        for grouped in asking.reduced(text, source.name, by_template, source.warn):
            for kind, own in grouped.items():
                if slots := listed.get(unescaped(kind)):
                    slots.add(own)
    return [slots.described(lines[template]) for template, slots in listed.items()]


class _Slots:
    def __init__(self, template: bytes) -> None:
        self._pieces = template.split(SLOT)
        self._tallies = [FillerTally() for _ in self._pieces[1:]]
        # Each fixed piece is taken where it first fits, so nothing backtracks. A slot may be empty,
        # and so the blank before it goes with it.
        pieces = [re.escape(piece.removesuffix(b" ")) for piece in self._pieces]
        first, *rest = (piece.replace(b"\\ ", rb"[ \t\r]+") for piece in pieces)
        slots = b"".join(b"(?>(.*?)%s)" % piece for piece in rest[:-1])
        self._source = first + slots + b"".join(b"(.*?)%s" % piece for piece in rest[-1:])

    def add(self, lines: list[bytes]) -> None:
        pattern = re.compile(self._source + rb"[ \t\r]*")
        matches = (match.groups() for match in map(pattern.fullmatch, lines) if match)
        for tally, fillers in zip(self._tallies, zip(*matches, strict=True), strict=False):
            tally.add(Counter(map(bytes.strip, fillers)))

    def described(self, lines: int) -> Template:
        first, *rest = (piece.decode(errors="backslashreplace") for piece in self._pieces)
        text = first + "".join(f"\u27e8{number}\u27e9{piece}" for number, piece in enumerate(rest))
        return Template(text, lines, [tally.filling() for tally in self._tallies])
