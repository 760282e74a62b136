"""Language models as graphs of triphones, for ext/acoustics/phone_decoder.pyx to search."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from lexcomp._ext.phone_decoder import Decoder
from lexcomp.grammar.arrays import Floats, Ints, Ragged, offsets_of
from lexcomp.phonology.trie import Trie
from lexcomp.speech.acoustics.acoustic_model import AcousticModel

Prior = Literal["trigram", "uniform"]

EDGE = np.dtype([("target", np.int32), ("price", np.float32), ("states", np.int32, 3)])


class Settings(NamedTuple):
    """Frames are not independent, so a language model is weighted up against them, as is usual."""

    weights: dict[Prior, float]
    phone_penalty: float
    pause_bonus: float  # for each frame, without which a phone takes in the silence beside it
    beam: float
    adaptations: int  # to a piece by itself
    frames_per_clue: float = 18  # so many frames count as one, when a phone is doubted


_OVER_CEPSTRA = Settings({"trigram": 4, "uniform": 2.2}, 8, 0, 60, 2)
_OVER_NETWORK = Settings({"trigram": 8, "uniform": 4}, 2, 7, 90, 1)
_OF_UNITS = Settings({"trigram": 4, "uniform": 2.2}, -4, 0, 50, 0)
# Each of an encoder's rows has heard its neighbours, so together they say less than they claim.
_OF_ENCODED_UNITS = _OF_UNITS._replace(frames_per_clue=36)
_LEAST_CHANCE = 1e-3  # of a phone under a lexicon, or the beam would lose words that it lacks
_TRIGRAM_SHARES = {"trigram": 0.5, "uniform": 0}


def settings_of(model: AcousticModel) -> Settings:
    if model.has_units:
        return _OF_ENCODED_UNITS if model.encoder_record else _OF_UNITS
    return _OVER_NETWORK if model.network else _OVER_CEPSTRA


class PhonePath(NamedTuple):
    phones: Ints
    ends: Ints  # the frame after each one's last
    score: float


@dataclass(frozen=True, eq=False)
class Graph:
    """Each node is a phone in its left context, and each edge goes on to the next phone."""

    model: AcousticModel
    prior: Prior
    weight: float
    lefts: Ints
    phones: Ints
    sources: Ints
    targets: Ints
    log_chances: Floats

    @property
    def trigram_share(self) -> float:
        """Of a price, beside a lexicon's."""
        return _TRIGRAM_SHARES[self.prior]

    @cached_property
    def _order(self) -> Ints:
        return np.lexsort((-self.log_chances, self.sources))

    @cached_property
    def _decoder(self) -> Decoder:
        model, sources, targets = self.model, self.sources[self._order], self.targets[self._order]
        edges = np.zeros(len(targets), EDGE)
        edges["target"] = targets
        edges["price"] = self.weight * self.log_chances[self._order]
        edges["price"] -= settings_of(model).phone_penalty
        edges["states"] = model.tying[
            self.lefts[sources], self.phones[sources], self.phones[targets]
        ]
        firsts = offsets_of(np.bincount(sources, minlength=len(self.phones))).astype(np.int32)
        starts, is_final = np.flatnonzero(self.lefts == 0).astype(np.int32), self.phones == 0
        return Decoder(edges, firsts, starts, is_final.view(np.uint8), *model.transitions)

    def scores(self, frames: Floats) -> Floats:
        """Each frame's log likelihoods in the model's states, as the search takes them."""
        scores = self.model.mixtures.log_likelihoods(frames)
        scores[:, np.unique(self.model.tying[:, 0])] += settings_of(self.model).pause_bonus
        return scores

    def best_path(self, scores: Floats) -> PhonePath:
        score, steps = self._decoder.decode(scores, settings_of(self.model).beam)
        edges, ends = np.array(steps, np.int32).reshape(-1, 2).T
        return PhonePath(self.phones[self.sources[self._order[edges]]], ends, score)


def phone_loop(model: AcousticModel, prior: Prior = "trigram") -> Graph:
    size = len(model.phones)
    left, phone, right = np.indices((size,) * 3).reshape(3, -1)
    chances = model.trigrams.ravel() if prior == "trigram" else np.full(size**3, 1 / size)
    lefts, phones = np.divmod(np.arange(size**2), size)
    edges = left * size + phone, phone * size + right
    return Graph(
        model, prior, settings_of(model).weights[prior], lefts, phones, *edges, np.log(chances)
    )


def bigram_loop(model: AcousticModel, bigrams: Floats) -> Graph:
    """A far smaller graph, for monophones."""
    size, weight = len(model.phones), settings_of(model).weights["trigram"]
    nodes, edges = (np.zeros(size, int), np.arange(size)), np.divmod(np.arange(size**2), size)
    return Graph(model, "trigram", weight, *nodes, *edges, np.log(bigrams).ravel())


def word_loop(model: AcousticModel, prior: Prior, trie: Trie, spellings: Ragged) -> Graph:
    """Any row of words, with silence for their boundary. `spellings` has each phone's terminals."""
    origins, by, destinations, chances = _phone_steps(trie, spellings)
    chances = np.maximum(chances, _LEAST_CHANCE)
    size, leaving = len(model.phones), np.bincount(origins, minlength=len(trie.nodes))
    # A head is a phone with the place in the trie that it leads to. A node is a step between heads.
    heads, head_of = np.unique(destinations * size + by, return_inverse=True)
    steps = Ragged(origins.argsort(kind="stable"), offsets_of(leaving)).take(heads // size)
    nodes = head_of[steps.items] * size + (heads % size)[steps.owners]
    nodes, node_of = np.unique(nodes, return_inverse=True)
    head, lefts = np.divmod(nodes, size)
    edges = Ragged(np.arange(len(steps.items)), steps.offsets).take(head)
    phones, sources, targets = heads[head] % size, edges.owners, node_of[edges.items]
    trigrams = model.trigrams[lefts[sources], phones[sources], phones[targets]]
    share, weight = _TRIGRAM_SHARES[prior], settings_of(model).weights["trigram"]
    logs = (1 - share) * np.log(chances[steps.items[edges.items]]) + share * np.log(trigrams)
    return Graph(model, prior, weight, lefts, phones, sources, targets, logs)


def _phone_steps(trie: Trie, spellings: Ragged) -> tuple[Ints, Ints, Ints, Floats]:
    """Each way through the trie by one phone: from, by, to and its chance."""
    every = Ragged(np.arange(len(trie.edges)), np.array([0, len(trie.edges)]))
    leaving, found = every.cut(trie.nodes["first"], trie.nodes["stop"]), []
    root = len(trie.bigram) - 1  # it stands for every node at which a word has ended
    for phone, terminals in enumerate(spellings):
        origins = at = np.arange(root, len(trie.nodes))
        chances = np.ones(len(at))
        for terminal in terminals:
            ways = leaving.take(at)
            kept = trie.edges["phoneme"][ways.items] == terminal
            edges, owners = trie.edges[ways.items[kept]], ways.owners[kept]
            origins, at = origins[owners], np.maximum(edges["target"], root)
            chances = chances[owners] * edges["weight"]
        found.append((origins, np.full(len(at), phone), at, chances))
    origins, by, destinations, chances = map(np.concatenate, zip(*found, strict=True))
    return origins, by, destinations, chances
