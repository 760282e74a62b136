"""From the lattice's best paths to words that are placed in the input as it was given."""

from __future__ import annotations

import numpy as np

from lexcomp.lexicon.alphabet import Encoded
from lexcomp.lexicon.arrays import Ragged, offsets_of
from lexcomp.lexicon.parsing import Reading
from lexcomp.phonology.lattice import Hearing
from lexcomp.phonology.transducer import END


def reading_of(hearing: Hearing, encoded: Encoded) -> Reading:
    """A word that ends within a symbol of two phones takes all of it."""
    phones, lines = encoded.terminals.items, encoded.utterances.offsets
    line = np.searchsorted(hearing.closes, np.arange(len(hearing.places)))
    places = hearing.places
    if encoded.phones is not None:
        places = np.maximum(np.searchsorted(encoded.phones.offsets, places), lines[line])
    places[hearing.closes] = lines[1:]
    # The END of a piece is kept as a word only where it stands for a space.
    kept = (hearing.phonemes != END) | (np.append(phones, -1)[hearing.places] == END)
    kept[hearing.closes] = False
    completes = kept & (hearing.words >= 0)
    offsets = offsets_of(completes)[np.append(0, hearing.closes + 1)]
    return Reading(
        Ragged(hearing.words[completes], offsets), places[kept], np.roll(places, -1)[kept]
    )
