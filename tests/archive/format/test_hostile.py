"""One forged file for each hazard. Its checksums are valid, so only the named check can stop it."""

import bz2
import gzip
import io
import lzma
import struct
import tracemalloc
import zlib

import pytest

import lexcomp
from lexcomp import LexzipError
from lexcomp.archive.format.container import CONTINUED, DEFLATED, END_MARK, MAGIC, STORED, WORDS
from lexcomp.archive.reading.word_table import word_table
from support import reference_decoder
from support.forge import FLAT_DISTANCES, Copy, Lexicon, Word, block, member
from support.forge_summaries import table_of
from support.helpers import reader_of
from support.refusals import assert_no_archive, assert_refused

A, B, NEWLINE, COPY_OF_ONE, COPY_OF_TWO = b"a"[0], b"b"[0], 10, 256, 257
LONG, OTHER, SPARE = 300, 301, 302
WORDS_OF_PLAIN = {
    **dict.fromkeys([A, B, NEWLINE, COPY_OF_ONE, COPY_OF_TWO], Word(length=3)),
    LONG: Word((A,) * 20, 3),
    OTHER: Word((A, B), 3),
    SPARE: Word((B, B), 3),
}
PLAIN = Lexicon(WORDS_OF_PLAIN)
LINE = PLAIN.block([LONG, OTHER, NEWLINE])
LINE_TEXT = b"a" * 21 + b"b\n"


def assert_lexicon_refused(lexicon, reason):
    assert_refused(member([LINE], lexicon), reason)
    with pytest.raises(LexzipError, match=reason):
        word_table(reader_of(member([], lexicon)))


def assert_block_refused(forged, reason):
    assert_refused(member([LINE, forged, LINE], PLAIN.pack()), reason)


def plain_with(changes):
    return Lexicon(WORDS_OF_PLAIN | changes).pack()


def test_the_file_that_the_others_alter_is_sound():
    archive = member([LINE], PLAIN.pack())
    assert lexcomp.decompress(archive) == reference_decoder.decode(archive) == LINE_TEXT


# Lexicons


@pytest.mark.parametrize(
    "changes",
    [
        {OTHER: Word((A, OTHER), 3)},
        {OTHER: Word((A, SPARE), 3), SPARE: Word((B, OTHER), 3)},
        {OTHER: Word((A, SPARE), 3), SPARE: Word((OTHER, B), 3)},
        {OTHER: Word((A, COPY_OF_ONE), 3)},
    ],
    ids=["itself", "each other", "its own child", "a copy symbol"],
)
def test_a_word_made_of(changes):
    assert_lexicon_refused(plain_with(changes), "made of itself, or of a copy")


def test_words_that_double_without_bound():
    words = {A: Word(length=6), 288: Word((A, A), 6)}
    words |= {word: Word((word - 1, word - 1), 6) for word in range(289, 351)}
    assert_lexicon_refused(Lexicon(words).pack({("sizes", 4): 1 << 25}), "more than 255 bytes")


def test_a_surface_may_have_255_bytes_and_no_more():
    longest = Lexicon(WORDS_OF_PLAIN | {LONG: Word((A,) * 255, 3)})
    assert lexcomp.decompress(member([longest.block([LONG])], longest.pack())) == b"a" * 255
    assert_lexicon_refused(plain_with({LONG: Word((A,) * 256, 3)}), "more than 255 bytes")


def test_definitions_that_nest_too_deeply():
    words = {word: Word((A, word + 1), 9) for word in range(288, 542)}
    words |= {A: Word(length=1), 542: Word((A, 543), 9), 543: Word((A, A), 9)}
    assert_lexicon_refused(Lexicon(words).pack(), "more than 255 bytes")


@pytest.mark.parametrize("length", [0, 2, 4], ids=["missing", "too short", "too long"])
def test_a_code_of_words_that_is_not_complete(length):
    assert_lexicon_refused(plain_with({SPARE: Word((B, B), length)}), "not complete")


