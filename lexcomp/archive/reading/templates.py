"""The templates of an archive, which are its lines with slots, and what fills those."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from lexcomp._ext.block_decoder import spell
from lexcomp._ext.constants import FIRST_MARK, MOST_CLASSES, PER_MARK
from lexcomp.archive.reading.blocks import Batch
from lexcomp.grammar.table import Filling, Template

_SLOT = re.compile(rb"([\xf8-\xff][\x80-\xbf])")
_SAMPLED_TEXT = 1 << 22  # for the fillers
_COMMONEST = 5


def _class_of(slot: bytes) -> int:
    return (slot[0] - FIRST_MARK) * PER_MARK + slot[1] - 128


def classes_in(skeleton: bytes) -> list[int]:
    return [number for number in map(_class_of, _SLOT.findall(skeleton)) if number < MOST_CLASSES]


def shown(skeleton: bytes) -> str:
    """Return a skeleton as text, with each slot as the number of its class in angle brackets."""

    def replaced(slot: re.Match[bytes]) -> bytes:
        number = _class_of(slot[0])
        if number >= MOST_CLASSES:
            return bytes([FIRST_MARK + number - MOST_CLASSES])
        return f"\u27e8{number}\u27e9".encode()

    return _SLOT.sub(replaced, skeleton).decode("utf-8", "backslashreplace")


class TemplateCounter:
    """Takes in the blocks of one member that has slots, whose text is `size` bytes."""

    def __init__(self, size: int) -> None:
        self._lines: Counter[bytes] = Counter()
        self._fillers: Counter[tuple[int, bytes]] = Counter()
        self._step = size // _SAMPLED_TEXT + 1

    def add(self, batch: Batch, i: int, words: bytes) -> None:
        skeleton, _ = spell(batch.member.codebook, words, batch.parts(i).skeleton_size)
        self._lines.update(skeleton.removesuffix(b"\n").split(b"\n"))
        block, slots = batch.blocks[i], batch.member.slots
        if slots and block.number % self._step == 0:
            self._fillers.update(slots.fillers(words, batch.parts_and_strings(i), block.entry.size))

    def templates(self) -> list[Template]:
        """Return the lines that recur, commonest first."""
        recurring = [(line, count) for line, count in self._lines.most_common() if count > 1]
        return [Template(shown(line), count, classes_in(line)) for line, count in recurring]

    def fillings(self) -> dict[int, Filling]:
        """Return what fills each class that a sample of the blocks has."""
        by_class = defaultdict(list)
        for (number, filler), count in self._fillers.most_common():
            by_class[number].append((filler.decode(), count))
        return {number: _filling(counts) for number, counts in sorted(by_class.items())}


def _filling(counts: Sequence[tuple[str, int]]) -> Filling:
    total = sum(count for _, count in counts)
    ordered = sorted((filler for filler, _ in counts), key=_magnitude)
    commonest = [(filler, round(count / total, 3)) for filler, count in counts[:_COMMONEST]]
    return Filling(len(counts), ordered[0], ordered[-1], commonest)


def _magnitude(filler: str) -> list[float]:
    """Hexadecimal keeps the order of decimal digits too, but not that of a fraction's."""
    if re.fullmatch(r"[0-9]+\.[0-9]+", filler):
        return [float(filler)]
    return [int(digits, 16) for digits in re.findall("[0-9A-Fa-f]+", filler)]
