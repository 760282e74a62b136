"""Finding words, beside SentencePiece's unigram model, on one core."""

from __future__ import annotations

import argparse
import io
import random
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate, pairwise, product
from pathlib import Path
from statistics import fmean
from typing import Any

from sentencepiece import SentencePieceProcessor, SentencePieceTrainer

from benchmarks.measure import corpora, rate, seconds_in_turn, table, timed
from lexcomp.grammar.alphabet import Characters
from lexcomp.grammar.model import Level, ModelKind
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.shard_builder import ShardBuilder
from lexcomp.lexicon.training import Trainer
from lexcomp.words.metrics import Agreement
from lexcomp.words.models.flat_words import USUAL_LENGTH, Weights
from lexcomp.words.orthography.spacing import writing_of

Words = Sequence[Sequence[str]]  # of each line
Segmenter = Callable[[list[str]], Words]

_DEVELOPED_ON = {
    "brent": "childes/br-phono.txt",
    "italian": "childes/italian-phono.txt",
    "hungarian": "childes/hungarian-phono.txt",
    "pku": "segmentation/zh-pku-test.txt",
    "japanese": "segmentation/ja-gsd-devtest.txt",
    "thai": "segmentation/th-tud.txt",
    "tibetan": "segmentation/bo-soas.txt",
}
_GOLD = _DEVELOPED_ON | {
    "childes": "childes/childes1-phono.txt",
    "german": "childes/german-phono.txt",
    "msr": "segmentation/zh-msr-test.txt",
    "cantonese": "segmentation/yue-hkcancor.txt",
    "khmer": "segmentation/km-khpos.txt",
}
_PARTS = ["quality", "corrections", "cues", "speed", "bits", "tree"]
_FIXED = Weights(length=USUAL_LENGTH)  # so that one change does not bring another with it
_WITHOUT = {
    "Nothing": Trainer(),
    "Setting the weight of length from the text": Trainer(weights=_FIXED),
    "That, and the tree": Trainer(weights=_FIXED._replace(top=0, node=0)),
    "That, and the categories in its parse": Trainer("multigram", weights=_FIXED),
    "That, and the rise in entropy": Trainer(weights=_FIXED._replace(entropy=0)),
    "That, and the edges of words": Trainer(weights=_FIXED._replace(edges=0)),
    "That, and the term for frequency": Trainer(weights=_FIXED._replace(frequency=0)),
    "The term for length": Trainer(weights=Weights(length=0)),
}
_PIECES_BEYOND_ALPHABET = (500, 2000, 4000)
_BROWN_PIECES = 30_000
_CORRECTED_WORDS = 300, 3000


def lexzip(lines: list[str]) -> Segmenter:
    return partial(_segment, Lexicon.learn(lines, threads=1), "word")


def _segment(lexicon: Lexicon, level: Level, lines: list[str]) -> Words:
    return lexicon.segment_many(lines, level, threads=1)


def atoms(lines: list[str]) -> Words:
    """The baseline that cuts wherever the writing allows it."""
    writing = writing_of(lines)
    runs = writing.runs(lines)
    cuts = runs.cut_at(runs.atoms[runs.atoms_of(writing.is_open(runs)).items]).starts
    words = [runs.text[start:end] for start, end in pairwise(cuts.tolist())]
    return [words[first:last] for first, last in pairwise(cuts.searchsorted(runs.lines))]


def sentencepiece(lines: list[str], pieces: int, **options: Any) -> Segmenter:
    model = io.BytesIO()
    SentencePieceTrainer.train(
        sentence_iterator=iter(lines),
        model_writer=model,
        vocab_size=pieces,
        hard_vocab_limit=False,
        character_coverage=1.0,
        max_sentence_length=1 << 20,
        num_threads=1,
        minloglevel=2,
        **options,
    )
    processor = SentencePieceProcessor(model_proto=model.getvalue())
    return lambda lines: processor.encode(lines, out_type=str, num_threads=1)


def best_sentencepiece_f(gold: Words, lines: list[str]) -> float:
    """Over three sizes, with and without its rules on scripts, which help text but not phonemes."""
    symbols, scores = len(set("".join(lines))), []
    for more, rules in product(_PIECES_BEYOND_ALPHABET, (True, False)):
        segment = sentencepiece(
            lines,
            symbols + more,
            add_dummy_prefix=False,
            normalization_rule_name="identity",
            split_by_unicode_script=rules,
            split_by_number=rules,
        )
        scores.append(token_f(gold, segment(lines)))
    return max(scores)


def token_f(gold: Words, found: Words) -> float:
    def tokens(lines: Words) -> set[tuple[int, int]]:
        return set(pairwise([0, *accumulate(len(word) for words in lines for word in words)]))

    if list(map("".join, gold)) != list(map("".join, found)):
        raise ValueError("the words do not spell their lines")
    true, guessed = tokens(gold), tokens(found)
    return 200 * len(true & guessed) / (len(true) + len(guessed))


def _lines(path: Path) -> list[str]:
    return [line for line in path.read_text("utf-8").split("\n") if line.strip()]


