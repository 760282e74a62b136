"""The compressor and decompressor objects keep the contracts of the lzma module's."""

import random

import pytest

import lexcomp
from lexcomp import LexzipCompressor, LexzipDecompressor, LexzipError
from support.damage import flipped
from support.helpers import GOLDEN, drifting, pack, prose

TEXT = drifting(3)
ARCHIVE = pack(TEXT, level=1, member_size=20_000, block_size=3000, index=True)


def in_parts(data, most):
    rng, start = random.Random(most), 0
    while start < len(data):
        yield data[start : (start := start + rng.randint(0, most))]


def test_without_a_commit_the_archive_is_that_of_compress():
    compressor = LexzipCompressor(3)
    packed = b"".join(map(compressor.compress, in_parts(TEXT, 5000))) + compressor.flush()
    assert packed == lexcomp.compress(TEXT, 3)
    for use in (compressor.flush, compressor.commit, lambda: compressor.compress(b"")):
        with pytest.raises(ValueError, match="flushed"):
            use()


def test_a_wrong_argument_does_not_spoil_the_compressor():
    compressor = LexzipCompressor()
    with pytest.raises(TypeError):
        compressor.compress("text")
    assert lexcomp.decompress(compressor.flush()) == b""


@pytest.mark.parametrize("most", [1, 50, 10**6])
def test_parts_of_any_size_give_the_text_and_what_follows_is_left(most):
    decompressor, text, parts = LexzipDecompressor(), b"", in_parts(ARCHIVE + b"next", most)
    while not decompressor.eof:
        assert decompressor.needs_input
        text += decompressor.decompress(next(parts))
    assert text == TEXT
    assert decompressor.unused_data + b"".join(parts) == b"next"
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


def test_max_length_bounds_each_answer():
    decompressor = LexzipDecompressor()
    texts = [decompressor.decompress(ARCHIVE, 0)]
    while not decompressor.eof:
        assert not decompressor.needs_input
        texts.append(decompressor.decompress(b"", max_length=1000))
    assert list(map(len, texts)) == [0] + [1000] * 48
    assert b"".join(texts) == TEXT


def test_each_commit_is_decoded_at_once_and_only_the_flush_ends_the_stream():
    compressor, decompressor = LexzipCompressor(1, threads=1), LexzipDecompressor()
    for part in in_parts(prose(1000), 3000):
        assert decompressor.decompress(compressor.compress(part) + compressor.commit()) == part
        assert not decompressor.eof
    assert decompressor.decompress(compressor.flush()) == b""
    assert decompressor.eof


@pytest.mark.parametrize(
    "name", ["empty", "members", "indexed", "revised", "slots", "lzma", "live"]
)
def test_golden_archives(name):
    path = GOLDEN / "sound" / f"{name}.lxz"
    assert LexzipDecompressor().decompress(path.read_bytes()) == lexcomp.decompress(
        path.read_bytes()
    )


def test_damage_is_an_error_that_stays_or_the_end_never_comes():
    for position in random.Random(0).sample(range(len(ARCHIVE)), 40):
        decompressor = LexzipDecompressor()
        try:
            assert TEXT.startswith(decompressor.decompress(flipped(ARCHIVE, position)))
        except LexzipError:
            with pytest.raises(LexzipError):
                decompressor.decompress(b"")
        assert not decompressor.eof


def test_junk_is_refused_at_its_first_wrong_byte():
    decompressor = LexzipDecompressor()
    assert decompressor.decompress(ARCHIVE[:2]) == b""
    with pytest.raises(LexzipError, match="not a lexzip archive"):
        decompressor.decompress(b"?")
