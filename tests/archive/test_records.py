"""lexcomp.RecordCodec."""

import random
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lexcomp import LexzipError, RecordCodec
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.records import decode_records
from lexcomp.archive import records
from lexcomp.archive.format.shared_lexicon import SECTION
from lexcomp.sections import LEXICON
from support import forge, reference_decoder
from support.forge import Word
from support.helpers import prose
from support.lexicons import learned, saved, toy_lines

MODELS = ["categories", "multigram"]
UNSEEN = [line.encode() for line in toy_lines(200, seed=1)]
TEXTS = st.lists(st.binary(max_size=20) | st.sampled_from([*UNSEEN, b"\n"])).map(b"".join)

A, B, COPY = ord("a"), ord("b"), 256
# The codes are 0 for a, 10 for b, 110 for a copy, and 111 for "aaaa".
TINY = forge.Lexicon(
    {A: Word(length=1), B: Word(length=2), COPY: Word(length=3), 300: Word((A,) * 4, 3)}
).pack()


@cache
def codec(model="categories"):
    return RecordCodec(learned("byte", model))


@cache
def reference(model):
    return reference_decoder.Lexicon(reference_decoder.codebook_of(saved(learned("byte", model))))


def codec_of(codebook, folder):
    (folder / "forged.lex").write_bytes(LEXICON.pack({SECTION: codebook}))
    return RecordCodec(folder / "forged.lex")


@pytest.mark.parametrize("model", MODELS)
@given(text=TEXTS)
def test_any_bytes_come_back_as_the_specification_says(model, text):
    packed = codec(model).encode(text)
    assert codec(model).decode(packed) == text
    assert reference_decoder.decode_record(packed, reference(model)) == text


@pytest.mark.parametrize("model", MODELS)
def test_every_byte_has_a_code_after_every_other(model):
    pairs = [bytes([first, second]) for first in range(256) for second in range(256)]
    assert codec(model).decode_many(codec(model).encode_many(pairs, threads=1)) == pairs


@given(texts=st.lists(TEXTS, max_size=20))
def test_batches_equal_single_calls(texts):
    packed = list(map(codec().encode, texts))
    assert codec().encode_many(iter(texts), threads=1) == packed
    assert codec().decode_many(iter(packed)) == texts


def test_a_batch_of_many_records_and_of_large_ones():
    large = random.Random(0).randbytes(60_000)
    texts = [*UNSEEN, *[large, b"", b"."] * 3, *[b""] * 200]
    assert codec().decode_many(codec().encode_many(texts, threads=1)) == texts


def test_batches_keep_their_order_on_threads(monkeypatch):
    monkeypatch.setattr(records, "_BATCH", 300)
    assert codec().encode_many(UNSEEN, threads=3) == list(map(codec().encode, UNSEEN))


def test_threads_can_share_a_new_codec(tmp_path):
    learned("byte").save(tmp_path / "toy.lex")
    shared = RecordCodec(tmp_path / "toy.lex")
    with ThreadPoolExecutor(4) as pool:
        packed = list(pool.map(shared.encode, UNSEEN))
        assert list(pool.map(shared.decode, packed)) == UNSEEN
    assert packed == codec().encode_many(UNSEEN)


def test_a_record_has_under_a_byte_of_overhead():
    lines = [line + b"\n" for line in UNSEEN]
    apart, together = sum(map(len, codec().encode_many(lines))), codec().encode(b"".join(lines))
    assert 0 < apart - len(together) < len(lines)
    assert apart < sum(map(len, lines)) / 5
    assert codec().encode(b"") == b"\x80"


def test_any_buffer_is_taken_and_nothing_else():
    packed = codec().encode(memoryview(b"t-h-e")[::2])
    assert codec().decode(bytearray(packed)) == b"the"
    for wrong in ("text", 3, None):
        for method in (codec().encode, codec().decode):
            with pytest.raises(TypeError):
                method(wrong)


def test_a_record_is_words_and_a_mark(tmp_path):
    assert codec_of(TINY, tmp_path).decode(bytes([0b0_10_111_10, 0b1_0000000])) == b"abaaaab"


@pytest.mark.parametrize(
    "packed",
    [b"", b"\0", b"\x80\0", bytes([0b0_11_10000]), bytes([0b0_110_1000])],
    ids=["empty", "no mark", "a byte after the mark", "half a word", "a copy"],
)
def test_a_malformed_record_is_refused(packed, tmp_path):
    tiny = codec_of(TINY, tmp_path)
    with pytest.raises(LexzipError, match="malformed"):
        tiny.decode(packed)
    with pytest.raises(LexzipError, match="malformed"):
        tiny.decode_many([b"\x40"] * 11 + [packed, b"\x40"])
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode_record(packed, reference_decoder.Lexicon(TINY))


def test_words_of_no_bits_do_not_go_on_for_ever(tmp_path):
    with pytest.raises(LexzipError, match="malformed"):
        codec_of(forge.Lexicon({A: Word(length=1)}).pack(), tmp_path).decode(b"\x40")


@pytest.mark.parametrize("model", MODELS)
def test_noise_is_refused_exactly_when_the_specification_refuses_it(model):
    rng, refused = random.Random(0), 0
    for packed in (rng.randbytes(rng.randrange(12)) for _ in range(1000)):
        try:
            expected = reference_decoder.decode_record(packed, reference(model))
        except reference_decoder.Refused:
            refused += 1
            with pytest.raises(LexzipError):
                codec(model).decode(packed)
        else:
            assert codec(model).decode(packed) == expected
    assert 0 < refused < 1000


def test_the_largest_record():
    text = (prose(1000) * 500)[: 1 << 24]
    assert codec().decode(codec().encode(text)) == text
    with pytest.raises(LexzipError, match="16,777,217 bytes is over the limit"):
        codec().encode(text + b".")


@pytest.mark.parametrize(
    "packed",
    [bytes([0b00000_100]), bytes([0b0_111_1000]), bytes(25) + b"\x80"],
    ids=["too many words", "too long words", "too many bytes"],
)
def test_decoding_stops_at_the_limit(packed):
    assert decode_records(Codebook.read(TINY), [b"\x08", b"\xf0"], 4) == [b"aaaa"] * 2
    with pytest.raises(LexzipError):
        decode_records(Codebook.read(TINY), [packed], 4)


@pytest.mark.parametrize("unit", ["char", "token"])
def test_the_lexicon_must_be_of_bytes(unit, tmp_path):
    with pytest.raises(LexzipError, match="--unit byte"):
        RecordCodec(learned(unit))
    learned(unit).save(tmp_path / "toy.lex")
    with pytest.raises(LexzipError, match=r"toy\.lex: .*--unit byte"):
        RecordCodec(tmp_path / "toy.lex")


def test_the_contents_of_a_lexicon_are_not_one():
    with pytest.raises(TypeError, match="a Lexicon or the path of one, not bytes"):
        RecordCodec(saved(learned("byte")))


def test_a_damaged_codebook_is_refused(tmp_path):
    with pytest.raises(LexzipError, match=r"forged\.lex: the lexicon"):
        codec_of(learned("byte").codebook[:-9], tmp_path)
    with pytest.raises(LexzipError, match="do not cover every text"):
        codec_of(TINY, tmp_path).encode(b"a")
