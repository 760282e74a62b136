"""Learning words through the channel, and keeping them in a file."""

import io
import math
from dataclasses import replace

import numpy as np
import pytest

from lexcomp import Lexicon, LexzipError
from lexcomp.grammar.arrays import Ragged
from lexcomp.learning.corpus import Corpus
from lexcomp.learning.loop import Learner, Step
from lexcomp.phonology.corpus import ChannelCorpus
from lexcomp.phonology.lattice import Channel
from lexcomp.phonology.sound_changes import changed_words
from lexcomp.phonology.transducer import Transducer
from lexcomp.phonology.trie import Trie
from lexcomp.sections import LEXICON
from support.lexicons import loaded, saved
from support.phones import (
    VOCABULARY,
    heard_lexicon,
    noisy_lines,
    phone_grammar,
    spelled,
    spoken,
    utterances_of,
)

CHANNEL = Channel(Transducer.of())


def words_of(grammar):
    return {spelled(surface) for surface in list(grammar.surfaces)[grammar.terminals :]}


@pytest.mark.parametrize(
    ("lines", "forms"),
    [
        (["duɪŋ"] * 3 + ["duɪn"], ["duɪŋ"]),
        (["dɪn"] * 3 + ["duɪn"], ["dɪn"]),
        (["duwɪn"] * 3 + ["duɪn"], ["duwɪn"]),
        (["duɪŋ", "duɪn"] * 3, []),
        (["duɪŋ", "duɪm", "tuɪn"] * 2, []),
        (["duɪŋ"], []),
    ],
    ids=["changed", "lost", "added", "only half", "irregular", "only once"],
)
def test_a_change_in_most_uses_gives_a_new_form(lines, forms):
    grammar = phone_grammar({" ": 1, "duɪn": 1})
    alignment = Channel(Transducer.of(), beam=16).align(Trie.of(grammar), utterances_of(lines))
    assert list(map(spelled, changed_words(grammar, alignment)[1])) == forms


def test_the_changed_form_replaces_the_word():
    grammar = phone_grammar({" ": 1, "duɪn": 1})

    class Unmerged(ChannelCorpus):
        add_words = Corpus.add_words

    def learned(kind):
        corpus = kind(utterances_of(["duɪŋ"] * 50), CHANNEL, threads=1)
        learner = Learner(grammar, threads=1)
        learner.iterate(Step(corpus))
        learner.iterate(Step(corpus, adds=False))
        return words_of(learner.grammar)

    assert learned(Unmerged) == {"duɪn"}
    assert learned(ChannelCorpus) == {"duɪŋ"}


def test_noisy_variants_collapse_into_the_true_words():
    def true_and_other(lexicon):
        rows = [row for row in lexicon.table().rows() if len(row["word"]) > 1]
        uses = {row["word"]: row["count"] for row in rows}
        return [uses.pop(word) for word in VOCABULARY], list(uses.values())

    true, variants = true_and_other(heard_lexicon())
    _, exact_variants = true_and_other(Lexicon.learn(noisy_lines(500), threads=1))
    assert min(true) > 5 * max(variants)
    assert sum(true) > 0.9 * sum(len(words) for words, _ in spoken(500))
    assert len(variants) < len(exact_variants) / 3


def test_the_lexicon_is_the_same_for_any_number_of_threads():
    assert saved(Lexicon.learn(noisy_lines(500), channel=True, threads=3)) == saved(heard_lexicon())


def test_a_line_that_is_no_phones_is_named():
    with pytest.raises(LexzipError, match="line 3: 'x'"):
        Lexicon.learn(["ba\n", "\n", "bax\n"], channel=True)


@pytest.mark.parametrize("wrong", [{"unit": "byte"}, {"beam": 3}, {"beam": math.nan}])
def test_a_wrong_setting_is_refused(wrong):
    with pytest.raises(ValueError, match=f"the {next(iter(wrong))} must be"):
        Lexicon.learn(["ba"], channel=True, **wrong)


def test_a_saved_lexicon_is_the_same_lexicon(tmp_path):
    lexicon, text = heard_lexicon(), "".join(noisy_lines(5, seed=1))
    lexicon.save(tmp_path / "toy.lex")
    again = Lexicon.load(tmp_path / "toy.lex")
    assert saved(again) == saved(lexicon)
    assert again.parse(text) == lexicon.parse(text)
    assert again.segment(text) == lexicon.segment(text)
    assert again.bits(text) == lexicon.bits(text)


def sections():
    return {k: bytes(data) for k, data in LEXICON.read(io.BytesIO(saved(heard_lexicon()))).items()}


def with_number(place, value, dtype="<f8"):
    def forge(data):
        array = np.frombuffer(data, dtype).copy()
        array[place] = value
        return array.tobytes()

    return forge


FORGERIES = {
    "too few rates": ("channel.rates", lambda data: data[:-8]),
    "a rate of 0": ("channel.rates", with_number(0, 0)),
    "a certain deletion": ("channel.rates", with_number(3, 1)),
    "a rate of NaN": ("channel.rates", with_number(5, math.nan)),
    "too many features": ("channel.mu", lambda data: data * 2),
    "no noise": ("channel.mu", with_number(0, 0)),
    "a negative insertion": ("channel.inserts", with_number(2, -0.1)),
    "insertions that exceed 1": ("channel.inserts", with_number(2, 1)),
    "an inserted boundary": ("channel.inserts", lambda data: data[16:] + data[:16]),
    "an empty beam": ("channel.beam", with_number(0, 0)),
    "an endless beam": ("channel.beam", with_number(0, math.inf)),
    "other phones": ("symbols", lambda data: data.replace(b'"b"', b'"x"')),
}


@pytest.mark.parametrize(("name", "forge"), FORGERIES.values(), ids=FORGERIES)
def test_a_forged_section_is_refused(name, forge):
    sound = sections()
    with pytest.raises(LexzipError, match=f"damaged: its section '{name}'"):
        loaded(LEXICON.pack(sound | {name: forge(sound[name])}))


@pytest.mark.parametrize("name", ["rates", "mu", "inserts", "beam"])
def test_part_of_a_channel_is_refused(name):
    partial = sections()
    del partial[f"channel.{name}"]
    with pytest.raises(LexzipError, match=r"section 'channel\."):
        loaded(LEXICON.pack(partial))


@pytest.mark.parametrize("terminal", [0, 1], ids=["the boundary", "the unknown symbol"])
def test_a_word_of_more_than_phones_is_refused(terminal):
    parts = heard_lexicon()
    word = Ragged.of([[2, terminal]])
    grammar = parts.grammar.extended(word, np.ones(1), word.firsts, word.lasts)
    forged = replace(
        parts, grammar=grammar, representations=Ragged.join([parts.representations, word])
    )
    with pytest.raises(LexzipError, match="'surfaces'"):
        loaded(saved(forged))


@pytest.mark.parametrize("rate", [1e-6, 1 - 1e-12])
def test_the_most_extreme_rates_still_work(rate):
    extreme = sections()
    for name in "channel.rates", "channel.mu":
        extreme[name] = with_number(slice(None), rate)(extreme[name])
    lexicon = loaded(LEXICON.pack(extreme))
    assert "".join(lexicon.segment("lʊkɦ-žæt")) == "lʊkɦ-žæt"
    assert math.isfinite(lexicon.bits("lʊkɦ-žæt"))
