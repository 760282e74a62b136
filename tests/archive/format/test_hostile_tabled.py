"""One forged file for each hazard of tabled lexicons, revisions and recalls."""

import struct

import pytest

from lexcomp import LexzipError
from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import INHERITS, TABLED
from support.forge import Copy, Lexicon, Word, member, name_of, recall
from support.forge_tabled import TabledLexicon
from support.refusals import assert_read, assert_refused

A, B, NEWLINE, COPY_OF_ONE = b"a"[0], b"b"[0], 10, 256
LONG, OTHER, SPARE, NEW = range(300, 304)
LAST, DEEPEST = recall(0, 0), recall(0, 15)
SYMBOLS = {
    **dict.fromkeys([A, B, NEWLINE, COPY_OF_ONE], Word(length=3)),
    **dict.fromkeys([LAST, DEEPEST], Word(length=4)),
}
WORDS_OF_WHOLE = SYMBOLS | {
    LONG: Word((A,) * 20, 3),
    OTHER: Word((A, B), 3),
    SPARE: Word((B, B), 3),
}
WHOLE = TabledLexicon(WORDS_OF_WHOLE)
SECTION = WHOLE.pack()
LINE = WHOLE.block([LONG, LAST, NEWLINE])
# It keeps the first and the last of the base's three words.
WORDS_OF_REVISION = SYMBOLS | {
    LONG: Word(length=3, source=LONG),
    SPARE: Word(length=3, source=SPARE),
    NEW: Word((LONG, SPARE), 3),
}
REVISION = TabledLexicon(WORDS_OF_REVISION, base=WHOLE)
COMPOUNDS, COMPONENTS, SURFACES, HAS_RECALLS, KEPT = (("sizes", place) for place in range(2, 7))
THREE = [[1, 2, 2]] * 3  # contexts and categories


def whole(section, blocks=(LINE,)):
    return member(blocks, section, flags=TABLED)


def revised(revision, base=SECTION, base_flags=TABLED):
    """An archive in which only the revision has a block."""
    line = REVISION.block([NEW, NEWLINE])
    second = member([line], name_of(base) + revision, flags=INHERITS | TABLED)
    return member([], base, flags=base_flags) + second


def test_the_files_that_the_others_alter_are_sound():
    assert_read(whole(SECTION), b"a" * 40 + b"\n")
    assert_read(revised(REVISION.pack()), b"a" * 20 + b"bb\n")


# Tabled lexicons


@pytest.mark.parametrize(
    ("field", "value", "reason"),
    [
        (COMPOUNDS, 2, "more words than it says"),
        (COMPOUNDS, 4, "fewer words than it says"),
        (COMPONENTS, 23, "more components than it says"),
        (COMPONENTS, 25, "fewer components than it says"),
        (SURFACES, 23, "misstates the length"),
        (SURFACES, 25, "misstates the length"),
        (("more children", 0), 4, "more words than it says"),
        (("more children", 255), (1 << 21) - 1, "more words than it says"),
        (("more components", 0), (1 << 21) - 1, "more components than it says"),
        (("recall weight", 0), 0, "not complete"),
        (("recall weight", 1), 1, "not complete"),
        (("recall weight", 0), 5, "impossible length"),
        (("recall weight", 0), 256 + 1, "impossible length"),
    ],
)
def test_a_number_that_lies(field, value, reason):
    assert_refused(whole(WHOLE.pack({field: value})), reason)


def test_any_number_but_0_says_that_there_are_recalls():
    assert_read(whole(WHOLE.pack({HAS_RECALLS: 77})), b"a" * 40 + b"\n")


def test_a_weight_may_be_24_and_no_more():
    words = {byte: Word(length=min(byte + 2, 24)) for byte in range(24)}
    lexicon = TabledLexicon(words | {LONG: Word((0,) * 9, 1)})
    line = lexicon.block([LONG])
    assert_read(whole(lexicon.pack({("more weight", 0): 24 - 3}), [line]), bytes(9))
    for weight in (25, 256 + 24):
        assert_refused(whole(lexicon.pack({("more weight", 0): weight - 3}), [line]), "too long")


@pytest.mark.parametrize("classes", [{"category": 3}, {"context": 3}], ids=str)
def test_a_new_word_of_a_class_that_does_not_exist(classes):
    words = {byte: Word(length=1, category=byte) for byte in range(3)}
    lexicon = TabledLexicon(words | {LONG: Word((0, 0), **classes)}, THREE)
    assert_refused(whole(lexicon.pack()), "unknown category")


def test_a_recall_symbol_as_a_component():
    lexicon = TabledLexicon(WORDS_OF_WHOLE | {OTHER: Word((A, LAST), 3)})
    assert_refused(whole(lexicon.pack()), "made of itself, or of a copy")


CHILD_CODES = 1 + 3 * 46  # the code lengths that come before them
KEPT_CODES = CHILD_CODES + 18 * 192
BUCKET_CODES = KEPT_CODES + 12 * 200


