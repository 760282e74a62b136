"""The fields of a block, which are its numbers and identifiers, and the slots made of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.constants import DECIMAL, WIDTH_BITS
from lexcomp._ext.contexts import CONTEXT_LEVELS, hash_contexts
from lexcomp._ext.fields import BARE_KIND, find_fields
from lexcomp._ext.splitting import read_fillers, skeleton_of
from lexcomp.grammar.arrays import Bools, Floats, Ints

Fillers = NDArray[np.uint64]  # each a number and its width, as in ext/slots/value_types.pxd

# Mirrors Field in ext/slots/fillers.pxd.
FIELD = np.dtype(
    [
        ("start", np.int32),
        ("place", np.int32),
        ("size", np.uint8),
        ("kind", np.uint8),
        ("column", np.uint8),
        ("depth", np.uint8),
    ]
)


class Compounds(NamedTuple):
    """Which fields are taken whole, as `find_fields` is told."""

    kinds: int = 0
    pictures: bytes = b""


_NONE = Compounds()


@dataclass(frozen=True, eq=False)
class Fields:
    text: bytes
    items: NDArray[np.void]
    normalised: bytes
    pictures: bytes

    @staticmethod
    def of(text: bytes, separator: int = -1, compounds: Compounds = _NONE) -> Fields:
        items, normalised = find_fields(text, separator, *compounds)
        return Fields(text, np.frombuffer(items, FIELD), normalised, compounds.pictures)

    @property
    def value_types(self) -> NDArray[np.uint8]:
        """The likeliest for each, whatever its class."""
        kinds = self.items["kind"]
        return np.where(kinds == BARE_KIND, DECIMAL, kinds).astype(np.uint8)

    def contexts(self) -> NDArray[np.uint64]:
        """Return a row for each level of the tree of contexts, from its root down."""
        contexts = np.empty((CONTEXT_LEVELS, len(self.items)), np.uint64)
        hash_contexts(self.items, self.normalised, contexts)
        return contexts

    def fillers(self, value_types: NDArray[np.uint8] | None = None) -> Fillers:
        fillers = np.empty(len(self.items), np.uint64)
        value_types = self.value_types if value_types is None else value_types
        read_fillers(self.text, self.items, value_types, self.pictures, fillers)
        return fillers

    def prefixes(self) -> NDArray[np.int64]:
        """Return the 8 bytes of text before each field, as a number."""
        windows = np.ndarray(len(self.text), "<i8", bytes(8) + self.text, strides=(1,))
        prefixes: NDArray[np.int64] = windows[self.items["start"]].astype(np.int64)
        return prefixes

    def later_pieces(self) -> Bools:
        """Return which fields go on from the one before. A long number is several fields."""
        starts = self.items["start"]
        found: Bools = starts == np.append(-1, starts + self.items["size"])[:-1]
        return found

    def numbers(self) -> Ints:
        """Return, for each field, which number of the text it is."""
        return np.cumsum(~self.later_pieces())


@dataclass(frozen=True, eq=False)
class Slots:
    """Those of one block."""

    fields: Fields
    classes: Ints
    fillers: Fillers

    def skeleton(self) -> bytes:
        return skeleton_of(self.fields.text, self.fields.items, self.classes)


def numbers_of(fillers: Fillers) -> NDArray[np.int64]:
    return (fillers >> np.uint64(WIDTH_BITS)).astype(np.int64)


def widths_of(fillers: Fillers) -> NDArray[np.int64]:
    return fillers.astype(np.int64) & (1 << WIDTH_BITS) - 1


def bit_lengths(numbers: Ints | Floats) -> NDArray[np.int64]:
    """Return the bits in each number, or one too many for a few numbers of over 53 bits."""
    return np.frexp(np.asarray(numbers, np.float64))[1].astype(np.int64)
