"""What each level of compression does."""

from __future__ import annotations

import math
from typing import NamedTuple

from lexcomp.grammar.model import ModelKind

# What learning can save follows a text's deflated size, and so does gzip's time. Below this size,
# the sample of fields and the starts of EM go as these powers of it.
_WORTH_ALL_FIELDS, _FIELDS_POWER, _STARTS_POWER = 1 << 21, 0.8, 0.3
_MOST_FIELDS, _FEWEST_FIELDS, _LEAST_PROBE = 200_000, 2000, 1 << 14
# Up to this size, a skeleton has the least growth, and no categories.
_WORTH_FEW_WORDS, _LEAST_GROWTH, _GROWTH_PER_DOUBLING = 1 << 15, 4, 2


class CopyEffort(NamedTuple):
    """How hard ext/coding/copies.pyx looks."""

    depth: int
    long_enough: int
    far_to_go: int
    by_bytes: bool = True  # whether ext/coding/repeats.pyx looks first


class SlotEffort(NamedTuple):
    probe: int  # bytes, for a first look
    promise: float  # slots are tried if that finds this share of the deflated size to save
    fields: int  # in the sample, at most
    starts: int  # of EM
    strings: bool = True  # or else blocks spell their identifiers, as the smallest members should


class Rounds(NamedTuple):
    """A number of iterations. Those beyond the least are made only while they pay."""

    least: int
    most: int


class Effort(NamedTuple):
    """The defaults are level 6."""

    # The first lexicon is learned from so many MiB. If it is to last, or the effort is not in
    # proportion, it is learned from this share of a member where that is more.
    share: float = 0.4
    least_mebibytes: int = 8
    growth: int = 10  # iterations of the multigram, on growing samples
    rounds: Rounds = Rounds(1, 1)  # whole iterations with categories, where fitting.py makes any
    # A later member is tried on this many bytes. The model is revised if their misfit has grown by
    # this share of their cost.
    trial: int = 1 << 20
    drift: float = 0.03
    revised_share: float = 1
    revisions: Rounds = Rounds(1, 1)

    tolerance: float = 0.004  # iterations stop once one saves less than this share of the size
    categories: float = 1.2  # times the number that is quick to decode and loses little
    sweeps: int = 1
    # A word must save this many bits more than it costs, since its counts flatter it.
    word_margin: float = 3
    copies: CopyEffort | None = CopyEffort(96, 64, 24)
    slots: SlotEffort | None = SlotEffort(1 << 19, 0.012, _MOST_FIELDS, 8)
    lzma_preset: int | None = 6  # for data that a lexicon does not suit
    recalls: bool = False
    largest_blocks: bool = False
    in_proportion: bool = True  # whether less is done for a text that has less to save

    def for_slots_of(self, deflated: float) -> Effort:
        """Return the effort that suits a whole text, if a quick deflate leaves so many bytes."""
        if not (self.in_proportion and (slots := self.slots) and deflated < _WORTH_ALL_FIELDS):
            return self
        share = deflated / _WORTH_ALL_FIELDS
        fields = max(round(_MOST_FIELDS * share**_FIELDS_POWER), _FEWEST_FIELDS)
        slots = slots._replace(
            probe=max(round(slots.probe * share**_FIELDS_POWER), _LEAST_PROBE),
            fields=min(fields, slots.fields),
            starts=max(round(slots.starts * share**_STARTS_POWER), 2),
        )
        return self._replace(slots=slots)

    def for_words_of(self, deflated: float) -> Effort:
        """Return the same for its skeleton, which is less of the archive than a plain text is."""
        if not self.in_proportion:
            return self
        doublings = math.log2(max(deflated / _WORTH_FEW_WORDS, 1))
        growth = min(round(_LEAST_GROWTH + _GROWTH_PER_DOUBLING * doublings), self.growth)
        return self._replace(growth=growth, categories=self.categories * (doublings > 0))


def _quick(share: float, mebibytes: int, growth: int, drift: float, copies: CopyEffort) -> Effort:
    return Effort(
        share, mebibytes, growth, Rounds(0, 0), drift=drift, revised_share=share
    )._replace(
        copies=copies,
        slots=SlotEffort(1 << 17, 0.04, 40_000 * min(mebibytes, 4), 4),
        lzma_preset=1 if mebibytes > 2 else None,
    )


_THOROUGH = Effort(
    share=1,
    in_proportion=False,
    recalls=True,
    word_margin=0,
    copies=CopyEffort(256, 96, 96),
    slots=SlotEffort(1 << 20, 0.005, 500_000, 11),
    lzma_preset=9,
)

EFFORTS = {
    1: _quick(share=1 / 16, mebibytes=1, growth=5, drift=0.1, copies=CopyEffort(2, 16, 2, False)),
    2: _quick(share=1 / 8, mebibytes=2, growth=6, drift=0.08, copies=CopyEffort(4, 16, 3, False)),
    3: _quick(share=1 / 4, mebibytes=3, growth=6, drift=0.06, copies=CopyEffort(8, 24, 4)),
    4: _quick(share=1 / 3, mebibytes=6, growth=7, drift=0.05, copies=CopyEffort(16, 32, 6)),
    5: Effort(least_mebibytes=6, growth=8, rounds=Rounds(0, 0), drift=0.04, revised_share=1 / 2),
    6: Effort(),
    7: _THOROUGH._replace(rounds=Rounds(2, 6), drift=0.02, revisions=Rounds(2, 2)),
    8: _THOROUGH._replace(
        growth=10, rounds=Rounds(4, 8), drift=0.01, revisions=Rounds(2, 4), sweeps=2
    ),
    9: _THOROUGH._replace(
        growth=14,
        rounds=Rounds(10, 20),
        drift=0,
        revisions=Rounds(3, 8),
        tolerance=0.001,
        sweeps=3,
        copies=CopyEffort(1024, 192, 192),
        largest_blocks=True,
    ),
}


def effort_of(level: int, model: ModelKind) -> Effort:
    if model == "multigram":
        return EFFORTS[level]._replace(categories=0, copies=None, slots=None, recalls=False)
    return EFFORTS[level]
