"""Meanings of unseen CHILDES utterances: with clean, ambiguous and noisy situations."""

from __future__ import annotations

import random
from collections.abc import Sequence

from benchmarks.measure import corpora, table
from lexcomp import Lexicon
from lexcomp.words.metrics import Agreement

Lines = Sequence[Sequence[str]]


def situations(meant: Lines, *, candidates: int = 1, noise: float = 0) -> list[str]:
    """The other candidates are other utterances' meanings, and noise is other words."""
    rng, symbols = random.Random(0), [symbol for line in meant for symbol in line]
    lines = []
    for true in meant:
        offered = [[rng.choice(symbols) if rng.random() < noise else symbol for symbol in true]]
        offered += map(list, rng.choices(meant, k=candidates - 1))
        rng.shuffle(offered)
        lines.append(" | ".join(" ".join(sorted(set(each))) for each in offered))
    return lines


def token_f(lexicon: Lexicon, gold: Lines) -> tuple[float, float]:
    """The flat words' F, and the tree's recall."""
    agreement = Agreement()
    agreement.add(lexicon.analyse(["".join(words) for words in gold]), gold)
    rates = agreement.rates()
    return rates["token_f"], rates["recall"]


def main() -> None:
    sounds, spellings = (
        [
            line.split()
            for line in (corpora() / f"childes/childes1-{kind}.txt").read_text().splitlines()
        ]
        for kind in ("phono", "text")
    )
    split = len(sounds) * 9 // 10
    heard = ["".join(words) for words in sounds[:split]]
    known = set(heard)
    unseen = [i for i in range(split, len(sounds)) if "".join(sounds[i]) not in known]
    rows = []
    for name, meanings in {
        "no meanings": None,
        "one set": situations(spellings[:split]),
        "three candidate sets": situations(spellings[:split], candidates=3),
        "10% of symbols replaced": situations(spellings[:split], noise=0.1),
    }.items():
        lexicon, found = Lexicon.learn(heard, meanings=meanings), ["", ""]
        if meanings:
            pairs = [(lexicon.interpret("".join(sounds[i])), set(spellings[i])) for i in unseen]
            hits = sum(len(guess & true) for guess, true in pairs)
            found = [f"{100 * hits / sum(map(len, side)):.1f}" for side in zip(*pairs, strict=True)]
        rates = token_f(lexicon, [sounds[i] for i in unseen])
        rows.append([name, *found, *(f"{rate:.1f}" for rate in rates)])
    print(table(["Training", "Precision", "Recall", "Token F", "Tree recall"], rows))


if __name__ == "__main__":
    main()
