"""Counts and sums by the values of some fields. Each stretch is tallied alone, and then added."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from lexcomp._ext.value_columns import SUM_UNIT, add_up, is_number, tally
from lexcomp.archive.questions.asking import Asking
from lexcomp.archive.questions.fields import TEMPLATE, TIME, Field
from lexcomp.archive.questions.openings import Text
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.search.letters import decoded
from lexcomp.archive.search.search import Partition
from lexcomp.errors import LexzipError, Warn
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from fractions import Fraction

    Sum = int | Fraction

MOST_KEYS, MOST_KEY_BYTES = 5_000_000, 1 << 30

Tallied = tuple[list[bytes], list[int], list[int], list[tuple[bytes, bytes]]]


class Total(NamedTuple):
    key: bytes  # the values, escaped, with tabs between them
    rows: int
    sum: int | float | None

    @property
    def values(self) -> list[str]:
        return [unescaped(each).decode(errors="replace") for each in self.key.split(b"\t")]


def unescaped(value: bytes) -> bytes:
    parts = value.split(b"\\\\")
    return b"\\".join(part.replace(b"\\t", b"\t").replace(b"\\n", b"\n") for part in parts)


class Counts:
    def __init__(self, by: Sequence[Field], summed: Field | None = None) -> None:
        self.by, self.summed = by, summed
        self._counts: dict[bytes, int] = {}
        self._sums: dict[bytes, Sum] = {}  # in SUM_UNIT, and so exact in any order
        self._key_bytes = 0
        self._unsummed, self._example = 0, b""

    @property
    def is_past_limit(self) -> bool:
        return len(self._counts) > MOST_KEYS or self._key_bytes > MOST_KEY_BYTES

    @property
    def is_empty(self) -> bool:
        return not self._counts

    def add_text(
        self, asking: Asking, text: Text | Partition, name: str, warn: Warn, most: int | None = None
    ) -> None:
        tallied = partial(self._tallied, partial(asking.column, name=name))
        for keys, counts, sums, others in asking.reduced(text, name, tallied, warn, most):
            self._add(keys, counts, sums)
            for key, value in others:
                self._add_other(key, value)

    def _tallied(self, column: Callable[[Rows, Field], tuple[bytes, bytes]], rows: Rows) -> Tallied:
        if not rows.size:
            return [], [], [], []
        summed = column(rows, self.summed) if self.summed else None
        return tally([column(rows, field) for field in self.by], summed)

    def _add(self, keys: Iterable[bytes], counts: Iterable[int], sums: Iterable[Sum]) -> None:
        self._key_bytes += add_up(self._counts, keys, counts)
        add_up(self._sums, keys, sums)
        self.check_limit()

    def check_limit(self) -> None:
        if self.is_past_limit:
            limits = f"{MOST_KEYS:,} distinct rows, or {MOST_KEY_BYTES >> 30} GiB of them"
            raise LexzipError(f"a count has at most {limits}; narrow it, or sort --print's output")

    def _add_other(self, key: bytes, value: bytes) -> None:
        if is_number(value):
            from fractions import Fraction

            self._sums[key] += Fraction(value.decode()) * SUM_UNIT
        elif value != b"null":
            self._unsummed, self._example = self._unsummed + 1, self._example or value

    def add(self, other: Counts) -> None:
        sums = [other._sums[key] for key in other._counts] if self.summed else []
        self._add(other._counts, other._counts.values(), sums)
        self._unsummed += other._unsummed
        self._example = self._example or other._example

    def doubts(self) -> list[str]:
        if not (self.summed and self._unsummed):
            return []
        example = f"{self._unsummed:,} of them, such as {decoded(self._example)[:40]!r}"
        return [f"some values of {self.summed.name} are no numbers, and were not added: {example}"]

    def shapes(self) -> Iterator[tuple[bytes, int]]:
        """Yield the shape in each row that is by template, with the row's count."""
        for place, field in enumerate(self.by):
            if field.kind == TEMPLATE:
                for key, count in self._counts.items():
                    yield unescaped(key.split(b"\t")[place]), count

    def with_templates(self, templates: dict[bytes, bytes]) -> Counts:
        """Return the counts with each shape's template in its place."""

        def joined(key: bytes) -> bytes:
            return b"\t".join(
                templates[unescaped(value)].replace(b"\\", b"\\\\") if f.kind == TEMPLATE else value
                for f, value in zip(self.by, key.split(b"\t"), strict=True)
            )

        result = Counts(self.by, self.summed)
        sums = [self._sums[key] for key in self._counts] if self.summed else []
        result._add(list(map(joined, self._counts)), self._counts.values(), sums)
        return result

    def totals(self, known: Counts) -> list[Total]:
        """Return the rows that are not `known`: in order of any time, and then commonest first."""
        counts = self._counts
        keys = sorted(counts.keys() - known._counts.keys())
        keys.sort(key=counts.__getitem__, reverse=True)
        if places := [place for place, field in enumerate(self.by) if field.kind == TIME]:
            keys.sort(key=lambda key: list(map(key.split(b"\t").__getitem__, places)))
        sums = (_plain(self._sums[key]) if self.summed else None for key in keys)
        return list(map(Total._make, zip(keys, map(counts.__getitem__, keys), sums, strict=True)))


def _plain(units: Sum) -> int | float:
    """Return a sum as a whole number if it is one, or is too large to have a fraction."""
    whole, rest = divmod(units, SUM_UNIT)
    return float(units / SUM_UNIT) if rest and abs(whole) < 1 << 53 else int(whole)


def answer(counts: Counts, known: Counts, *, has_templates: bool = False) -> list[Total]:
    """Return the rows of a count that those `known` lack.

    Unless it `has_templates` already, they are learned from the shapes of each.
    """
    if not has_templates and any(field.kind == TEMPLATE for field in counts.by):
        from lexcomp.archive.questions.templates import comparable_templates

        own, others = comparable_templates(counts.shapes(), known.shapes())
        shared = known.with_templates(others | own)  # a shape that both have is known in any case
        counts, known = counts.with_templates(own), known.with_templates(others)
        known.add(shared)
    return counts.totals(known)


def record_of(total: Total, by: Sequence[Field]) -> dict[str, str | int | float]:
    """Return a row as JSON and pandas take it. A field keeps its name, even if that is `count`."""
    values = dict(zip((field.name for field in by), total.values, strict=True))
    figures = {"count": total.rows} | ({} if total.sum is None else {"sum": total.sum})
    return {"_" * (name in values) + name: each for name, each in figures.items()} | values
