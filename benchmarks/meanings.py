"""Glossaries from real translations beside IBM Model 1's, and meanings of CHILDES utterances."""

from __future__ import annotations

import random
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from pathlib import Path
from statistics import fmean
from unittest.mock import patch

from benchmarks.measure import corpora, table
from lexcomp import Lexicon
from lexcomp.meanings import cutting
from lexcomp.words.metrics import Agreement
from lexcomp.words.models.flat_words import USUAL_LENGTH

_MODEL_1_ITERATIONS = 10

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


def childes_part() -> None:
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


def model_1(sentences: Lines, translations: Lines) -> dict[str, str]:
    """The likeliest translation of each word (Brown and others, 1993)."""
    chances: defaultdict[tuple[str, str], float] = defaultdict(lambda: 1.0)
    for _ in range(_MODEL_1_ITERATIONS):
        counts, totals = defaultdict[tuple[str, str], float](float), defaultdict[str, float](float)
        for words, meant in zip(sentences, translations, strict=True):
            for symbol in meant:
                whole = sum(chances[word, symbol] for word in ["", *words])
                for word in ["", *words]:
                    counts[word, symbol] += (share := chances[word, symbol] / whole)
                    totals[word] += share
        chances.update({pair: count / totals[pair[0]] for pair, count in counts.items()})
    return dict(sorted(chances, key=chances.__getitem__))


def aligned_sentences(path: Path) -> tuple[Lines, Lines, set[tuple[str, str]]]:
    """XL-WA's sentences and their English, without punctuation, and the words that it links."""
    rows = [
        [cell.split() for cell in line.split("\t")]
        for line in path.read_text().lower().splitlines()
    ]
    links = set()
    for english, other, pairs in rows:
        for i, j in (map(int, pair.split("-")) for pair in pairs):
            links |= set(zip(other[j : j + 1], english[i : i + 1], strict=False))
    sides = [[list(filter(str.isalpha, side)) for side in row[:2]] for row in rows]
    return (
        [other for _, other in sides if other],
        [english for english, other in sides if other],
        links,
    )


def translation_scores(path: Path) -> dict[str, float]:
    sentences, english, links = aligned_sentences(path)
    unspaced, meant = list(map("".join, sentences)), list(map(" ".join, english))

    def right(glossary: Mapping[str, str], words: Sequence[str]) -> float:
        return 100 * fmean((word, glossary.get(word)) in links for word in words)

    def firsts(lexicon: Lexicon) -> dict[str, str]:
        return {word: entry[0][0] for word, entry in lexicon.glossary().items()}

    common = [word for word, _ in Counter(chain(*sentences)).most_common(500)]
    spaced = Lexicon.learn(map(" ".join, sentences), translations=meant)
    plain, glossed = Lexicon.learn(unspaced), Lexicon.learn(unspaced, translations=meant)
    after_cutting, listed = model_1(plain.segment_many(unspaced), english), plain.words("word")
    with patch.object(cutting, "_TRANSLATED_LENGTH", USUAL_LENGTH):
        by_links = Lexicon.learn(unspaced, translations=meant)
    return {
        "Spaced, 500 commonest words right: lexcomp": right(firsts(spaced), common),
        "The same by Model 1": right(model_1(sentences, english), common),
        "Unspaced, first 300 entries right: lexcomp": right(own := firsts(glossed), [*own][:300]),
        "The same by `segment` and Model 1": right(after_cutting, [w for w, _ in listed[:300]]),
        "Token F with translations": token_f(glossed, sentences)[0],
        "The same with the whole penalty for length": token_f(by_links, sentences)[0],
        "Token F without translations": token_f(plain, sentences)[0],
    }


def translations_part() -> None:
    paths = sorted((corpora() / "translations").glob("xlwa-*.tsv"))
    scores = list(map(translation_scores, paths))
    rows = [[name, *(f"{each[name]:.1f}" for each in scores)] for name in scores[0]]
    print(table(["", *(path.stem for path in paths)], rows), flush=True)


def main() -> None:
    translations_part()
    childes_part()


if __name__ == "__main__":
    main()
