"""Storing the strings of a member's blocks: each once, on a shelf with others of its shape.

A shelf spends on each column only the bits that its strings need there. So shelves are divided for
as long as that shortens the description, which takes out common prefixes and constant digits.
"""

from __future__ import annotations

import struct
import zlib
from collections.abc import Sequence
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.columns import count_columns, pack_bits
from lexcomp._ext.shelves import FIRST_USUAL, LONGEST_KEY, MOST_SHELVES, USUAL_ALPHABETS
from lexcomp.archive.format import fallbacks
from lexcomp.archive.strings.pool import DIRECTORY_SIZE
from lexcomp.grammar.arrays import Bools, Ints, xlogx

Rows = NDArray[np.uint8]  # strings of one size

_ASCII = 128
_SHELF_HEAD = struct.Struct("<IIIB")
_IS_USUAL = np.array([np.isin(np.arange(_ASCII), list(each)) for each in USUAL_ALPHABETS])
_NOT_USUAL = (~_IS_USUAL.T).astype(np.float32)  # since a product of booleans is slow
_USUAL_BITS = np.array([len(each).bit_length() - 1 for each in USUAL_ALPHABETS])
_SHELF_BITS = 192  # what a shelf takes in the directory, beside its own alphabets
_COLUMN_BITS = 2  # and a column with a usual alphabet
_FAMILY_SHARE = 0.85  # of the strings that agree in one column, those that must in another
# The bytes of the kinds of string that are tried on shelves of their own.
_KINDS = [np.isin(np.arange(_ASCII), list(each + b"-")) for each in USUAL_ALPHABETS[:2]]


class _Shelf(NamedTuple):
    numbers: Ints  # of its strings, in the order of their first use
    rows: Rows
    counts: Ints  # of each byte in each column

    @staticmethod
    def of(numbers: Ints, rows: Rows) -> _Shelf:
        counts = np.zeros((rows.shape[1], _ASCII), np.int64)
        count_columns(rows, counts)
        return _Shelf(numbers, rows, counts)

    def parts(self, chosen: Bools) -> tuple[_Shelf, _Shelf]:
        first = _Shelf.of(self.numbers[chosen], self.rows[chosen])
        return first, _Shelf(self.numbers[~chosen], self.rows[~chosen], self.counts - first.counts)

    def options(self) -> Ints:
        """Return the bits of each column in each usual alphabet, and last in one of its own."""
        present = self.counts > 0
        sizes, count = present.sum(axis=1), len(self.rows)
        own = count * np.ceil(np.log2(sizes)) + 8 * sizes + 2
        misses = present.astype(np.float32) @ _NOT_USUAL
        return np.column_stack([np.where(misses, own[:, None] + 1, count * _USUAL_BITS), own])

    def bits(self) -> float:
        """Return its size, less what depends only on the number of all the strings."""
        columns = (self.options().min(axis=1) + _COLUMN_BITS).sum()
        return float(_SHELF_BITS + columns - xlogx(np.array(len(self.rows))))

    def alphabets(self) -> list[bytes]:
        own = [bytes(compress(range(_ASCII), row.tobytes())) for row in self.counts > 0]
        padded = [each.ljust(1 << (len(each) - 1).bit_length(), each[-1:]) for each in own]
        best = self.options().argmin(axis=1)
        return [[*USUAL_ALPHABETS, each][option] for each, option in zip(padded, best, strict=True)]


def store(by_block: Sequence[bytes]) -> tuple[bytes, bytes]:
    """Return the catalogue and the records of some blocks' strings, given with newlines."""
    numbered: dict[bytes, int] = {}
    lists = [
        np.array([numbered.setdefault(each, len(numbered)) for each in text.split()], np.int64)
        for text in by_block
    ]
    shelves = _shelves(list(numbered))
    columns, keys, rests = zip(*map(_packed, shelves), strict=True)
    checksums = list(accumulate(keys + rests, lambda crc, part: zlib.crc32(part, crc), initial=0))
    directory = [
        _SHELF_HEAD.pack(len(shelf.rows), *checksums[1 + i :: len(shelves)], shelf.rows.shape[1])
        + columns[i]
        for i, shelf in enumerate(shelves)
    ]
    deflated = fallbacks.deflate(b"".join(directory), 9)
    catalogue = len(deflated).to_bytes(DIRECTORY_SIZE, "little") + deflated
    catalogue += fallbacks.deflate(_listed(lists, shelves, len(numbered)), 6)
    return catalogue, b"".join(keys + rests)