@pytest.mark.parametrize("row", [[0, 0], [2, 0], [1, 2], [1, 1, 1]])
def test_a_code_of_categories_that_is_not_complete(row):
    assert_lexicon_refused(Lexicon({}, [row]).pack(), "not complete")


def test_a_code_of_distances_that_is_not_complete():
    distances = [FLAT_DISTANCES, FLAT_DISTANCES, [6] * 46]
    assert_lexicon_refused(Lexicon(WORDS_OF_PLAIN, [[1]], distances).pack(), "not complete")


def test_a_category_without_words():
    assert_lexicon_refused(Lexicon(WORDS_OF_PLAIN, [[1, 1]]).pack(), "not complete")


@pytest.mark.parametrize("classes", [{"category": 3}, {"context": 3}])
def test_a_class_that_does_not_exist(classes):
    lexicon = Lexicon({A: Word(length=1, **classes)}, [[1, 2, 2]] * 3)
    assert_lexicon_refused(lexicon.pack(), "unknown category")


CATEGORIES, CONTEXTS, COMPOUNDS, COMPONENTS, SURFACES = (("sizes", place) for place in range(5))


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        (CATEGORIES, 0, "no categories"),
        (CATEGORIES, 256, "more than 255"),
        (CONTEXTS, 0, "no categories"),
        (CONTEXTS, 256, "more than 255"),
        (COMPOUNDS, 2, "more words than it says"),
        (COMPOUNDS, 4, "fewer words than it says"),
        (COMPOUNDS, (1 << 20) - 288, "fewer words than it says"),
        (COMPOUNDS, (1 << 20) - 287, "larger than the format allows"),
        (COMPONENTS, 23, "more components than it says"),
        (COMPONENTS, 25, "fewer components than it says"),
        (COMPONENTS, (1 << 23) + 1, "larger than the format allows"),
        (SURFACES, 23, "misstates the length"),
        (SURFACES, 25, "misstates the length"),
        (SURFACES, (1 << 25) + 1, "larger than the format allows"),
        (("children", 0), 1 << 25, "more words than it says"),
        (("arity", 0), 1 << 25, "more components than it says"),
        (("weight", 0), 25, "too long"),
        (("longest", 0), 0, "impossible length"),
        (("longest", 0), 25, "impossible length"),
        (("longest", 0), 256 + 3, "impossible length"),
    ],
)
def test_a_number_in_the_lexicon_that_lies(field, value, reason):
    assert_lexicon_refused(PLAIN.pack({field: value}), reason)


def test_a_weight_does_not_wrap_around():
    lexicon = Lexicon({A: Word(length=1)}).pack({("terminal weight", 0): 256 + 1})
    assert_lexicon_refused(lexicon, "impossible length")


def test_a_lexicon_that_is_cut_anywhere():
    lexicon = PLAIN.pack()
    for size in range(1, len(lexicon)):
        assert_lexicon_refused(lexicon[:size], "the lexicon")


def test_a_lexicon_with_a_spare_byte_after_either_stream():
    lexicon = PLAIN.pack()
    size = int.from_bytes(lexicon[:4], "little")
    padded = struct.pack("<I", size + 1) + lexicon[4 : 4 + size] + b"\0" + lexicon[4 + size :]
    assert_lexicon_refused(padded, "does not end where it should")
    assert_lexicon_refused(lexicon + b"\0", "does not end where it should")


# Blocks


@pytest.mark.parametrize(
    ("symbols", "count"),
    [
        ([Copy(1, 1), LONG], None),
        ([LONG, Copy(1, 2)], None),
        ([LONG, Copy(1, (1 << 23) - 1)], None),
        ([LONG, Copy(1, 0)], None),
        ([LONG, Copy(2, 1)], 2),
    ],
    ids=["of nothing", "from before the start", "from afar", "of no last copy", "past the end"],
)
def test_a_copy(symbols, count):
    assert_block_refused(PLAIN.block(symbols, count=count), "copies words from outside")


