import math
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories
from lexcomp.grammar.parsing import NarrowParser, Parser
from support.twins import grammar_of, segmentations

symbols = st.integers(0, 2)
texts = st.lists(st.lists(symbols, max_size=9), min_size=1, max_size=4)


@st.composite
def grammars(draw):
    words = draw(st.lists(st.lists(symbols, min_size=2, max_size=4), max_size=10, unique_by=tuple))
    size = 3 + len(words)
    return grammar_of(3, words, draw(st.lists(st.integers(1, 50), min_size=size, max_size=size)))


def weighted_parses(grammar, text, proper):
    parses = segmentations(list(grammar.surfaces), text)
    allowed = [parse for parse in parses if not proper or len(parse) > 1 or len(text) < 2]
    return [(math.prod(grammar.probabilities[parse]), parse) for parse in allowed]


@given(grammars(), texts, st.booleans())
def test_expected_counts_agree_with_every_segmentation(grammar, utterances, proper):
    expected, bits = np.zeros(len(grammar)), 0
    for text in utterances:
        parses = weighted_parses(grammar, text, proper)
        total = sum(weight for weight, _ in parses)
        bits -= math.log2(total)
        for weight, parse in parses:
            np.add.at(expected, parse, weight / total)
    counts, found = Parser(grammar).expect(Ragged.of(utterances), proper=proper)
    assert counts == pytest.approx(expected, abs=1e-5)
    assert found == pytest.approx(bits, abs=1e-4)


@given(grammars(), texts, st.booleans())
def test_the_best_parse_is_the_most_probable(grammar, utterances, proper):
    parses, bits = Parser(grammar).parse(Ragged.of(utterances), proper=proper)
    best = [max(weighted_parses(grammar, text, proper))[0] for text in utterances]
    assert list(parses.expand(grammar.surfaces)) == utterances
    assert [math.prod(grammar.probabilities[parse]) for parse in parses] == pytest.approx(best)
    assert bits == pytest.approx(-np.log2(best).sum(), abs=1e-4)


@given(grammars(), texts, st.booleans())
def test_the_narrow_parse_is_the_best_where_at_most_four_words_end(grammar, utterances, proper):
    parses, _ = NarrowParser(grammar).parse(Ragged.of(utterances), proper=proper)
    assert list(parses.expand(grammar.surfaces)) == utterances
    for parse, text in zip(parses, utterances, strict=True):
        best, _ = max(weighted_parses(grammar, text, proper))
        rounding = (len(text) + 1) / 32
        assert grammar.bits[parse].sum() <= -math.log2(best) + rounding
        assert not proper or len(parse) > 1 or len(text) < 2


def test_the_narrow_parse_weighs_only_the_four_longest_words():
    runs = [[1] * length for length in range(2, 7)]
    grammar = grammar_of(2, runs, [1, 1e6, 1, 1, 1, 1, 1])
    text = Ragged.of([[1] * 3, [1] * 6])
    assert list(Parser(grammar).parse(text)[0]) == [[1] * 3, [1] * 6]
    assert list(NarrowParser(grammar).parse(text)[0]) == [[1] * 3, [6]]


@pytest.mark.parametrize("terminals", [1, 2, 5, 3000])
def test_matching_finds_the_longest_word_at_every_position(terminals):
    rng = random.Random(terminals)
    text = rng.choices(range(terminals), [1 / (1 + t) for t in range(terminals)], k=5000)
    starts = rng.sample(range(4900), 600)
    words = sorted({tuple(text[at : at + rng.randint(2, 12)]) for at in starts})
    grammar = grammar_of(terminals, words)
    number = {tuple(surface): word for word, surface in enumerate(grammar.surfaces)}
    longest = [
        next(
            number[s] for at in range(max(end - 12, 0), end) if (s := tuple(text[at:end])) in number
        )
        for end in range(1, len(text) + 1)
    ]
    assert Parser(grammar).match(Ragged.of([text])).tolist() == longest


def test_a_long_line_does_not_underflow():
    grammar = grammar_of(2, [[0, 1], [0] * 200], [1, 1, 1e6, 1e-3])
    text = Ragged.of([[0, 1] * 50_000 + [0] * 100_000])
    counts, bits = Parser(grammar).expect(text)
    assert counts @ grammar.surfaces.lengths == pytest.approx(200_000)
    assert counts[2:] == pytest.approx([50_000, 500])
    assert bits == pytest.approx(counts @ grammar.bits, rel=1e-3)


def test_a_long_line_does_not_overflow_the_narrow_prices():
    grammar = grammar_of(3, [[0, 1]], [1, 1, 1e12, 1])
    [parse] = NarrowParser(grammar).parse(Ragged.of([[0, 1] * 50_000 + [0]]))[0]
    assert parse == [3] * 50_000 + [0]


@pytest.mark.parametrize("parser", [Parser, NarrowParser])
def test_context_decides_between_parses(parser):
    grammar = grammar_of(3, [[1, 2]], [10, 10, 10, 10])
    classes = np.array([0, 0, 0, 1], np.uint8)
    shuns = Categories(classes, classes, np.array([[0, -9], [0, 0]], np.float32))
    text = Ragged.of([[0, 1, 2]])
    assert list(parser(grammar).parse(text)[0]) == [[0, 3]]
    assert list(parser(replace(grammar, categories=shuns)).parse(text)[0]) == [[0, 1, 2]]


def test_a_symbol_outside_the_alphabet_is_refused():
    with pytest.raises(ValueError, match="no terminal"):
        Parser(grammar_of(2, [])).parse(Ragged.of([[0, 2]]))
