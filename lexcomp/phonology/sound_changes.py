"""The learner's further move for speech: merging a regular sound change into a word."""

from __future__ import annotations

import numpy as np

from lexcomp._ext.constants import LONGEST_SURFACE
from lexcomp.grammar.arrays import Ints, Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.phonology.lattice import Alignment
from lexcomp.phonology.transducer import END


def changed_words(grammar: Grammar, alignment: Alignment) -> tuple[Ints, Ragged]:
    """The words that change in the same way in most of their uses, and what they change to.

    The new form then competes with the old, and estimation and deletion keep the better one.
    """
    surfaces = grammar.surfaces
    used = alignment.words[alignment.words >= 0]
    spoken = Ragged(np.arange(len(surfaces.items)), surfaces.offsets).take(used)
    uses = np.bincount(used, minlength=len(grammar))[surfaces.owners]
    extras = alignment.extras.copy()
    extras[spoken.offsets[:-1]] = END  # at a word's start, it is as likely the last word's

    forms = np.stack([np.full(len(surfaces.items), END), surfaces.items], axis=1)
    for column, heard in enumerate((extras, alignment.copies)):
        outcomes, votes = np.unique(spoken.items * grammar.terminals + heard, return_counts=True)
        slots, phones = np.divmod(outcomes, grammar.terminals)
        won = (votes >= 2) & (2 * votes > uses[slots])
        forms[slots[won], column] = phones[won]
    changed = surfaces.sums((forms[:, 0] != END) | (forms[:, 1] != surfaces.items)) > 0
    new = Ragged(forms.ravel().astype(np.int32), 2 * surfaces.offsets).where(forms.ravel() != END)
    words = np.flatnonzero(changed & (new.lengths > 1) & (new.lengths <= LONGEST_SURFACE))
    return words, new.take(words)
