"""One forged file for each rule of LZMA blocks."""

import lzma
import random

import pytest

from lexcomp.archive.format.container import DEFLATED, LZMA
from support.forge import block, lzma_stream, member
from support.refusals import assert_read, assert_refused

TEXT = b"a line that comes again\n" * 20
CODED = lzma_stream(TEXT)


def test_the_file_that_the_others_alter_is_sound():
    assert_read(member([block(TEXT, LZMA, CODED)]), TEXT)


def test_lzma_in_version_1():
    assert_refused(member([block(TEXT, LZMA, CODED)], version=1), "names a coding")


def test_only_lzma_may_have_8_mebibytes_and_no_more():
    text = bytes(1 << 23)
    coded = lzma_stream(text)
    assert_read(member([block(text, LZMA, coded)]), text)
    assert_refused(member([block(text, LZMA, coded, size=len(text) + 1)]), "impossible size")
    assert_refused(member([block(TEXT, DEFLATED, CODED, size=(1 << 20) + 1)]), "impossible size")


def test_a_stream_that_is_longer_than_its_text():
    assert_refused(member([block(b"a\n", LZMA, lzma_stream(b"a\n"))]), "impossible size")


@pytest.mark.parametrize(
    ("coded", "reason"),
    [
        (b"\x03" + CODED[1:], "is not LZMA"),
        (lzma.compress(TEXT, preset=0), "is not LZMA|does not end"),
        (CODED[:-1], "does not end"),
        (CODED + b"\0", "does not end"),
        (CODED + CODED, "does not end"),
        (lzma_stream(TEXT * 500), "does not end"),
        (lzma_stream(TEXT + b"\n"), "checksum of its text|does not end"),
        (lzma_stream(TEXT[1:]), "checksum of its text"),
        (b"\0", "checksum of its text"),
    ],
    ids=["invalid", "xz", "cut", "padded", "twice", "far longer", "longer", "shorter", "empty"],
)
def test_a_stream_that_is(coded, reason):
    assert_refused(member([block(TEXT, LZMA, coded)]), reason)


def test_a_match_may_reach_back_to_the_start_of_the_text():
    passage = random.Random(0).randbytes(3000)
    text = passage + bytes(70_001) + passage
    coded = lzma_stream(text)
    assert len(coded) < 4000
    assert_read(member([block(text, LZMA, coded)]), text)
