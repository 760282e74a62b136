import random
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp._ext.constants import LONGEST_SURFACE
from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.categories import categorise
from lexcomp.learning.corpus import TextCorpus
from lexcomp.learning.estimation import e_step, m_step
from lexcomp.learning.loop import Learner, Step
from lexcomp.learning.moves import add_words, addition_change, delete_words, deletion_change
from lexcomp.learning.statistics import Gather, Tally
from support.helpers import prose
from support.twins import entropy_bits, grammar_of


def corpus_of(text, threads=1):
    return TextCorpus(Ragged.of_bytes(text.splitlines()), threads)


def learn(corpus, iterations=6, **settings):
    learner = Learner(Grammar.of_terminals(256, 10), corpus.threads)
    for _ in range(iterations):
        learner.iterate(Step(corpus, **settings))
    return learner.grammar


def estimate(parser, corpus, gather=Gather.COUNTS):
    return m_step(parser.grammar, corpus, e_step(parser, corpus, gather))


def actual_bits(grammar, corpus):
    parser = Parser(grammar)
    description = estimate(parser, corpus)
    return entropy_bits([*parser.parse(corpus.utterances)[0], *description.representations])


def test_the_papers_table_for_thecatinthehat():
    """With its two slips corrected: "at" takes 7.17 bits, and the total is 61.49."""
    words = [b"the", b"at", b"cat", b"hat", b"thecat", b"thehat"]
    grammar, corpus = grammar_of(256, words), corpus_of(b"thecatinthehat")
    description = estimate(Parser(grammar), corpus)
    surfaces = [bytes(surface) for surface in grammar.surfaces]
    counts = {surfaces[w]: c for w, c in enumerate(description.grammar.counts) if c}
    assert counts == dict.fromkeys([b"the", b"at", b"t", b"h"], 2) | dict.fromkeys(
        [b"cat", b"hat", b"thecat", b"thehat", b"e", b"a", b"c", b"i", b"n"], 1
    )
    bits = np.log2(17 / np.maximum(description.grammar.counts, 1))
    spelled = description.representations.sums(bits[description.representations.items])
    assert spelled[256:] == pytest.approx([10.26, 7.17, 7.17, 6.17, 7.17, 7.17], abs=0.01)
    assert actual_bits(grammar, corpus) == pytest.approx(61.49, abs=0.005)


@pytest.mark.parametrize("gather", [Gather.EXPECTED, Gather.COUNTS])
def test_the_likelihood_never_falls_in_an_em_step(gather):
    text = bytes(random.Random(0).choices(b"aab\n", k=3000))
    grammar = grammar_of(256, [b"aa", b"ab", b"ba", b"aab", b"aaa", b"abab"])
    parser, bits = Parser(grammar), []
    for _ in range(12):
        description = estimate(parser, corpus_of(text), gather)
        parser = parser.reweighted(description.grammar)
        bits.append(description.statistics.bits)
    assert all(later <= earlier + 1e-3 for earlier, later in pairwise(bits))
    assert bits[-1] < bits[0]


@pytest.mark.parametrize("word", [b"th", b"ver", b"ee", b"d t"])
def test_estimated_changes_are_the_actual_ones(word):
    corpus, without = corpus_of(prose(300)), Grammar.of_terminals(256, 10)
    without = estimate(Parser(without), corpus).grammar
    uses = np.array([float(prose(300).count(word))])
    grown = grammar_of(256, [word], [*without.counts, 1e6])
    actual = actual_bits(grown, corpus) - actual_bits(without, corpus)
    assert addition_change(without, np.array([list(word)]), uses)[0] == pytest.approx(actual)
    assert deletion_change(estimate(Parser(grown), corpus))[256] == pytest.approx(-actual)


def test_a_word_is_added_when_only_deleting_its_component_makes_it_pay():
    filler = bytes(random.Random(0).choices(range(128, 256), k=2000))
    corpus = corpus_of(b"abc\n" * 2 + b"c\n" * 500 + b"\n".join(bytes([b]) for b in filler))
    description = estimate(Parser(grammar_of(256, [b"ab"])), corpus, Gather.CANDIDATES)
    alone = addition_change(description.grammar, np.array([[256, ord("c")]]), np.array([2.0]))
    assert alone[0] > 0
    assert list(b"abc") in list(add_words(description).surfaces)


