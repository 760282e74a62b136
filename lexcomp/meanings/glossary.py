"""What each flat word means, and how probably."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints, Ragged, offsets_of
from lexcomp.meanings.alignment import Alignment, Spans, Tally
from lexcomp.meanings.prose import headword
from lexcomp.meanings.situations import Situations

Entry = list[tuple[str, float]]

_STEPS = 10
_LEAST_EACH = 0.1  # the probability of a meaning that is listed
_LEAST_ALL = 0.3  # and of those together, without which a word has none
_DOUBT = 0.5  # uses without a meaning that each word is given, so that a rare one is never sure
_SURE = 2  # standard deviations
_USUAL = 0.5  # a meaning that is so probable is given beside the likeliest


@dataclass(frozen=True, eq=False)
class Glossary:
    words: Sequence[str]  # those that the lexicon lists, commonest first
    symbols: Sequence[str]
    meanings: Ragged  # of each word, the likeliest first
    probabilities: Floats  # of each meaning: the share of its word's uses that have it
    letters: str = ""  # signs that belong to a headword

    @cached_property
    def entries(self) -> list[Entry]:
        shares = iter(self.probabilities.tolist())
        return [[(self.symbols[s], round(next(shares), 3)) for s in row] for row in self.meanings]

    def interpret(self, words: Iterable[str]) -> list[str]:
        """The symbols that some words mean together, in alphabetical order."""
        exact, by_headword = self._usual
        meant = (exact[w] if w in exact else by_headword.get(self._head(w), ()) for w in words)
        return sorted({symbol for symbols in meant for symbol in symbols})

    @cached_property
    def _usual(self) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
        exact = {
            word: [name for rank, (name, share) in enumerate(entry) if not rank or share > _USUAL]
            for word, entry in zip(self.words, self.entries, strict=True)
        }
        return exact, {key: exact[word] for word in reversed(exact) if (key := self._head(word))}

    def _head(self, word: str) -> str:
        return headword(word, self.letters)


def learn_glossary(
    words: Sequence[str], headwords: Sequence[str], said: Ragged, situations: Situations
) -> Glossary:
    """`said` has each utterance's words. Those with one headword are learned as one.

    A word whose headword is empty has no meaning.
    """
    numbers = {"": 0}
    heads = np.array([numbers.setdefault(head, len(numbers)) for head in headwords], np.int32)
    said = said.where(heads[said.items] > 0)
    edges = offsets_of(np.array([len(head) + 1 for head in headwords], np.int64)[said.items])
    firsts = edges[said.offsets[said.owners]]
    spans = Spans(heads[said.items], said.owners, edges[:-1] - firsts, edges[1:] - firsts)
    alignment = Alignment(spans, len(numbers), situations)
    for _ in range(_STEPS):
        alignment.improve(np.ones(len(said.items), np.float32))
    tally = alignment.tally()
    shares = _probabilities(tally)

    kept = np.flatnonzero(shares >= _LEAST_EACH)
    kept = kept[np.bincount(tally.words[kept], shares[kept])[tally.words[kept]] >= _LEAST_ALL]
    return glossary_from(words, heads, tally, shares, kept, situations)


def glossary_from(
    words: Sequence[str],
    heads: Ints,
    tally: Tally,
    shares: Floats,
    kept: Ints,
    situations: Situations,
) -> Glossary:
    """Return the glossary of the `kept` rows of a tally, in which the words are `heads`.

    A head that the tally does not have is a word without a meaning.
    """
    kept = kept[np.lexsort((-shares[kept], tally.words[kept]))]
    firsts = tally.words[kept].searchsorted(np.arange(heads.max(initial=0) + 2))
    rows = Ragged(kept, firsts).take(heads)
    used, renumbered = np.unique(tally.symbols[rows.items], return_inverse=True)
    symbols = [situations.symbols[symbol] for symbol in used]
    probabilities = shares[rows.items].astype(np.float32)
    return Glossary(words, symbols, Ragged(renumbered, rows.offsets), probabilities)


def _probabilities(tally: Tally) -> Floats:
    """A word is linked to one symbol at a time, but may mean two, as "dogs" means DOG and PLURAL.

    So it is also credited with a symbol that is unclaimed beside it clearly more than by chance.
    """
    uses = tally.uses[tally.words]
    by_chance = tally.unclaimed_rates[tally.symbols] * uses
    beyond = np.maximum(tally.unclaimed - by_chance - _SURE * np.sqrt(by_chance) - 1, 0)
    return np.asarray(np.minimum((tally.links + beyond) / (uses + _DOUBT), 1))
