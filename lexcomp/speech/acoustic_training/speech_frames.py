"""What learning keeps of each piece of a recording."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.acoustics.encoder import Encoder
from lexcomp.speech.audio import spectra
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.recognition.graphs import Graph
from lexcomp.speech.recognition.phones import Recognition


class SpeechFrames(NamedTuple):
    """Each column has a row for each frame. Three are by the labelled model."""

    levels: Floats  # its powers, in decibels
    frames: Floats
    contexts: Ints  # the left phone, phone, right phone and state that it was recognised as
    bits: Floats  # in that state
    mels: Floats | None = None  # what an encoder hears, if there is one


def speech_in(graph: Graph, piece: Piece, encoder: Encoder | None = None) -> list[SpeechFrames]:
    """None, if there can be no speech in it."""
    frames = graph.model.frames(samples := piece.resampled())
    levels = spectra.decibels(spectra.powers(samples))
    if not len(frames) or len(levels) != len(frames):
        return []
    found = Recognition.of(graph, frames)
    states = graph.model.tying[tuple((contexts := found.contexts()).T)]
    bits = found.scores[np.arange(len(states)), states] / -np.log(2, dtype=np.float32)
    mels = encoder.whisper.spectra(samples) if encoder else None
    return [
        SpeechFrames(levels.astype(np.float16), frames.astype(np.float16), contexts, bits, mels)
    ]
