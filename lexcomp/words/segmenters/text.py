"""The flat words and the morphs of text, script by script."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from lexcomp.grammar.alphabet import codes_of
from lexcomp.grammar.arrays import Bools, Ints, Ragged, entropy_of
from lexcomp.words.models.flat_words import FlatLearner, FlatWords, Sample
from lexcomp.words.models.morphs import Morphs, learn_morphs
from lexcomp.words.models.tree import Tree
from lexcomp.words.orthography.atom_numbers import AtomNumbers
from lexcomp.words.orthography.characters import SCRIPT_NAMES, script_number
from lexcomp.words.orthography.runs import Runs, Writing

Model = TypeVar("Model", FlatWords, Morphs)

MOST_SCRIPTS = 64
_MOST_TYPES = 1 << 17  # that morphs are learned from
_FEWEST_TYPES = 20


class ScriptModel(NamedTuple, Generic[Model]):
    atoms: AtomNumbers
    model: Model


@dataclass(frozen=True, eq=False)
class TextSegmenter:
    """Each model is under the name of its script. A run whose script has none stays whole."""

    writing: Writing
    words: Mapping[str, ScriptModel[FlatWords]]
    morphs: Mapping[str, ScriptModel[Morphs]] = field(default_factory=dict)

    def flat_words(self, runs: Runs) -> Runs:
        found: list[Ints] = [np.zeros(0, np.int64)]
        for name, (numbers, words) in self.words.items():
            atoms = runs.atoms_of(
                self.writing.is_open(runs) & (runs.scripts == script_number(name))
            )
            if len(atoms):
                rows = _numbered(runs, atoms, numbers)
                found.append(runs.atoms[atoms.items[words.starts(rows)]])
        return runs.cut_at(np.concatenate(found)) if len(found) > 1 else runs

    def morph_starts(self, words: Runs) -> Ints:
        """Those within the words."""
        found: list[Ints] = [np.zeros(0, np.int64)]
        for name, (numbers, morphs) in self.morphs.items():
            atoms = words.atoms_of(words.scripts == script_number(name))
            if len(atoms):
                is_start = morphs.starts(_numbered(words, atoms, numbers))
                found.append(words.atoms[atoms.items[is_start]])
        return np.concatenate(found)


def learn_words(
    runs: Runs,
    is_open: Bools,
    tree: Tree,
    symbols: Ints,
    learn: FlatLearner,
) -> dict[str, ScriptModel[FlatWords]]:
    """`symbols` has the position in the tree of each character, and of the end."""
    learned = {}
    for name, own in _by_script(runs, is_open):
        atoms, numbers = runs.atoms_of(own), AtomNumbers()
        rows = _numbered(runs, atoms, numbers, learn=True)
        spelled = Ragged.of(codes_of(atom).tolist() for atom in ["?", *numbers.names])
        uses = np.bincount(rows.items, minlength=len(numbers))
        entropy = entropy_of(np.bincount(spelled.items, uses[spelled.owners]))
        starts, ends = symbols[runs.atoms[atoms.items]], symbols[runs.atoms[atoms.items + 1]]
        sample = Sample(rows, entropy * spelled.lengths, starts, ends, tree)
        learned[name] = ScriptModel(numbers, learn(sample))
    return learned


def learn_all_morphs(
    vocabulary: Sequence[str], writing: Writing, threads: int | None = None
) -> dict[str, ScriptModel[Morphs]]:
    """`vocabulary` has the commonest words first. Scripts that are dense have no morphs."""
    words = writing.runs(list(dict.fromkeys(word.lower() for word in vocabulary))[:_MOST_TYPES])
    learned = {}
    for name, own in _by_script(words, ~words.is_dense):
        if own.sum() >= _FEWEST_TYPES:
            numbers = AtomNumbers(caseless=True)
            rows = _numbered(words, words.atoms_of(own), numbers, learn=True)
            rows = rows.take(np.sort(np.unique(rows.hashes(), return_index=True)[1]))
            learned[name] = ScriptModel(numbers, learn_morphs(rows, len(numbers), threads))
    return learned


def _by_script(runs: Runs, chosen: Bools) -> Iterator[tuple[str, Bools]]:
    scripts, counts = np.unique(runs.scripts[chosen & (runs.scripts != 0)], return_counts=True)
    for script in scripts[np.argsort(-counts, kind="stable")][:MOST_SCRIPTS].tolist():
        yield SCRIPT_NAMES[script], chosen & (runs.scripts == script)


def _numbered(runs: Runs, atoms: Ragged, numbers: AtomNumbers, *, learn: bool = False) -> Ragged:
    starts, ends = runs.atoms[atoms.items], runs.atoms[atoms.items + 1]
    return Ragged(numbers.of(runs.text, starts, ends, learn=learn), atoms.offsets)
