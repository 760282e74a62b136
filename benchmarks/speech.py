"""Phone errors and words found in speech, and what each part of the model contributes."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, groupby, pairwise
from pathlib import Path

import numpy as np
import soundfile
import soxr
from rapidfuzz.distance import Levenshtein

from benchmarks.measure import LEXZIP, corpora, run, table, words
from benchmarks.spoken_ablation import Found, ablations
from lexcomp import Lexicon, Recogniser, Segment
from lexcomp.grammar.arrays import Floats
from lexcomp.phonology.inventory import RELEASES, TIMIT_TO_ARPABET
from lexcomp.speech.acoustics.acoustic_model import SILENCE, shipped_model
from lexcomp.speech.audio import sound
from lexcomp.speech.audio.folders import is_recording
from lexcomp.system.parallel import ordered_map

# The 39 classes of Lee and Hon keep the flap and merge two more pairs. Pauses are not scored.
_FOLDED = TIMIT_TO_ARPABET | {"dx": "dx", "ao": "aa", "zh": "sh"}
_UNSCORED = {"sil", "h#", "pau", "epi", "q", *RELEASES}
_TOLERANCE = 0.0501

Condition = Callable[[Floats], tuple[Floats, int]]


def recordings(name: str) -> list[Path]:
    return [p for p in sorted((corpora() / "speech" / name).glob("*/*")) if is_recording(p.name)]


def _rows(recording: Path, suffix: str) -> list[list[str]]:
    return [line.split() for line in recording.with_suffix(suffix).read_text().splitlines()]


def as_it_is(samples: Floats) -> tuple[Floats, int]:
    return samples, sound.RATE


def at_8_khz(samples: Floats) -> tuple[Floats, int]:
    return soxr.resample(samples, sound.RATE, 8000), 8000


def in_noise(samples: Floats) -> tuple[Floats, int]:
    """White, and 15 dB down."""
    noise = np.random.default_rng(0).normal(0, samples.std() * 10 ** (-15 / 20), len(samples))
    return samples + noise, sound.RATE


def in_a_room(samples: Floats) -> tuple[Floats, int]:
    """Its echo is as strong as the direct sound, and falls by 60 dB in half a second."""
    length = sound.RATE // 2
    echo = np.random.default_rng(0).normal(size=length) * np.logspace(0, -3, length)
    response, size = np.append(1, echo / np.linalg.norm(echo)), len(samples) + length
    heard = np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)
    return heard[: len(samples)], sound.RATE


def phone_error(
    paths: Sequence[Path], recogniser: Recogniser, condition: Condition = as_it_is
) -> float:
    def compare(path: Path) -> tuple[int, int]:
        heard = recogniser.phones(condition(soundfile.read(path)[0]), phone_set="arpabet")
        found, true = (
            [_FOLDED.get(phone, phone) for phone in phones if phone not in _UNSCORED]
            for phones in ([p.label for p in heard], [row[2] for row in _rows(path, ".phn")])
        )
        return Levenshtein.distance(found, true), len(true)

    errors, total = np.sum(list(ordered_map(compare, paths, None)), axis=0)
    return float(100 * errors / total)


def word_f(paths: Sequence[Path], found: Found) -> float:
    hits = total = 0
    for path, segments in zip(paths, found, strict=True):
        true = np.array([row[:2] for row in _rows(path, ".wrd")], float).reshape(-1, 2) / sound.RATE
        edges = np.array([word[1:] for word in segments]).reshape(-1, 1, 2)
        hits += int((np.abs(edges - true).max(axis=2) <= _TOLERANCE).any(axis=0).sum())
        total += len(true) + len(edges)
    return 200 * hits / total


def from_best_phones(phones: Found, scored: int, *, channel: bool) -> Found:
    """As `lexzip train --unit token` learns from `lexzip speech phones`."""

    def utterances(segments: Sequence[Segment]) -> Iterator[list[Segment]]:
        return (
            list(run) for pause, run in groupby(segments, lambda p: p[0] == SILENCE) if not pause
        )

    def timed(segments: Sequence[Segment]) -> Iterator[Segment]:
        for said in utterances(segments):
            lengths = [len(word.split()) for word in lexicon.segment([p.label for p in said])]
            for first, stop in pairwise([0, *accumulate(lengths)]):
                yield Segment("", said[first].start, said[stop - 1].end)

    lines = [[phone.label for phone in said] for each in phones for said in utterances(each)]
    lexicon = Lexicon.learn(lines, unit="token", model="multigram", channel=channel)
    return [list(timed(each)) for each in phones[:scored]]


def pieces_of(paths: Sequence[Path]) -> list[sound.Piece]:
    return [sound.Piece(0, *soundfile.read(path, dtype="float32")) for path in paths]


def word_scores(scored: Sequence[Path], others: Sequence[Path]) -> dict[str, float]:
    recogniser, paths = Recogniser(threads=1), [*scored, *others]
    find = partial(recogniser.words, lexicon=Recogniser().learn(paths, units="shipped"))
    phones = list(ordered_map(partial(recogniser.phones, phone_set="arpabet"), paths, None))
    found = {
        "`speech learn`": list(ordered_map(find, scored, None)),
        **dict(ablations(shipped_model(), pieces_of(paths))),
        "`train` on the best phones": from_best_phones(phones, len(scored), channel=False),
        "`train --channel` on them": from_best_phones(phones, len(scored), channel=True),
    }
    return {name: word_f(scored, each[: len(scored)]) for name, each in found.items()}


def phones_part() -> None:
    sets = {name: recordings(name) for name in ("libri-dev", "timit-sample", "an4")}
    default, uniform = Recogniser(threads=1), Recogniser(prior="uniform", threads=1)
    settings: dict[str, tuple[Recogniser, Condition]] = {
        "As recorded": (default, as_it_is),
        "At 8 kHz": (default, at_8_khz),
        "In white noise, 15 dB down": (default, in_noise),
        "In a room with 0.5 s of echo": (default, in_a_room),
        "With `--prior uniform`": (uniform, as_it_is),
    }
    rows = [
        [name, *(f"{phone_error(paths, *setting):.1f}" for paths in sets.values())]
        for name, setting in settings.items()
    ]
    print(table(["Phone error", *sets], rows), flush=True)


def words_part() -> None:
    libri = word_scores(recordings("libri-dev"), recordings("libri-unlabelled"))
    an4 = word_scores(recordings("an4"), [])
    rows = [[name, f"{libri[name]:.1f}", f"{an4[name]:.1f}"] for name in libri]
    print(table(["Word token F", "libri-dev", "an4"], rows), flush=True)


def speed_part() -> None:
    names, speech = ["libri-dev", "libri-unlabelled"], corpora() / "speech"
    dev, unlabelled = (sum(soundfile.info(p).duration for p in recordings(n)) for n in names)
    with tempfile.TemporaryDirectory() as folder:
        learn = "learn", *(speech / name for name in names), "-o", Path(folder, "spoken.lex")
        for seconds, command in (dev, ("phones", speech / names[0])), (dev + unlabelled, learn):
            cost = run(words(LEXZIP, "speech", *command))
            speed = f"{seconds / cost.seconds:.0f} times real time"
            print(f"speech {command[0]}: {speed}, {cost.mebibytes:.0f} MiB\n", flush=True)


def training_part() -> None:
    cost = run(words(LEXZIP, "speech", "train", corpora() / "speech/libri-train", "-o", "-"))
    print(f"Training on libri-train: {cost.seconds:.0f} s, {cost.mebibytes:.0f} MiB\n")


def main() -> None:
    parts = {
        "speed": speed_part,
        "phones": phones_part,
        "words": words_part,
        "training": training_part,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=parts, default=list(parts))
    for name in parser.parse_args().parts:
        parts[name]()


if __name__ == "__main__":
    main()
