"""Making a member's vocabulary: every word, and each shape of number to the depth that pays."""

from __future__ import annotations

import re
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.shapes import DEPTHS, Shapes, add_terms, weigh_depths
from lexcomp._ext.terms import pack_terms
from lexcomp._ext.tokens import distinct_tokens
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import LARGEST_SECTION
from lexcomp.archive.format.summary import VOCABULARY, table_of
from lexcomp.archive.summaries import FOLDED_LETTERS
from lexcomp.archive.summaries.postings import folded
from lexcomp.archive.summaries.vocabulary import VOCABULARY_HEAD, zone_size
from lexcomp.grammar.arrays import Floats, Ints, offsets_of
from lexcomp.system.parallel import ordered_map

_MOST_NAMED = 3  # zones. A term that is in more is too common to be a needle.
_MOST_DEFLATION = 4  # of a list of terms, which has few repeats
# What a number's term takes when deflated, each digit that it does not share, and each zone.
_TERM_BYTES, _DIGIT_BYTES, _ZONE_BYTES = 1.3, 0.55, 0.7
# A short number is also part of many others, so it rules little out.
_TELLING_SIZE, _SHORT_WEIGHT = 6, 0.1
_DEEPER = 0.03  # for each digit: a narrower range also stops more needles that only overlap it
_NARROWER = 0.01  # for each bit by which the terms cover less than the whole shape
_WILD_TAIL = 8  # wildcards, which let as many needles through as the digits before them stop
_PRICES = 2 ** np.arange(-10, 6, 0.125)  # of a byte. Below the first, terms are not worth storing.
_WHOLE = DEPTHS  # in place of a depth


class Listing:
    """The tokens of some blocks, but for those within strings, whose `places` each block gives."""

    def __init__(
        self, texts: Sequence[bytes], places: Sequence[bytes], threads: int | None
    ) -> None:
        def tokens_of(block: int) -> bytes:
            return distinct_tokens(*_folded(texts[block], places[block]))

        shapes, size = Shapes(), zone_size(len(texts))
        for block, tokens in enumerate(ordered_map(tokens_of, range(len(texts)), threads)):
            shapes.add(tokens, block // size)
        self._words, self._whole = shapes.words(), shapes.whole_tokens()
        self._shapes, deepest, counts, unsorted = shapes.numbers()
        keys = np.frombuffer(unsorted, np.uint64)
        self._keys = [keys[start:end] for start, end in pairwise(offsets_of(np.array(counts, int)))]
        tallies = np.zeros((len(counts), 3, DEPTHS), np.int64)
        for own, depth, tally in zip(self._keys, deepest, tallies, strict=True):
            own.sort()
            weigh_depths(own, depth, _MOST_NAMED, tally)
        self._digits = np.array(list(map(_digits_in, self._shapes)), int)
        self._worths, self._costs = self._weighed(tallies)

    def vocabulary(self, fewest_digits: int, for_numbers: float, room: float) -> bytes:
        """Return the table of the tokens with so many digits, or empty bytes if it exceeds `room`.

        About `for_numbers` bytes go to telling one number of a shape from another.
        """
        terms = {} if fewest_digits else self._words.copy()
        kept = np.flatnonzero(self._digits >= fewest_digits)
        depths = _depths(self._worths[kept], self._costs[kept], for_numbers)
        for i, depth in zip(kept.tolist(), depths.tolist(), strict=True):
            if depth == _WHOLE:
                terms.update(self._whole[self._shapes[i]])
            else:
                add_terms(terms, self._shapes[i], self._keys[i], depth)
        listed, zones = pack_terms(sorted(terms), terms, _MOST_NAMED)
        if len(listed) > min(_MOST_DEFLATION * room, LARGEST_SECTION // 2):
            return b""
        head = VOCABULARY_HEAD.pack(fewest_digits, len(listed))
        table = table_of(VOCABULARY, fallbacks.deflate(head + listed + zones, 6))
        return table if len(table) <= room else b""

    def _weighed(self, tallies: Ints) -> tuple[Floats, Floats]:
        """Return what each shape is worth at each depth, and last as whole tokens, and its bytes.

        People are taken to look for a shape as the square root of its number of values.
        """
        terms, zones, told_apart = tallies.transpose(1, 0, 2)
        digits = terms.cumsum(axis=1) - terms[:, :1]
        costs = _TERM_BYTES * terms + _DIGIT_BYTES * digits + _ZONE_BYTES * zones
        costs[terms == 0] = np.inf
        sizes = np.array([len(shape.strip()) for shape in self._shapes])
        weights = np.where(sizes < _TELLING_SIZE, _SHORT_WEIGHT, 1) / np.sqrt(
            told_apart.max(axis=1, initial=1)
        )
        # A digit that all share tells no value apart here, but it does those of other members.
        bits = np.log2(10) * np.arange(DEPTHS) - np.log2(np.maximum(terms, 1))
        values = told_apart.max(axis=1, initial=1, keepdims=True)
        worths = weights[:, None] * (
            told_apart * (1 + _DEEPER * np.arange(DEPTHS)) + _NARROWER * values * bits
        )
        whole, tails = (
            np.array([len(self._whole.get(s, ())) for s in self._shapes]),
            self._digits - DEPTHS + 1,
        )
        return (
            np.column_stack([worths, worths[:, -1] * (1 + tails / _WILD_TAIL)]),
            np.column_stack(
                [costs, np.where(whole, costs[:, -1] + _DIGIT_BYTES * whole * tails, np.inf)]
            ),
        )


def _folded(text: bytes, places: bytes) -> tuple[bytes, NDArray[np.int64]]:
    """Return a block's folded text, and where its strings start and end in that."""
    plain, edges = folded(text), np.frombuffer(places, np.int64).reshape(-1, 2)
    if len(plain) < len(text):  # each letter that is folded loses a byte
        lost = [found.start() for found in re.finditer(b"|".join(FOLDED_LETTERS), text)]
        edges = edges - np.searchsorted(lost, edges)
    return plain, edges


def _digits_in(shape: bytes) -> int:
    return shape.count(b"#") + shape.count(b"%")


def _depths(worths: Floats, costs: Floats, room: float) -> Ints:
    """Return the depths at which some shapes are worth most, for `room` bytes more than the least.

    Each takes that with the most worth less cost, at the lowest price of a byte at which all fit.
    """
    every = np.arange(len(costs))

    def at(step: int) -> Ints:
        depths: Ints = (worths - _PRICES[step] * costs).argmax(axis=1)
        return depths

    def fits(step: int) -> bool:
        return bool((costs[every, at(step)] - costs[:, 0]).sum() <= room)

    return at(bisect_left(range(len(_PRICES) - 1), True, key=fits))