def test_unused_words_are_deleted_and_useful_ones_stay():
    description = estimate(Parser(grammar_of(256, [b"the", b"zzz"])), corpus_of(prose(100)))
    assert list(delete_words(description).surfaces)[256:] == [list(b"the")]


@pytest.mark.parametrize("forward_backward", [0, 2])
def test_words_are_found_without_spaces(forward_backward):
    grammar = learn(corpus_of(prose(1500).replace(b" ", b"")), forward_backward=forward_backward)
    assert {b"sailor", b"government", b"harbour."} <= set(map(bytes, grammar.surfaces))


def test_random_text_has_few_words():
    assert len(learn(corpus_of(bytes(random.Random(0).choices(b"abcdefgh", k=20_000))))) < 256 + 8


def test_a_run_gets_a_few_bounded_words():
    grammar = learn(corpus_of(b"a" * 50_000 + b"b" * 50_000), 10)
    assert len(grammar) < 256 + 40
    assert 100 < grammar.surfaces.lengths.max() <= LONGEST_SURFACE


def test_threads_do_not_change_the_result():
    one, three = (learn(corpus_of(prose(4000), n), 4, forward_backward=2) for n in (1, 3))
    assert list(one.surfaces) == list(three.surfaces)
    assert one.counts.tobytes() == three.counts.tobytes()


def test_categories_separate_letters_that_alternate():
    rng = random.Random(0)
    text = b"".join(bytes([rng.choice(b"aeiou"), rng.choice(b"ptkmn")]) for _ in range(2000))
    description = estimate(Parser(Grammar.of_terminals(256, 10)), corpus_of(text), Gather.BIGRAMS)
    grammar = categorise(description, 2).grammar
    for classes in (grammar.categories.category, grammar.categories.context):
        assert len(set(classes[list(b"aeiou")])) == len(set(classes[list(b"ptkmn")])) == 1
        assert classes[ord("a")] != classes[ord("p")]
    assert Parser(grammar).parse(corpus_of(text).utterances)[1] / len(text) < np.log2(5) + 0.02


@given(st.lists(st.lists(st.tuples(st.integers(0, 3), st.integers(0, 2**20 - 1)), max_size=9)))
def test_tallies_add_up(parts):
    total = Tally.total([Tally.of(*np.array(part, int).reshape(-1, 2).T) for part in parts])
    found = dict(zip(zip(*total.columns(2), strict=True), total.counts, strict=True))
    assert found == Counter(pair for part in parts for pair in part)


@pytest.mark.parametrize(
    ("module", "limit"), [("moves", "MOST_SPELLED"), ("loop", "MOST_COMPONENTS")]
)
def test_the_learner_keeps_within_what_a_codebook_holds(monkeypatch, module, limit):
    def sizes():
        parts = lexcomp.Lexicon.learn(prose(2000).splitlines(), unit="byte")
        rows = parts.grammar.surfaces if limit == "MOST_SPELLED" else parts.representations
        return len(rows.items)

    most = sizes() * 3 // 4
    monkeypatch.setattr(f"lexcomp.learning.{module}.{limit}", most)
    monkeypatch.setattr("lexcomp.learning.loop._HEADROOM", 0)
    assert most // 3 < sizes() <= most


def test_optional_steps_end_when_the_description_stops_shrinking():
    step = Step(corpus_of(prose(300)), measure=lambda description: description.bits, tolerance=0.01)
    learner = Learner(Grammar.of_terminals(256, 10), threads=1)
    taken = list(learner.run([step] * 30 + [Step(step.corpus, adds=False)]))
    *earlier, last = (1 - after / before for before, after in pairwise(learner.history))
    assert last < 0.01 <= min(earlier)
    assert len(taken) == len(learner.history) + 1 < 30


def test_samples_shrink_to_a_number_of_uses():
    corpus, learner = corpus_of(prose(9000)), Learner(Grammar.of_terminals(256, 10), threads=1)
    step = Step(corpus, len(corpus.utterances.items), adds=False, most_uses=100_000)
    learner.iterate(step)
    assert learner.grammar.counts.sum() > 300_000
    assert 50_000 < learner.estimate(step).grammar.counts.sum() < 120_000
