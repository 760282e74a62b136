"""The writer works on several members at once, and that shows neither in output nor in errors."""

import random
import threading

import pytest

import lexcomp
from lexcomp.archive.writing import writer
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import Packer
from lexcomp.archive.writing.rules import RULES
from support.helpers import ERA, drifting, era, members_in, pack

SIZES = {"member_size": ERA // 2, "block_size": 1500}


@pytest.mark.parametrize("level", [1, 7])
def test_neither_threads_nor_the_sizes_of_writes_change_many_members(level, monkeypatch):
    text = drifting(3) + random.Random(0).randbytes(ERA) + era(2) + b"end"
    monkeypatch.setattr(
        "lexcomp.archive.writing.summarising.RULES", RULES._replace(indexed=9)
    )  # as `pack` does
    alone = pack(text, level=level, index=True, threads=1, **SIZES)
    assert len(members_in(alone)) > 9
    assert lexcomp.decompress(alone) == text
    for threads, step in (2, len(text)), (5, 3001):
        options, members = Options(level, indexed=True, threads=threads), []
        compressor = writer.Writer(options, Packer(members.append), **SIZES)
        for start in range(0, len(text), step):
            compressor.feed(text[start : start + step])
        compressor.finish()
        assert b"".join(members) == alone


@pytest.mark.parametrize("lasting", [True, False], ids=["always", "once"])
@pytest.mark.parametrize("after", [1, 3 * ERA], ids=["at the end", "midway"])
def test_a_failure_in_the_background_reaches_the_caller(after, lasting, monkeypatch):
    real, caller, failed, threads = (
        writer.Writer._code,
        threading.get_ident(),
        threading.Event(),
        [],
    )

    def failing(*arguments):
        if arguments[-1] == 2 * ERA and (lasting or not threads):
            threads.append(threading.get_ident())
            failed.set()
            raise MemoryError("in the second member")
        return real(*arguments)

    monkeypatch.setattr(writer.Writer, "_code", failing)
    members = []
    compressor = writer.Writer(Options(1, threads=2), Packer(members.append), member_size=ERA)

    def write():
        compressor.feed(drifting(2) + b"\n")
        assert failed.wait(50)
        compressor.feed((era(2) * 3)[:after])
        compressor.finish()

    with pytest.raises(MemoryError, match="second member"):
        write()
    assert threads[0] != caller
    with pytest.raises(lexcomp.LexzipError, match=r"last member is missing|the file is empty"):
        lexcomp.decompress(b"".join(members))
