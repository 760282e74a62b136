"""The fuzzer's harness, briefly and without the sanitizers, so that it keeps working."""

import random
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest

from fuzz import (
    archives,
    engine,
    features,
    lex_files,
    lxa_files,
    questions,
    records,
    slots,
    streams,
    strings,
    summaries,
    times,
    vocabularies,
)
from fuzz.guidance import Corpus

SLOT_STAGES = ["the slot table is damaged", "fills a slot with", "fillers do not end"]


def test_mutations_get_past_the_checksums():
    outcomes = " ".join(archives.check(archives.generate(random.Random(n))) for n in range(150))
    for stage in ("the lexicon has", "a block copies", "the block index gives", *SLOT_STAGES):
        assert stage in outcomes


def outcomes_of_breeding(target, generate):
    rng = random.Random(0)
    seeds = [generate(rng) for _ in range(20)]
    return " ".join(target.check(target.mutate(rng, *rng.sample(seeds, 2))) for _ in range(200))


@pytest.mark.parametrize("version", [2, 3, 4])
def test_mutated_slots_are_both_refused_and_filled(version):
    outcomes = outcomes_of_breeding(slots, partial(slots.generate, version))
    for stage in ("filled", "has no code for", *SLOT_STAGES):
        assert stage in outcomes


def test_mutated_lines_are_both_counted_and_refused_for_their_times():
    assert {"counted", "refused"} == set(
        outcomes_of_breeding(questions, questions.generate).split()
    )


def test_mutated_summaries_are_both_refused_and_read():
    outcomes = outcomes_of_breeding(summaries, summaries.generate)
    for stage in ("sound", "cut short", "misstates its size", "out of order"):
        assert stage in outcomes


def test_mutated_strings_are_both_refused_and_read():
    outcomes = outcomes_of_breeding(strings, strings.generate)
    for stage in ("sound", "is impossible", "a checksum does not match"):
        assert stage in outcomes


def test_mutated_vocabularies_are_both_refused_and_read():
    outcomes = outcomes_of_breeding(vocabularies, vocabularies.generate)
    for stage in ("hides nothing", "sound", "disagree"):
        assert stage in outcomes


def test_mutated_texts_have_features_of_many_schemes():
    assert len(set(outcomes_of_breeding(features, features.generate).split())) > 8


def test_mutated_times_are_found_and_their_tables_are_refused():
    outcomes = outcomes_of_breeding(times, times.generate)
    for stage in ("no field", "its table is read", "its table is refused"):
        assert stage in outcomes


def test_mutated_streams_are_both_refused_and_read():
    outcomes = " ".join(streams.check(streams.generate(random.Random(n))) for n in range(150))
    for stage in ("ended", "waiting", "impossible size", "out of order"):
        assert stage in outcomes


def test_only_inputs_that_reach_something_new_are_bred_from():
    numbers, news = count(), []
    target = engine.Target(lambda rng: b"%d" % next(numbers), None, 1, lambda rng, a, b: a + b"+")
    corpus = Corpus(target, SimpleNamespace(new_features=lambda: news and news.pop()))
    rng, bred = random.Random(0), []
    for _ in range(300):
        data = corpus.next_input(rng)
        bred += [int(data[:-1])] if data.endswith(b"+") else []
        news.append(data.endswith((b"0", b"5")))
        corpus.consider(data)
    assert bred
    assert {number % 5 for number in bred} == {0}


def test_mutated_lexicons_are_both_refused_and_used():
    outcomes = {lex_files.check(lex_files.generate(random.Random(n))) for n in range(100)}
    used = {f"loaded: {kind}Segmenter" for kind in ("Text", "Symbol", "Speech")}
    assert {*used, "loaded, and coded: TextSegmenter"} <= outcomes
    assert "the lexicon is damaged: its section" in outcomes


def test_mutated_acoustic_models_are_both_refused_and_used():
    outcomes = {lxa_files.check(lxa_files.generate(random.Random(n))) for n in range(30)}
    assert {"loaded, and heard phones", "the acoustic model is damaged: its section"} <= outcomes


def test_mutated_records_are_both_refused_and_read():
    outcomes = {records.check(records.generate(random.Random(n))) for n in range(100)}
    assert {"read"} < outcomes


def test_a_finding_is_counted_once_and_its_input_is_kept(tmp_path):
    target = engine.Target(lambda rng: b"input", lambda data: data[99], share=1)
    assert engine.run({"faulty": target}, 0.01, 0, tmp_path) == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"input"]