def _shelves(strings: Sequence[bytes]) -> list[_Shelf]:
    """Return shelves for distinct strings, the longest first: long needles need no others."""
    sizes = np.fromiter(map(len, strings), np.int64, len(strings))
    text, starts = np.frombuffer(b"".join(strings), np.uint8), sizes.cumsum() - sizes
    pending: list[_Shelf] = []
    done: list[_Shelf] = []
    for size in np.unique(sizes):
        numbers = np.flatnonzero(sizes == size)
        windows = np.lib.stride_tricks.sliding_window_view(text, int(size))
        pending.append(_Shelf.of(numbers, windows[starts[numbers]]))
    while pending:
        shelf = pending.pop()
        if len(pending) + len(done) + 2 <= MOST_SHELVES and (parts := _divided(shelf)):
            pending += parts
        else:
            done.append(shelf)
    return done


def _divided(shelf: _Shelf) -> Sequence[_Shelf]:
    """Return two shelves that hold the same strings in fewer bits, or none."""
    if shelf.rows.size * 8 < _SHELF_BITS:
        return ()
    present = shelf.counts.any(axis=0)
    tests = [np.all(kind[shelf.rows], axis=1) for kind in _KINDS if (present & ~kind).any()]
    best: Sequence[_Shelf] = [shelf]
    for chosen in [*tests, _family(shelf)]:
        if chosen.any() and not chosen.all():
            best = min(
                best,
                shelf.parts(np.asarray(chosen)),
                key=lambda parts: sum(map(_Shelf.bits, parts)),
            )
    return best if len(best) > 1 else ()


def _family(shelf: _Shelf) -> Bools:
    """Return the strings that have the commonest byte of a column, and those that go with it."""
    most = shelf.counts.max(axis=1)
    column = np.where(most < len(shelf.rows), most, 0).argmax()
    having = shelf.rows[:, column] == shelf.counts[column].argmax()
    counts = _Shelf.of(shelf.numbers[having], shelf.rows[having]).counts
    agreed = counts.max(axis=1) >= _FAMILY_SHARE * having.sum()
    family: Bools = (shelf.rows[:, agreed] == counts.argmax(axis=1)[agreed]).all(axis=1)
    return family


def _packed(shelf: _Shelf) -> tuple[bytes, bytes, bytes]:
    """Return a shelf's columns, as the directory has them, its keys and its rests."""
    alphabets = shelf.alphabets()
    widths = [len(alphabet).bit_length() - 1 for alphabet in alphabets]
    keys = pack_bits(shelf.rows, alphabets, 0, LONGEST_KEY)
    rests = pack_bits(shelf.rows, alphabets, LONGEST_KEY, max(sum(widths), LONGEST_KEY))
    usual = {each: bytes([FIRST_USUAL + i]) for i, each in enumerate(USUAL_ALPHABETS)}
    columns = (
        usual.get(each, bytes([n]) + each) for n, each in zip(widths, alphabets, strict=True)
    )
    return b"".join(columns), keys, rests


def _listed(lists: Sequence[Ints], shelves: Sequence[_Shelf], count: int) -> bytes:
    """Return the blocks' lists: each string as the next of its shelf, or by its place there."""
    shelf_of, place_of = np.empty(count, np.int64), np.empty(count, np.int64)
    for number, shelf in enumerate(shelves):
        shelf_of[shelf.numbers], place_of[shelf.numbers] = number, np.arange(len(shelf.numbers))
    entries = np.concatenate([np.append(each, -1) for each in lists])  # -1 ends a list
    is_end = entries < 0
    is_old = ~is_end & (entries <= np.maximum.accumulate(np.append(-1, entries))[:-1])
    old = np.flatnonzero(is_old)
    old = old[shelf_of[entries[old]].argsort(kind="stable")]
    places = place_of[entries[old]]
    is_first = np.diff(shelf_of[entries[old]], prepend=-1) != 0
    steps = np.where(is_first, places, np.diff(places, prepend=0))
    numbers = np.full((len(entries), 2), -1)
    numbers[:, 0] = np.where(is_end, 0, 2 * shelf_of[entries] + 1 + is_old)
    numbers[old, 1] = steps << 1 ^ steps >> 63
    return _in_sevens(numbers[numbers >= 0])


def _in_sevens(numbers: Ints) -> bytes:
    """Return numbers in groups of 7 bits, the lowest first. A top bit says that more follow."""
    rests = numbers[:, None] >> np.arange(0, 28, 7)
    groups = (rests & 127 | (rests > 127) << 7).astype(np.uint8)
    return bytes(groups[(rests > 0) | (np.arange(4) == 0)].tobytes())
