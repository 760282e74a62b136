"""The slots in an archive's words, and what fills them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict

from lexcomp._ext.constants import FIRST_MARK, MOST_CLASSES, PER_MARK
from lexcomp.archive.reading.blocks import Batch
from lexcomp.grammar.table import FillerTally, Filling

_SLOT = re.compile(rb"([\xf8-\xff][\x80-\xbf])")
_SAMPLED_TEXT = 1 << 22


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


class FillerSample:
    """Takes in some of the blocks of one member that has slots, whose text is `size` bytes."""

    def __init__(self, size: int) -> None:
        self._tallies: defaultdict[int, FillerTally] = defaultdict(FillerTally)
        self._step = size // _SAMPLED_TEXT + 1

    def add(self, batch: Batch, i: int, words: bytes) -> None:
        block, slots = batch.blocks[i], batch.member.slots
        if slots and block.number % self._step == 0:
            by_class: defaultdict[int, Counter[bytes]] = defaultdict(Counter)
            for number, filler in slots.fillers(
                words, batch.parts_and_strings(i), block.entry.size
            ):
                by_class[number][filler] += 1
            for number, fillers in by_class.items():
                self._tallies[number].add(fillers)

    def fillings(self) -> dict[int, Filling]:
        return {number: tally.filling() for number, tally in sorted(self._tallies.items())}