@pytest.mark.parametrize(
    ("place", "length"),
    [
        *((end - 1, 15) for end in (CHILD_CODES + 192, KEPT_CODES + 200, BUCKET_CODES + 5 * 42)),
        *((start, 0) for start in (KEPT_CODES - 192, BUCKET_CODES - 200, BUCKET_CODES)),
        (BUCKET_CODES, 2),
    ],
)
def test_a_field_code_that_is_not_complete_even_if_it_is_unused(place, length):
    assert_refused(revised(REVISION.pack({("length", place): length})), "not complete")


def test_a_revision_that_is_cut_anywhere():
    base, revision = Codebook.read(SECTION, True), REVISION.pack()
    for size in range(len(revision)):
        with pytest.raises(LexzipError, match="the lexicon"):
            Codebook.read(revision[:size], True, base)
    assert_refused(revised(revision[:-1]), "the lexicon")


def test_a_spare_byte_after_either_stream():
    size = int.from_bytes(SECTION[:4], "little")
    padded = struct.pack("<I", size + 1) + SECTION[4 : 4 + size] + b"\0" + SECTION[4 + size :]
    assert_refused(whole(padded), "does not end where it should")
    assert_refused(whole(SECTION + b"\0"), "does not end where it should")


def test_a_lexicon_of_the_other_form():
    assert_refused(member([LINE], SECTION), "the lexicon")
    assert_refused(whole(Lexicon({A: Word(length=1)}).pack()), "the lexicon")


# Revisions


@pytest.mark.parametrize(
    ("lies", "reason"),
    [
        ({KEPT: 4}, "keeps more words than it has"),
        ({KEPT: (1 << 26) - 2}, "keeps more words than it has"),
        ({("run", 0): 2}, "keeps words that are not there"),  # though the base has three
        ({("dropped", 0): 2, ("run", 0): 1}, "keeps words that are not there"),
        ({("dropped", 1): 2}, "keeps words that are not there"),  # but a recall symbol is
        ({("dropped", 1): (1 << 21) - 1}, "keeps words that are not there"),
        ({("run", 1): (1 << 21) - 1}, "keeps words that are not there"),
        ({("kept", 1): 24 << 3}, "impossible length"),
        ({("kept", 1): 0}, "not complete"),
        ({("more children", 256): 1}, "more words than it says"),
        ({SURFACES: 19}, "misstates the length"),  # within the kept words
        ({SURFACES: 43}, "misstates the length"),
        ({SURFACES: 45}, "misstates the length"),
    ],
    ids=str,
)
def test_a_number_in_a_revision_that_lies(lies, reason):
    assert_refused(revised(REVISION.pack(lies)), reason)


@pytest.mark.parametrize("classes", [{"category": 3}, {"context": 3}], ids=str)
def test_a_kept_word_that_moves_to_a_class_that_does_not_exist(classes):
    words = {byte: Word(length=1, category=byte) for byte in range(3)}
    revision = TabledLexicon(words | {LONG: Word(source=LONG, **classes)}, THREE, base=WHOLE)
    assert_refused(revised(revision.pack()), "unknown category")


@pytest.mark.parametrize("classes", [{"category": 1}, {"context": 1}], ids=str)
def test_a_kept_word_that_stays_in_a_class_that_is_gone(classes):
    words = {byte: Word(length=1, category=byte) for byte in range(3)}
    base = Lexicon(words | {LONG: Word((0, 0), **classes)}, THREE)
    revision = TabledLexicon({A: Word(length=1), LONG: Word(source=LONG, **classes)}, base=base)
    assert_refused(revised(revision.pack(), base.pack(), 0), "unknown category")


def test_kept_words_count_towards_the_longest_surface():
    revision = TabledLexicon(WORDS_OF_REVISION | {NEW: Word((LONG,) * 13, 3)}, base=WHOLE)
    assert_refused(revised(revision.pack()), "more than 255 bytes")


def test_a_revision_of_an_unsound_lexicon_that_no_block_uses():
    assert_refused(revised(REVISION.pack(), WHOLE.pack({SURFACES: 25})), "misstates the length")


# Recalls


@pytest.mark.parametrize(
    "symbols",
    [[LAST, LONG], [*[LONG] * 15, DEEPEST], [*[LONG] * 15, Copy(1, 1), DEEPEST]],
    ids=["an empty list", "a list that is one short", "a word that only a copy gave"],
)
def test_a_recall_from(symbols):
    # The block before leaves a full list, which must not carry over.
    blocks = [WHOLE.block([LONG] * 16), WHOLE.block(symbols)]
    assert_refused(whole(SECTION, blocks), "words from outside")


def test_a_recall_from_the_empty_list_of_another_category():
    words = {A: Word(length=1), LONG: Word((A,) * 20, 1)}
    lexicon = TabledLexicon(words | {recall(1, 0): Word(length=1, category=1)}, [[1, 1]])
    forged = lexicon.block([LONG, recall(1, 0)])
    assert_refused(whole(lexicon.pack(), [forged]), "words from outside")


def test_recalled_words_join_the_list_and_copied_ones_do_not():
    symbols = [B, LONG, *[LAST] * 13, Copy(1, 1), NEWLINE, DEEPEST, DEEPEST]
    assert_read(whole(SECTION, [WHOLE.block(symbols)]), b"b" + b"a" * 300 + b"\nb" + b"a" * 20)
