"""What it means for a forged archive to be refused, or read."""

import pytest

import lexcomp
from support import reference_decoder


def assert_refused(archive, reason):
    """Decompression and search give this reason, and the specification agrees with them."""
    with pytest.raises(lexcomp.LexzipError, match=reason):
        lexcomp.decompress(archive)
    with pytest.raises(lexcomp.LexzipError):
        list(lexcomp.search(archive, "a"))
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(archive)


def assert_read(archive, text):
    assert lexcomp.decompress(archive) == text
    assert reference_decoder.decode(archive) == text
