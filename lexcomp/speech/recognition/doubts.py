"""What else the recognised phones might have been: another phone, none, or one more.

Each edit is scored by aligning again the frames of the phones on either side of it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lexcomp._ext.forced_alignment import score_chains
from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.recognition.graphs import settings_of
from lexcomp.speech.recognition.phones import Recognition

_MOST_BITS = 6.5
_EDIT_BITS = 0.5  # beside the sound, since the language model also chose what was heard


class Doubts(NamedTuple):
    """Each column has a row for each edit of a path's phones, in order of their starts."""

    starts: Ints
    stops: Ints  # the same for a phone that was not heard
    meant: Ints  # a phone, or 0 for none
    bits: Floats  # that it costs


def doubts_of(found: Recognition) -> Doubts:
    """A pause is never in doubt, and nor are the first phone and the last."""
    phones, size = found.path.phones, len(found.graph.model.phones)
    places = 1 + np.flatnonzero(phones[1:-1])
    nothing, any_phone = np.zeros((1, 0), int), np.arange(1, size)[:, None]
    heard = _scores(found, places, 1, any_phone)
    as_heard = np.take_along_axis(heard, phones[places, None] - 1, axis=1)
    gains = np.full((len(places), 2, size), -np.inf)  # [place, phones replaced, meant]
    gains[:, 0, 1:] = _scores(found, places, 0, any_phone) - _scores(found, places, 0, nothing)
    gains[:, 1] = np.hstack([_scores(found, places, 1, nothing), heard]) - as_heard
    gains[np.arange(len(places)), 1, phones[places]] = -np.inf
    bits = _EDIT_BITS - gains / (settings_of(found.graph.model).frames_per_clue * np.log(2))
    rows, replaced, meant = kept = np.nonzero(bits < _MOST_BITS)
    return Doubts(places[rows], places[rows] + replaced, meant, np.maximum(bits[kept], 0))


def _scores(found: Recognition, places: Ints, replaced: int, choices: Ints) -> Floats:
    """[place, choice]: the log likelihood with that row of phones for the `replaced` there."""
    model, padded = found.graph.model, np.pad(found.path.phones, 1)
    phones = np.empty((len(places), len(choices), choices.shape[1] + 4), int)
    pairs = places[:, None, None] + np.arange(2)
    phones[..., :2] = padded[pairs - 1]
    phones[..., 2:-2] = choices
    phones[..., -2:] = padded[pairs + replaced + 1]
    states = model.tying[phones[..., :-2], phones[..., 1:-1], phones[..., 2:]]
    chains = states.reshape(*phones.shape[:2], 3 * states.shape[2])
    windows = np.column_stack([found.starts[places - 1], found.path.ends[places + replaced]])
    totals = np.empty(phones.shape[:2], np.float32)
    score_chains(found.scores, chains, windows.astype(np.int32), *model.transitions, totals)
    return totals