@pytest.mark.parametrize(
    ("count", "reason"),
    [
        (0, "misstates its number of words"),
        (201, "misstates its number of words"),
        ((1 << 24) - 1, "misstates its number of words"),
        (5, "does not end where it should"),
        (200, "does not end where it should"),
    ],
)
def test_a_number_of_words_that_lies(count, reason):
    assert_block_refused(PLAIN.block([LONG] * 10, count=count), reason)


def test_a_block_too_short_for_its_number_of_words():
    assert_block_refused(block(LINE_TEXT, WORDS, b"\0\0"), "cut short")


@pytest.mark.parametrize(
    ("lie", "reason"),
    [
        ({"size": len(LINE_TEXT) - 1}, "misstates the size"),
        ({"size": 1 << 20}, "misstates the size"),
        ({"size": (1 << 20) + 1}, "impossible size"),
        ({"size": 0}, "impossible size"),
        ({"coded_size": 0}, "impossible size"),
        ({"coded_size": len(LINE_TEXT) + 1}, "impossible size"),
        ({"newlines": 0}, "impossible size"),
        ({"newlines": 2}, "misstates its lines"),
        ({"newlines": (1 << 32) - 1}, "impossible size"),
        ({"kind": WORDS}, "misstates its lines"),
        ({"kind": 8}, "names a coding"),
        ({"kind": 8 | WORDS}, "names a coding"),
        ({"coded_checksum": 0}, "its checksum does not match"),
    ],
    ids=str,
)
def test_an_entry_that_lies(lie, reason):
    entry, coded = LINE
    assert_block_refused((entry._replace(**lie), coded), reason)


def test_no_text_comes_before_its_checksum_holds():
    swapped = PLAIN.block([OTHER, LONG, NEWLINE], text=LINE_TEXT)
    texts = reader_of(member([swapped], PLAIN.pack())).texts(1)
    with pytest.raises(LexzipError, match="the checksum of its text"):
        next(texts)


def test_words_without_a_lexicon():
    assert_refused(member([LINE]), "names a coding")


def test_a_stored_block_shorter_than_its_text():
    assert_block_refused(block(b"a line\n", STORED, b"a\n"), "checksum of its text")


DEFLATED_LINE = zlib.compress(LINE_TEXT, wbits=-15)


@pytest.mark.parametrize(
    ("coded", "reason"),
    [
        (b"\xff\xff", "does not inflate"),
        (DEFLATED_LINE[:-1], "does not end"),
        (DEFLATED_LINE + b"\0", "does not end"),
        (zlib.compress(bytes(5000), wbits=-15), "does not end"),
    ],
    ids=["invalid", "cut short", "followed by more", "longer than its text"],
)
def test_a_deflate_stream_that_is(coded, reason):
    assert_block_refused(block(LINE_TEXT, DEFLATED, coded), reason)


@pytest.mark.parametrize(
    "index",
    [
        b"\1",
        *(struct.pack("<II", *sizes) + b"\xff" * 2 for sizes in [(0, 2), (2, 0), (1, 1 << 31)]),
    ],
)
def test_a_search_index_that_misstates_its_size(index):
    archive = member([LINE], PLAIN.pack(), index, version=2)
    with pytest.raises(LexzipError, match="search index misstates its size"):
        list(lexcomp.search(archive, "aaaa"))
    assert lexcomp.decompress(archive) == LINE_TEXT


# Members and files


def header(version=1, flags=0, blocks=0, lexicon=0, index=0):
    return struct.pack("<4sBBQIII", MAGIC, version, flags, 0, blocks, lexicon, index)


@pytest.mark.parametrize(
    "size", [{"blocks": (1 << 16) + 1}, {"lexicon": (1 << 25) + 1}, {"index": (1 << 25) + 1}]
)
def test_a_limit_is_refused_from_the_header_alone(size):
    assert_refused(header(**size), "larger than the format allows")


