"""Phone errors and words found in speech, and what each part of the model contributes."""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from rapidfuzz.distance import Levenshtein

from benchmarks.measure import LEXZIP, corpora, run, table, words
from lexcomp import Lexicon
from lexcomp.lexicon.training import Trainer
from lexcomp.phonology.inventory import RELEASES, TIMIT_TO_ARPABET
from lexcomp.speech import audio, labels, spoken_words
from lexcomp.speech.acoustic_model import DEFAULT_MODEL, AcousticModel, Prior, Segment
from lexcomp.speech.folders import is_recording
from lexcomp.speech.recognition import Transcript, recognise_files

# The 39 classes of Lee and Hon keep the flap and merge two more pairs. Pauses are not scored.
_FOLDED = TIMIT_TO_ARPABET | {"dx": "dx", "ao": "aa", "zh": "sh"}
_UNSCORED = {"sil", "h#", "pau", "epi", "q", *RELEASES}
_TOLERANCE = 0.0501


def recordings(name: str) -> list[Path]:
    return [p for p in sorted((corpora() / "speech" / name).glob("*/*")) if is_recording(p.name)]


def recognised(paths: Sequence[Path], model: Path, prior: Prior = "trigram") -> list[Transcript]:
    with model.open("rb") as file:
        results = list(recognise_files(map(str, paths), AcousticModel.unpack(file), prior))
    transcripts = [result for result in results if isinstance(result, Transcript)]
    if len(transcripts) < len(results):
        raise SystemExit(next(str(r) for r in results if not isinstance(r, Transcript)))
    return transcripts


def _rows(recording: str | Path, suffix: str) -> list[list[str]]:
    return [line.split() for line in Path(recording).with_suffix(suffix).read_text().splitlines()]


def phone_error(paths: Sequence[Path], model: Path, prior: Prior = "trigram") -> float:
    errors = total = 0
    for transcript in recognised(paths, model, prior):
        found, true = (
            [_FOLDED.get(phone, phone) for phone in phones if phone not in _UNSCORED]
            for phones in (
                [phone.label for phone in transcript.segments],
                [row[2] for row in _rows(transcript.file, ".phn")],
            )
        )
        errors, total = errors + Levenshtein.distance(found, true), total + len(true)
    return 100 * errors / total


def labelled(path: Path) -> Transcript:
    phones = labels.read_labels(path.with_suffix(".phn"))
    return Transcript(
        str(path), 0, [Segment(p, a / audio.RATE, b / audio.RATE) for p, a, b in phones]
    )


def word_f(found: Sequence[Transcript]) -> float:
    hits = total = 0
    for transcript in found:
        true = np.array([row[:2] for row in _rows(transcript.file, ".wrd")], float) / audio.RATE
        edges = np.array([word[1:] for word in transcript.segments]).reshape(-1, 1, 2)
        hits += int(
            (np.abs(edges - true.reshape(-1, 2)).max(axis=2) <= _TOLERANCE).any(axis=0).sum()
        )
        total += len(true) + len(edges)
    return 200 * hits / total


def through_channel(heard: Sequence[Transcript], scored: Sequence[Transcript]) -> float:
    parts = spoken_words.require_channel(spoken_words.learn_words(heard, Trainer()))
    return word_f([spoken_words.timed_words(transcript, parts) for transcript in scored])


def exactly(heard: Sequence[Transcript], scored: Sequence[Transcript]) -> float:
    """Each ARPAbet phone is a token, so here too no word ends within one."""

    def line(phones: Sequence[Segment]) -> str:
        return " ".join(phone.label for phone in phones)

    def timed(transcript: Transcript) -> Iterator[Segment]:
        for phones in spoken_words.utterances(transcript):
            for word in lexicon.segment(line(phones)):
                own, phones = phones[: len(word.split())], phones[len(word.split()) :]
                yield Segment(word, own[0].start, own[-1].end)

    lines = [line(phones) for each in heard for phones in spoken_words.utterances(each)]
    lexicon = Lexicon.learn(lines, unit="token", model="multigram")
    return word_f([each._replace(segments=list(timed(each))) for each in scored])


def phones_part() -> None:
    from lexcomp.speech.acoustic_training import AcousticTrainer

    training = [
        u
        for p in recordings("libri-train")
        for u in labels.utterances(str(p), p.with_suffix(".phn"))
    ]
    sets = {name: recordings(name) for name in ("libri-dev", "timit-sample", "an4")}
    with tempfile.TemporaryDirectory() as folder:
        monophones = Path(folder, "monophones.lxa")
        monophones.write_bytes(AcousticTrainer(training).train((1, 2, 4, 8, 16), ()).pack())
        settings: dict[str, tuple[Path, Prior]] = {
            "triphones": (DEFAULT_MODEL, "trigram"),
            "triphones, uniform prior": (DEFAULT_MODEL, "uniform"),
            "monophones": (monophones, "trigram"),
        }
        rows = [
            [name, *(f"{phone_error(paths, *setting):.1f}" for paths in sets.values())]
            for name, setting in settings.items()
        ]
    print(table(["Phone error", *sets], rows), flush=True)


def words_part() -> None:
    dev, an4 = (recognised(recordings(name), DEFAULT_MODEL) for name in ("libri-dev", "an4"))
    unlabelled = recognised(recordings("libri-unlabelled"), DEFAULT_MODEL)
    reference = [labelled(path) for path in recordings("libri-dev")]
    # The unlabelled set has no reference phones, so half of the training set stands in.
    others = [labelled(path) for path in recordings("libri-train")[::2]]
    rows = [
        [name, *(f"{learn(heard, scored):.1f}" for learn in (through_channel, exactly))]
        for name, (heard, scored) in {
            "libri-dev, recognised phones": (unlabelled + dev, dev),
            "libri-dev, reference phones": (others + reference, reference),
            "an4, recognised phones": (an4, an4),
        }.items()
    ]
    print(table(["Word token F", "Through the channel", "Exact matching"], rows), flush=True)


def speed_part() -> None:
    folder = corpora() / "speech/libri-dev"
    seconds = sum(labelled(path).segments[-1].end for path in recordings("libri-dev"))
    cost = run(words(LEXZIP, "speech", "phones", folder))
    print(f"Recognition: {seconds / cost.seconds:.0f} times real time, {cost.mebibytes:.0f} MiB\n")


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
