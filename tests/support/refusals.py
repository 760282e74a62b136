"""What it means for a forged archive to be refused, or read."""

from contextlib import suppress

import pytest

import lexcomp
from support import reference_decoder
from support.forge_slots import PADDING

NO_FILLER = "fills a slot with what is not there, or does not fit"


def assert_refused(archive, reason):
    """Decompression gives this reason, a search fails too, and the specification agrees.

    A search for a digit fills every slot. One that fills only some may miss the fault, but must
    not fail in any other way.
    """
    with pytest.raises(lexcomp.LexzipError, match=reason):
        lexcomp.decompress(archive, threads=1)
    with pytest.raises(lexcomp.LexzipError):
        list(lexcomp.search(archive, "a|0", regex=True, threads=1))
    with suppress(lexcomp.LexzipError):
        list(lexcomp.search(archive, "a", threads=1))
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(archive, thorough=False)


def assert_no_archive(data, reason):
    """Decompression refuses it, though a search reads a file of any kind."""
    with pytest.raises(lexcomp.LexzipError, match=reason):
        lexcomp.decompress(data)
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(data)


def assert_read(archive, text):
    assert lexcomp.decompress(archive) == text
    assert reference_decoder.decode(archive) == text


def assert_gives(archive, text):
    """For an archive from `forge_slots.filled`."""
    assert_read(archive, PADDING + text + b"\n")