@pytest.mark.parametrize(
    "field",
    [
        *({"version": version} for version in (0, 5)),
        *({"flags": flags} for flags in (4, 64)),
        *({"version": version, "flags": 128} for version in (2, 3)),
    ],
    ids=str,
)
def test_an_unknown_version_or_flag(field):
    head = header(**field)
    assert_refused(head + struct.pack("<I", zlib.crc32(head)) + END_MARK, "needs a newer lexzip")


PARTS = [
    member([LINE, block(b"stored\n")], PLAIN.pack(), flags=CONTINUED),
    member([block(LINE_TEXT, DEFLATED, DEFLATED_LINE)], flags=CONTINUED, offset=30),
    member([block(b"end")], summary=table_of([b"end"], 0, keys=1), offset=53),
]
WHOLE = b"".join(PARTS)


def test_truncation_at_every_byte():
    assert lexcomp.decompress(WHOLE) == LINE_TEXT + b"stored\n" + LINE_TEXT + b"end"
    for size in range(1, len(WHOLE)):
        assert_refused(WHOLE[:size], "truncated")
        with (
            pytest.raises(LexzipError, match="truncated"),
            lexcomp.open(io.BytesIO(WHOLE[:size])) as file,
        ):
            file.seek(0, io.SEEK_END)


def test_a_flip_of_any_bit():
    for bit in range(8 * len(WHOLE)):
        damaged = bytearray(WHOLE)
        damaged[bit // 8] ^= 1 << bit % 8
        with pytest.raises(LexzipError):
            lexcomp.decompress(damaged, threads=1)


@pytest.mark.parametrize("order", ["12", "02", "01", "0112", "0012", "0122", "102", "021"])
def test_members_that_are_lost_repeated_or_reordered(order):
    assert_refused(b"".join(PARTS[int(number)] for number in order), "member is missing")


@pytest.mark.parametrize("order", [b"AC", b"AB", b"ABBC", b"ABCC", b"BAC", b"ACB", b"ABB"])
def test_blocks_that_are_lost_repeated_or_reordered(order):
    sound = member([block(bytes([letter]) * 2) for letter in b"ABC"])
    coded = b"".join(bytes([letter]) * 2 for letter in order)
    assert_refused(sound.replace(b"AABBCC", coded), "checksum does not match|end mark|truncated")


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (gzip.compress(b"text", mtime=0), "a gzip file"),
        (lzma.compress(b"text"), "an xz file"),
        (bz2.compress(b"text"), "a bzip2 file"),
        (b"\x28\xb5\x2f\xfd\x20\x00\x01\x00\x00", "a zstd file"),
    ],
    ids=["gzip", "xz", "bzip2", "zstd"],
)
def test_a_foreign_file_is_named(data, name):
    assert_no_archive(data, f"this is {name}")
    assert_refused(WHOLE + data, f"followed by {name}")


def test_data_that_is_no_archive():
    assert_no_archive(b"", "the file is empty")
    assert_no_archive(b"plain text", "not a lexzip archive")
    assert_refused(WHOLE + bytes(512) + WHOLE, "followed by data that is not part of it")


def test_max_length_is_exact():
    assert len(lexcomp.decompress(WHOLE, max_length=56)) == 56
    with pytest.raises(LexzipError, match="over the limit of 55"):
        lexcomp.decompress(WHOLE, max_length=55)


def test_max_length_refuses_a_bomb_before_decoding_it():
    lexicon = Lexicon({A: Word(length=1)})  # a lone word takes no bits
    mebibyte = block(b"a" * (1 << 20), WORDS, (1 << 20).to_bytes(3, "big"))
    assert lexcomp.decompress(member([mebibyte], lexicon.pack())) == b"a" * (1 << 20)
    bomb = member([mebibyte] * 256, lexicon.pack())
    tracemalloc.start()
    try:
        with pytest.raises(LexzipError, match="over the limit"):
            lexcomp.decompress(bomb, max_length=1 << 24)
        assert tracemalloc.get_traced_memory()[1] < 1 << 20
    finally:
        tracemalloc.stop()
