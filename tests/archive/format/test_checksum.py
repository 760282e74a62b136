"""The checksum is zlib's, whichever library works it out."""

import random
import sys
import zlib

import pytest
from zlib_ng import zlib_ng

from lexcomp.archive.format import checksum

DATA = random.Random(0).randbytes(70_000)
PARTS = [DATA[:size] for size in (0, 1, 15, 16, 63, 64, 65, 255, 4097, len(DATA))]
PARTS += [memoryview(DATA)[start:5000] for start in (1, 7, 4999)]


@pytest.mark.parametrize(
    ("allowance", "slow"), [(1 << 22, len(PARTS)), (100, 5), (0, 0)], ids=["before", "at", "after"]
)
def test_it_equals_zlibs_around_the_switch(allowance, slow, monkeypatch):
    fast, real = [], zlib_ng.crc32
    monkeypatch.setattr(zlib_ng, "crc32", lambda data: fast.append(data) or real(data))
    monkeypatch.setattr(checksum, "_bytes_before_import", allowance)
    assert list(map(checksum.crc32, PARTS)) == list(map(zlib.crc32, PARTS))
    assert fast == PARTS[slow:]


def test_it_does_without_a_library_that_cannot_be_imported(monkeypatch):
    monkeypatch.setitem(sys.modules, "zlib_ng", None)
    monkeypatch.setattr(checksum, "_bytes_before_import", 0)
    assert checksum.crc32(DATA) == zlib.crc32(DATA)
