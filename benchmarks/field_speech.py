"""Words from recordings of any language, scored against transcripts that have no times.

Each of the 100 commonest true words of four letters or more takes the learned word that best picks
out the recordings that have it, by Dice's coefficient. The best of many does that somewhat by
chance, so the score of shuffled transcripts is taken off.
"""

from __future__ import annotations

import argparse
import random
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
import soundfile

from benchmarks.measure import table
from benchmarks.speech import recordings
from benchmarks.spoken_ablation import Found, ablations
from lexcomp import Recogniser
from lexcomp.recogniser.word_finding import model_for
from lexcomp.speech.acoustic_training import unit_features, unit_learning
from lexcomp.speech.audio.sound import Piece
from lexcomp.speech.progress import QUIET
from lexcomp.system.parallel import ordered_map

_SHUFFLES = 5
_OTHER_VOICE = 1.18  # times as fast, and as high

Lines = Sequence[set[str]]

# What each row leaves out of `speech learn --units learned`.
_WITHOUT: dict[str, tuple[Any, str, Any]] = {
    "Without the projection and mixtures": (
        unit_learning,
        "FINE_ROUNDS",
        (unit_learning.Round(),) * len(unit_learning.FINE_ROUNDS),
    ),
    "Without triphones": (unit_learning, "FRAMES_PER_STATE", 1 << 40),
    "Without warping": (unit_features, "are_several_voices", lambda *_: False),
    "Always warping": (unit_features, "are_several_voices", lambda *_: True),
}


def dice(true: Lines, found: Lines) -> float:
    spread, places = Counter(word for words in found for word in words), defaultdict(list)
    for words, guesses in zip(true, found, strict=True):
        for word in words:
            if len(word) >= 4:
                places[word].append(guesses)
    scores = []
    for word in sorted(places, key=lambda word: (-len(places[word]), word))[:100]:
        hits = Counter(guess for guesses in places[word] for guess in guesses)
        sizes = {guess: len(places[word]) + spread[guess] for guess in hits}
        scores.append(max((2 * hits[guess] / sizes[guess] for guess in hits), default=0))
    return 100 * float(np.mean(scores))


def above_chance(true: Lines, found: Lines) -> float:
    shuffled = (random.Random(seed).sample(found, len(found)) for seed in range(_SHUFFLES))
    return dice(true, found) - float(np.mean([dice(true, each) for each in shuffled]))


def main() -> None:
    rows = ["English phones", "Learned units", *_WITHOUT]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="mboshi", help="of a folder of the corpora")
    parser.add_argument("--rows", nargs="+", choices=rows, default=rows)
    parser.add_argument("--two-voices", action="store_true", help="speed up every other file")
    parser.add_argument("--ablate", action="store_true", help="the model of words, in each row")
    parser.add_argument("--encoder", help="a Whisper model to learn the units from")
    arguments = parser.parse_args()
    paths, results = recordings(arguments.name), []
    true = [set(path.with_suffix(".txt").read_text("utf-8").lower().split()) for path in paths]
    audio = [soundfile.read(path, dtype="float32") for path in paths]
    if arguments.two_voices:
        audio[1::2] = [(samples, round(rate * _OTHER_VOICE)) for samples, rate in audio[1::2]]
    for row in arguments.rows:
        with ExitStack() as stack:
            if row in _WITHOUT:
                stack.enter_context(patch.object(*_WITHOUT[row]))
            if row == rows[0]:
                lexicon = Recogniser().learn(audio, units="shipped")
            else:
                lexicon = Recogniser(encoder=arguments.encoder).learn(audio, units="learned")
            find = partial(Recogniser(threads=1).words, lexicon=lexicon)
            found: dict[str, Found] = {row: list(ordered_map(find, audio, None))}
            if arguments.ablate:
                model = model_for(lexicon, None, None, QUIET)
                found |= ablations(model, [Piece(0, *each) for each in audio])
        for name, heard in found.items():
            labels = [{word.label for word in words} for words in heard]
            results.append([name, f"{above_chance(true, labels):.1f}"])
    print(table([arguments.name, "Points above chance"], results))


if __name__ == "__main__":
    main()
