from itertools import accumulate, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp import Lexicon
from lexcomp.words.metrics import Agreement
from support.lexicons import learned

words = st.sampled_from(["the", "cat", "thec", "at", "東京", "都", "riv", "ersailor", "a", "Ω"])
golds = st.lists(st.lists(words, min_size=1, max_size=6), min_size=1, max_size=5)


def rates(lexicon, *batches):
    agreement = Agreement()
    for gold in batches:
        agreement.add(lexicon.analyse(["".join(line) for line in gold]), gold)
    return agreement.rates()


def rates_after_learning(path):
    gold = [line.split() for line in path.read_text("utf-8").splitlines() if line.strip()]
    return rates(Lexicon.learn(map("".join, gold), threads=1), gold)


def slow_rates(lexicon, gold):
    def spans(lines):
        edges = ([0, *accumulate(map(len, line))] for line in lines)
        return {(i, *span) for i, line in enumerate(edges) for span in pairwise(line)}

    def nodes(i, trees):
        return {s for n in trees for s in [(i, n.start, n.end), *nodes(i, n.children)]}

    def percent(part, whole):
        return 100 * len(part) / len(whole) if whole else 0

    cut = [lexicon.segment("".join(line)) for line in gold]
    tree = {s for i, line in enumerate(gold) for s in nodes(i, lexicon.parse("".join(line)))}
    found = {}
    for name, items in {
        "token": spans,
        "boundary": lambda lines: {(i, start) for i, start, _ in spans(lines) if start},
        "lexicon": lambda lines: {word for line in lines for word in line},
    }.items():
        shared = items(gold) & items(cut)
        p, r = percent(shared, items(cut)), percent(shared, items(gold))
        f = 2 * p * r / (p + r) if shared else 0
        found |= {f"{name}_precision": p, f"{name}_recall": r, f"{name}_f": f}
    true = spans(gold)
    crossed = {
        (i, a, b)
        for i, a, b in true
        for j, c, d in tree
        if i == j and (a < c < b < d or c < a < d < b)
    }
    return found | {"recall": percent(true & tree, true), "crossing": percent(crossed, true)}


@given(golds, st.integers(0, 5))
def test_rates_agree_with_their_definitions(gold, split):
    lexicon = learned(between="")
    assert rates(lexicon, gold[:split], gold[split:]) == pytest.approx(slow_rates(lexicon, gold))


@pytest.mark.parametrize(
    ("name", "target"), [("childes/br-phono.txt", 76), ("segmentation/zh-pku-test.txt", 68)]
)
def test_flat_words_are_found_in_real_corpora(corpora, name, target):
    assert rates_after_learning(corpora / name)["token_f"] >= target


def test_the_tree_does_as_well_as_the_papers(corpora):
    found = rates_after_learning(corpora / "childes/childes1-phono.txt")
    assert found["recall"] >= 96.2
    assert found["crossing"] <= 0.9
