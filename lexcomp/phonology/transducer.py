"""The three-state transducer from phonemes to phones (the paper's figure of state transitions).

There are two additions, both of which start at or near the paper's values. Inserted phones have a
distribution of their own. And a phoneme may also be lost for no reason, as a recogniser loses them:

    p(delete) = c_L + (1 - c_L) c_D min(1, (p_C(q | q, u, n) + p_C(n | q, u, n)) / 0.9)

which at c_D = 0.9 and c_L = 0 is the paper's. One phone may be inserted after the last phoneme.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Bools, Floats, Ints
from lexcomp.phonology.features import Articulation
from lexcomp.phonology.inventory import PAPERS, Inventory

END = 0  # the boundary: the phone before the first, and the phoneme after the last
_PAPERS_C_D = 0.9
_LIMITS = (1e-4, 0.95)  # of a re-estimated probability
_INNER_STEPS = 5  # in one M step, for the parameters that have no closed form
_PRIOR_INSERTS = 20  # spread evenly over the phones


class Mode(IntEnum):
    """The lattice has two more, which are START again after one deletion and after two."""

    START = 0
    INSERTED = 1
    MAPPED = 2


class Action(IntEnum):
    INSERT = 0
    MAP = 1
    DELETE = 2
    COPY = 3
    STOP = 4


class Events(NamedTuple):
    """Actions in their contexts, with how often each is expected to have been taken."""

    action: Ints
    mode: Ints
    q: Ints
    u: Ints
    n: Ints
    s: Ints
    counts: Floats

    def where(self, kept: Bools) -> Events:
        return Events._make(np.asarray(column)[kept] for column in self)


class Tables(NamedTuple):
    """The transducer as ext/lattice/pruned_lattice.pyx takes it."""

    copies: Floats  # [q, s, u, n]
    deletions: Floats  # [q, u, n]
    maps: Floats  # [q, s, u]
    inserts: Floats  # [s]
    choices: Floats  # [mode, action], where COPY stands for deleting or copying


def _uniform(symbols: int) -> Floats:
    return np.append([0, 0], np.full(symbols - 2, 1 / (symbols - 2)))


@dataclass(frozen=True, eq=False)
class Transducer:
    """Phonemes and phones are terminals of the alphabet of phones. The defaults are the paper's."""

    articulation: Articulation
    inserts: Floats
    c_insert: float = 0.05
    c_map: float = 0.05
    c_delete: float = _PAPERS_C_D
    c_lose: float = 0.001

    @staticmethod
    def of(inventory: Inventory = PAPERS) -> Transducer:
        return Transducer(Articulation.of(inventory), _uniform(inventory.symbols))

    @cached_property
    def _copies(self) -> Floats:
        return self.articulation.table()

    @cached_property
    def _likeness(self) -> Floats:
        """How like a neighbour a phoneme would sound, from 0 to 1, as [q, u, n]."""
        q, u, n = np.ix_(*[np.arange(len(self.inserts))] * 3)
        return np.minimum((self._copies[q, q, u, n] + self._copies[q, n, u, n]) / _PAPERS_C_D, 1)

    @cached_property
    def tables(self) -> Tables:
        insert, mapping = self.c_insert, self.c_map
        start = [insert, (1 - insert) * mapping, 0, (1 - insert) * (1 - mapping), 1 - insert]
        later = [0, mapping, 0, 1 - mapping, 1]
        deletions = self.c_lose + (1 - self.c_lose) * self.c_delete * self._likeness
        return Tables(
            self._copies,
            deletions.astype(np.float32),
            np.ascontiguousarray(self._copies[..., END]),
            self.inserts.astype(np.float32),
            np.array([start, later, later, start, start]),
        )

    def reestimated(self, events: Events) -> Transducer:
        """The M step. The features' effect on deletions is left to the next one."""
        action, mode, counts = events.action, events.mode, events.counts
        inserted, mapped = action == Action.INSERT, action == Action.MAP
        advancing = (action == Action.DELETE) | (action == Action.COPY)
        starting = (mode != Mode.INSERTED) & (mode != Mode.MAPPED)
        seen = np.bincount(events.s[inserted], counts[inserted], len(self.inserts))
        inserts = seen + _PRIOR_INSERTS * _uniform(len(seen))
        c_delete, c_lose = self._deletion_rates(events.where(advancing & (mode != Mode.MAPPED)))
        return Transducer(
            c_insert=_rate(counts[inserted], counts[starting]),
            c_map=_rate(counts[mapped], counts[mapped | advancing]),
            c_delete=c_delete,
            c_lose=c_lose,
            inserts=inserts / inserts.sum(),
            articulation=self._articulation(events.where(mapped | (action == Action.COPY))),
        )

    def _deletion_rates(self, chances: Events) -> tuple[float, float]:
        """c_D and c_L, from the copies and deletions that could each have been the other."""
        likeness = self._likeness[chances.q, chances.u, chances.n]
        tried = chances.counts
        deleted = tried * (chances.action == Action.DELETE)
        c_delete, c_lose = self.c_delete, self.c_lose
        for _ in range(_INNER_STEPS):
            lost = deleted * c_lose / (c_lose + (1 - c_lose) * c_delete * likeness)
            # A phoneme that stayed may have been like its neighbour, and been spared by c_D.
            spared = (tried - deleted) * likeness * (1 - c_delete) / (1 - c_delete * likeness)
            c_delete, c_lose = _rate(deleted - lost, deleted - lost + spared), _rate(lost, tried)
        return c_delete, c_lose

    def _articulation(self, written: Events) -> Articulation:
        """The weights of the features, from the copies and the maps."""
        action, _, q, u, n, s, counts = written
        following = np.where(action == Action.MAP, END, n)
        articulation = self.articulation
        for _ in range(_INNER_STEPS):
            articulation = articulation.reestimated(q, u, following, s, counts)
        return articulation


def _rate(hits: Floats, trials: Floats) -> float:
    """With no trials it is 0.05, as the paper's c_I and c_M are."""
    return float(np.clip((hits.sum() + 0.01) / (trials.sum() + 0.2), *_LIMITS))
