"""Scores are honest: they are the code lengths of a true distribution over lines."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp import Lexicon
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Categories
from lexcomp.grammar.parsing import Parser
from support.lexicons import UNITS, learned, toy_lines
from support.twins import grammar_of, segmentations

symbols = st.integers(0, 2)


@st.composite
def grammars(draw):
    def several(strategy, size):
        return draw(st.lists(strategy, min_size=size, max_size=size))

    words = draw(st.lists(st.lists(symbols, min_size=2, max_size=4), max_size=10, unique_by=tuple))
    size, contexts, predicted = 3 + len(words), draw(st.integers(1, 3)), draw(st.integers(1, 3))
    categories = Categories(
        np.array(several(st.integers(0, predicted - 1), size), np.uint8),
        np.array(several(st.integers(0, contexts - 1), size), np.uint8),
        np.array(several(st.integers(-9, 9), contexts * predicted), "f4").reshape(contexts, -1),
    )
    return replace(grammar_of(3, words, several(st.integers(1, 50), size)), categories=categories)


def probability(grammar, parse):
    classes = grammar.categories
    return math.prod(
        grammar.probabilities[word]
        * 2 ** float(classes.affinity[classes.context[before], classes.category[word]])
        for before, word in zip([grammar.boundary, *parse], parse, strict=False)
    )


@given(grammars(), st.lists(st.lists(symbols, max_size=9), min_size=1, max_size=4))
def test_the_marginal_agrees_with_every_segmentation(grammar, utterances):
    surfaces = list(grammar.surfaces)
    totals = [
        sum(probability(grammar, parse) for parse in segmentations(surfaces, text))
        for text in utterances
    ]
    bits = Parser(grammar).bits(Ragged.of(utterances))
    assert bits == pytest.approx(-np.log2(totals).sum(), abs=1e-4)


def test_the_longest_words_and_the_thickest_lattice_fit():
    grammar = grammar_of(2, [[1] * length for length in range(2, 256)])
    forward = [1]
    for _ in range(1000):
        forward.append(sum(forward[-255:]) / len(grammar))
    bits = Parser(grammar).bits(Ragged.of([[1] * 1000]))
    assert bits == pytest.approx(-math.log2(forward[-1]), rel=1e-5)


def test_a_long_line_does_not_underflow():
    assert Parser(grammar_of(2, [])).bits(Ragged.of([[0, 1] * 50_000])) == pytest.approx(100_000)


@pytest.mark.parametrize("unit", UNITS)
def test_the_words_add_up_to_one_in_every_context(unit):
    grammar = learned(unit).grammar
    classes = grammar.categories
    assert classes.count > 1
    totals = 2 ** classes.affinity[:, classes.category] @ grammar.probabilities
    assert totals == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("model", ["multigram", "categories"])
@pytest.mark.parametrize("unit", UNITS)
def test_all_short_lines_hold_most_of_the_probability_and_no_more(unit, model):
    between = " " if unit == "token" else ""
    lines = [between.join(line) for line in ["ab", "abab", "ababab", "a", "b"] * 60]
    lexicon = Lexicon.learn(lines, unit=unit, model=model, threads=1)
    assert len(lexicon)
    short = (between.join(line) for size in range(8) for line in product("ab", repeat=size))
    assert 0.8 < sum(2 ** -lexicon.bits(line) for line in short) <= 1


def test_an_unseen_character_pays_for_saying_which_it_is():
    lexicon = learned()
    assert lexicon.bits("Ω") == lexicon.bits("😀")
    assert math.log2(0x110000) < lexicon.bits("Ω") < 100


def test_an_unseen_token_pays_for_its_spelling():
    lexicon = learned("token")
    assert lexicon.bits("the zzzΩ") - lexicon.bits("the z") == pytest.approx(4 * 8)


@pytest.mark.parametrize("unit", UNITS)
def test_lines_are_scored_apart(unit):
    lexicon, lines = learned(unit), [*toy_lines(3, seed=1), "", "Ω"]
    apart = sum(map(lexicon.bits, lines))
    assert lexicon.bits("\n".join(lines)) == pytest.approx(apart)
    assert lexicon.bits("\n".join(lines) + "\n") == pytest.approx(apart)


def test_categories_predict_unseen_text_better():
    text = "\n".join(toy_lines(100, seed=1))
    assert learned().bits(text) < learned(model="multigram").bits(text)
