import random
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lexcomp
from lexcomp._ext.constants import BYTES, DISTANCE_SHAPE, NEWLINE, TERMINALS
from lexcomp.archive.modelling.block_corpus import distance_bits, parse_block
from lexcomp.archive.modelling.efforts import CopyEffort
from lexcomp.archive.reading.overview import overview_of
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from support.helpers import pack, prose, reader_of

NOISE = random.Random(0).randbytes(300_000)


def member_of(archive):
    [member] = overview_of(reader_of(archive))["members"]
    return member


@st.composite
def repetitive(draw):
    """Bytes of any kind, with enough repetition for a lexicon to be learned."""
    pieces = draw(st.lists(st.binary(min_size=1, max_size=20), min_size=1, max_size=12))
    rng = random.Random(draw(st.integers(0, 1000)))
    return b"".join(rng.choices(pieces, k=draw(st.integers(0, 1500))))


@settings(max_examples=60)
@given(
    repetitive() | st.binary(),
    st.sampled_from(["categories", "multigram"]),
    st.sampled_from([1, 6]),
    st.sampled_from([None, 50, 700]),
    st.sampled_from([4000, 1 << 25]),
)
def test_anything_comes_back(text, model, level, block_size, member_size):
    archive = pack(text, model=model, level=level, block_size=block_size, member_size=member_size)
    assert lexcomp.decompress(archive) == text


@pytest.mark.parametrize(
    "text", [b"a" * 1_500_000, b"ab" * 200_000, bytes(range(256)) * 999], ids=len
)
def test_wholly_repetitive_input_all_but_vanishes(text):
    archive = lexcomp.compress(text, 1)
    assert len(archive) < len(text) / 200
    assert lexcomp.decompress(archive) == text


@pytest.mark.parametrize("level", range(1, 10))
def test_every_level_beats_deflate_on_prose(level):
    archive = lexcomp.compress(prose(1000), level)
    assert len(archive) < 0.75 * len(zlib.compress(prose(1000), 9))
    assert lexcomp.decompress(archive) == prose(1000)


def test_the_multigram_is_the_case_of_one_category():
    plain, full = (lexcomp.compress(prose(1000), model=m) for m in ("multigram", "categories"))
    assert member_of(plain)["categories"] == 1 < member_of(full)["categories"]
    assert len(full) < len(plain)


@pytest.mark.parametrize("lines", [300, 3000, 10_000])
def test_categories_are_dropped_where_they_do_not_pay(lines):
    plain, full = (lexcomp.compress(prose(lines), model=m) for m in ("multigram", "categories"))
    assert len(full) < 1.01 * len(plain)


def test_threads_do_not_change_the_archive():
    one, three = (pack(prose(5000), block_size=9000, index=True, threads=n) for n in (1, 3))
    assert one == three


@pytest.mark.parametrize(
    ("text", "coding"),
    [
        (b"", "stored"),
        (NOISE, "stored"),
        (b"short " * 20, "deflated"),
        (prose(500), "lexicon"),
        (prose(9000) + NOISE + prose(9000), "lexicon+stored"),
    ],
    ids=["empty", "random", "short", "prose", "mixed"],
)
def test_each_kind_of_data_gets_the_coding_that_pays(text, coding):
    archive = lexcomp.compress(text, 1)
    assert member_of(archive)["coding"] == coding
    assert len(archive) < len(text) + 64
    assert lexcomp.decompress(archive) == text


@given(repetitive().filter(len))
def test_copies_expand_to_the_words_that_they_replace(text):
    parser = Parser(Grammar.of_terminals(TERMINALS, NEWLINE))
    distances = distance_bits(np.zeros(DISTANCE_SHAPE))
    parse = parse_block(parser, np.frombuffer(text, np.uint8), distances, CopyEffort(8, 48, 4))
    words, copies, distance = [NEWLINE], iter(parse.copies), 0
    for symbol, previous in zip(parse.symbols, parse.previous, strict=True):
        assert previous == words[-1]
        if symbol < BYTES:
            words.append(symbol)
            continue
        length, stated = next(copies)
        distance = stated or distance
        assert 0 < distance < len(words)
        for _ in range(length):
            words.append(words[-distance])
    assert bytes(words[1:]) == text
    assert len(parse.symbols) < max(len(text), 500)


@pytest.mark.parametrize("options", [{"level": 0}, {"model": "bigram"}, {"threads": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        lexcomp.compress(b"", **options)


@pytest.mark.parametrize(("model", "bits"), [("multigram", 2.12), ("categories", 1.92)])
def test_brown_is_as_small_as_the_paper_and_ppmd_make_it(corpora, model, bits):
    text = (corpora / "brown/brown-train.txt").read_bytes()
    archive = lexcomp.compress(text, model=model)
    assert 8 * len(archive) / len(text) <= bits
    assert lexcomp.decompress(archive) == text


def test_dense_data_gets_smaller_members(monkeypatch):
    monkeypatch.setattr("lexcomp.archive.writing.cutting.MEMBER_SIZE", 200_000)
    archives = [pack(text, member_size=200_000, level=1) for text in (NOISE, prose(7000))]
    dense, sparse = (overview_of(reader_of(archive))["members"] for archive in archives)
    assert max(member["size"] for member in dense) <= 100_000 < sparse[0]["size"]
    assert lexcomp.decompress(archives[0]) == NOISE