def _gold(name: str) -> tuple[Words, list[str]]:
    gold = [line.split() for line in _lines(corpora() / _GOLD[name])]
    return gold, list(map("".join, gold))


def quality(names: Iterable[str]) -> str:
    rows = []
    for name in names:
        gold, lines = _gold(name)
        ours, theirs = token_f(gold, lexzip(lines)(lines)), best_sentencepiece_f(gold, lines)
        rows.append([name, *(f"{f:.1f}" for f in (ours, theirs, token_f(gold, atoms(lines))))])
    return table(["Token F", "lexzip", "SentencePiece, at its best", "Every atom a word"], rows)


def corrections(names: Iterable[str], rounds: int) -> str:
    """Lines are corrected at random, and the scores are of all the other lines."""
    rows = []
    for name in names:
        gold, lines = _gold(name)
        shuffled = random.Random(1).sample(gold, len(gold))
        totals = list(accumulate(map(len, shuffled)))
        shown = [shuffled[: bisect(totals, words)] for words in _CORRECTED_WORDS]
        rest = shuffled[len(shown[-1]) :]
        lexicons = [Lexicon.learn(lines, gold=fixed) for fixed in [None, *shown]]
        scores = [token_f(rest, each.segment_many(map("".join, rest))) for each in lexicons]
        rivals = {str(n): partial(_segment, lexicons[n], "word", lines) for n in (0, -1)}
        alone, taught = seconds_in_turn(rivals, rounds).values()
        rows.append([name, *(f"{f:.1f}" for f in scores), f"{taught / alone:.2f}"])
    counts = [f"{words:,} words" for words in _CORRECTED_WORDS]
    return table(["Token F", "Alone", *counts, "Time to segment / alone"], rows)


def cues(names: Sequence[str]) -> str:
    def score(trainer: Trainer, name: str) -> float:
        gold, lines = _gold(name)
        builder = ShardBuilder(Characters())
        builder.add(lines)
        lexicon = Lexicon.of(trainer.train(builder.alphabet, builder.shards()))
        return token_f(gold, lexicon.segment_many(lines))

    means = {
        part: fmean(score(trainer, name) for name in names) for part, trainer in _WITHOUT.items()
    }
    return table(["Without", "Mean token F"], [[part, f"{f:.1f}"] for part, f in means.items()])


def speed(rounds: int) -> str:
    """Both take lines, and give lists of strings."""
    lines = _lines(corpora() / "brown/brown-train.txt")
    lexicon, our_training = timed(lambda: Lexicon.learn(lines, threads=1))
    theirs, their_training = timed(lambda: sentencepiece(lines, _BROWN_PIECES))
    rivals = {
        "SentencePiece": partial(theirs, lines),
        "Segmenting, word level": partial(_segment, lexicon, "word", lines),
        "Segmenting, top level": partial(_segment, lexicon, "top", lines),
    }
    seconds = seconds_in_turn(rivals, rounds)
    size, their_segmenting = sum(map(len, lines)), seconds.pop("SentencePiece")
    times = {"Training": (our_training, their_training)}
    times |= {name: (ours, their_segmenting) for name, ours in seconds.items()}
    header = ["Brown", "lexzip, MB/s", f"SentencePiece with {_BROWN_PIECES:,} pieces, MB/s"]
    return table(
        header, [[name, *(rate(size, each) for each in two)] for name, two in times.items()]
    )


def held_out_bits() -> str:
    lines = _lines(corpora() / "brown/brown-train.txt")
    text = "".join(line + "\n" for line in _lines(corpora() / "brown/brown-test.txt"))
    models: list[ModelKind] = ["multigram", "categories"]
    rows = []
    for model in models:
        lexicon = Lexicon.learn(lines, model=model, threads=1)
        rows.append([model, f"{len(lexicon):,}", f"{lexicon.bits(text) / len(text):.3f}"])
    return table(["Brown, held out", "Words", "Bits per character"], rows)


def tree(names: Iterable[str]) -> str:
    rows = []
    for name in names:
        gold, lines = _gold(name)
        agreement = Agreement()
        agreement.add(Lexicon.learn(lines, threads=1).analyse(lines), gold)
        rates = agreement.rates()
        rows.append([name, f"{rates['recall']:.1f}", f"{rates['crossing']:.2f}"])
    return table(["In the tree", "Recall", "Crossing"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--corpora", nargs="+", choices=_GOLD, default=list(_GOLD))
    parser.add_argument("--rounds", type=int, default=5, help="of each segmenting (default 5)")
    arguments = parser.parse_args()
    parts: dict[str, Callable[[], str]] = {
        "quality": partial(quality, arguments.corpora),
        "corrections": partial(corrections, arguments.corpora, arguments.rounds),
        "cues": partial(cues, arguments.corpora),
        "speed": partial(speed, arguments.rounds),
        "bits": held_out_bits,
        "tree": partial(tree, arguments.corpora),
    }
    for name in arguments.parts:
        print(parts[name](), flush=True)


if __name__ == "__main__":
    main()
