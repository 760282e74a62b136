"""One forged summary for each rule. Its checksum is valid, and only a search looks inside it."""

import struct

import pytest

import lexcomp
from lexcomp._ext.features import GRAMS, SCHEME_COUNT, WORDS
from lexcomp.archive.format.container import END_MARK, Head
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from support import reference_decoder
from support.damage import flipped
from support.forge import block, member
from support.forge_summaries import packed_postings, table, table_of
from support.helpers import reader_of
from support.refusals import assert_read, assert_refused

TEXTS = [b"the first\n", b"a needle\n", b"only hay\n", b"NEEDLES\n"]
BLOCKS = [block(text) for text in TEXTS]
SOUND = table_of(TEXTS, GRAMS)
BODY = SOUND[5:]


def searched(archive):
    """The numbers of the lines that are found, and how many blocks are decoded."""
    search = Search(Query(["needle"], ignore_case=True), 1)
    pieces = search.chunks(reader_of(archive))
    return [number for piece in pieces for number in piece.selected.numbers], search.decoded


def with_summary(summary):
    return member(BLOCKS, summary=summary)


def of_one_key(postings, low_bits=2):
    return table(GRAMS, packed_postings(postings, 1, len(TEXTS), low_bits))


def assert_summary_refused(summary, reason):
    archive = with_summary(summary)
    with pytest.raises(lexcomp.LexzipError, match=f"a summary is damaged: .*{reason}"):
        searched(archive)
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(archive)
    assert lexcomp.decompress(archive) == b"".join(TEXTS)
    assert reference_decoder.decode(archive, thorough=False) == b"".join(TEXTS)


@pytest.mark.parametrize(
    ("summary", "decoded"),
    [
        (SOUND, 2),
        (table_of(TEXTS, WORDS), 2),
        (of_one_key([4]), 4),
        (of_one_key([0, 1, 2, 3, 4], low_bits=0), 4),
        (of_one_key([4], low_bits=48) + SOUND, 2),
        (table(SCHEME_COUNT, b"anything"), 4),
        (table(255, b"") + SOUND + table(SCHEME_COUNT, BODY[:-1]), 2),
    ],
    ids=["grams", "words", "all blocks", "no low bits", "a scheme twice", "unknown", "among those"],
)
def test_a_sound_summary(summary, decoded):
    assert_read(with_summary(summary), b"".join(TEXTS))
    assert searched(with_summary(summary)) == ([2, 4], decoded)


def test_a_search_trusts_the_summary_and_the_reference_decoder_does_not():
    archive = with_summary(of_one_key([0, 1, 2]))
    assert searched(archive) == ([2], 3)
    with pytest.raises(reference_decoder.Refused, match="misses a feature"):
        reference_decoder.decode(archive)


def test_a_search_does_not_check_a_block_that_it_skips():
    archive = with_summary(SOUND).replace(b"only hay", b"only may")
    assert searched(archive) == ([2, 4], 2)
    assert_refused(archive, "its checksum does not match")


def test_a_line_that_crosses_blocks_is_found():
    texts = [b"hay\n", b"a nee", b"d", b"le\n", b"hay\n"]
    archive = member(list(map(block, texts)), summary=table_of(texts, GRAMS))
    assert searched(archive) == ([2], 3)


def test_a_summary_that_is_cut_anywhere():
    for size in range(1, len(SOUND)):
        assert_summary_refused(SOUND[:size], "cut short")


def test_a_table_that_is_cut_anywhere_or_has_a_spare_byte():
    for size in range(len(BODY)):
        assert_summary_refused(table(GRAMS, BODY[:size]), "cut short|misstates its size")
    assert_summary_refused(table(GRAMS, BODY + b"\0"), "misstates its size")


@pytest.mark.parametrize("rest", [b"\0", struct.pack("<BI", 255, 1), b"\xff" * 5])
def test_what_follows_the_last_table(rest):
    assert_summary_refused(SOUND + rest, "cut short")


@pytest.mark.parametrize(
    ("keys", "count", "low_bits", "size", "reason"),
    [
        (0, 0, 0, 1, "impossible sizes"),
        (1, 0, 49, 1, "impossible sizes"),
        (1, 0, 255, 1, "impossible sizes"),
        (2**32 - 1, 0, 0, 1, "misstates its size"),
        (1, 2**32 - 1, 48, 1, "misstates its size"),
        (1, 0, 0, 0, "misstates its size"),
    ],
)
def test_the_sizes_of_a_table(keys, count, low_bits, size, reason):
    body = struct.pack("<IIB", keys, count, low_bits) + bytes(size)
    assert_summary_refused(table(GRAMS, body), reason)


def test_more_postings_than_a_table_says():
    body = struct.pack("<IIB", 1, 1, 3) + bytes([4, 0b11])
    assert_summary_refused(table(GRAMS, body), "too many postings")


@pytest.mark.parametrize("postings", [[1, 0, 4], [4, 4]], ids=["falling", "repeated"])
def test_postings_that_do_not_ascend(postings):
    """Millions of the one for all blocks would otherwise keep a search busy for hours."""
    assert_summary_refused(of_one_key(postings), "out of order")


def test_a_summary_whose_checksum_is_wrong():
    archive = with_summary(SOUND)
    assert_refused(flipped(archive, archive.index(SOUND) + 20), "the summary of a member")


@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_summary_too_short_for_its_checksum(size):
    def of_zeros(size):
        return Head(0, 0, [BLOCKS[0][0]], b"", size).pack() + bytes(size) + TEXTS[0] + END_MARK

    assert_read(of_zeros(4), TEXTS[0])
    assert_refused(of_zeros(size), "the summary of a member")
