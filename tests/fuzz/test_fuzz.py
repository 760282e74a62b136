"""The fuzzer's harness, briefly and without the sanitizers, so that it keeps working."""

import random

from fuzz import archives, engine, lex_files, records


def test_mutations_get_past_the_checksums():
    outcomes = " ".join(archives.check(archives.generate(random.Random(n))) for n in range(150))
    for stage in ("the lexicon has", "a block copies", "the index gives"):
        assert stage in outcomes


def test_mutated_lexicons_are_both_refused_and_used():
    outcomes = {lex_files.check(lex_files.generate(random.Random(n))) for n in range(100)}
    assert {"loaded", "loaded, and coded", "the lexicon is damaged: its section"} <= outcomes


def test_mutated_records_are_both_refused_and_read():
    outcomes = {records.check(records.generate(random.Random(n))) for n in range(100)}
    assert {"read"} < outcomes


def test_a_finding_is_counted_once_and_its_input_is_kept(tmp_path):
    target = engine.Target(lambda rng: b"input", lambda data: data[99], share=1)
    assert engine.run({"faulty": target}, 0.01, 0, tmp_path) == 1
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"input"]
