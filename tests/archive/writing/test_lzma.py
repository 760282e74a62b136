"""When the writer turns to LZMA, and what a Python without it does."""

import io
import random
import sys
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.reading.overview import overview_of
from support.commands import run_fixture  # noqa: F401
from support.helpers import pack, prose, reader_of
from support.refusals import assert_read


def genomes():
    """Strains of one sequence, which differ in a base in every thousand."""
    rng, text = random.Random(0), b""
    bases = bytearray(rng.choices(b"ACGT", k=400_000))
    for strain in b"abc":
        for _ in range(400):
            bases[rng.randrange(len(bases))] = rng.choice(b"ACGT")
        text += b">strain %c\n%s\n" % (strain, bases)
    return text


NOISE = random.Random(0).randbytes(100_000)
# Each is longer than any other kind of block, and repeats from further back than deflate reaches.
TEXTS = {"repeated noise": NOISE * 12, "genomes": genomes()}


@cache
def archive_of(kind):
    return pack(TEXTS[kind], level=3, threads=1)


def codings(archive):
    return [member["coding"] for member in overview_of(reader_of(archive))["members"]]


@pytest.mark.parametrize(("kind", "share"), [("repeated noise", 0.09), ("genomes", 0.2)])
def test_far_repeats_are_left_to_lzma(kind, share):
    assert codings(archive_of(kind)) == ["lzma"]
    assert len(archive_of(kind)) < share * len(TEXTS[kind])
    assert_read(archive_of(kind), TEXTS[kind])


@pytest.mark.parametrize("times", [2, 8])
def test_repeated_noise_that_would_fit_in_one_block_is_not_stored(times):
    assert len(pack(NOISE * times, threads=1)) < 1.1 * len(NOISE)


def test_prose_and_plain_noise_are_not():
    assert codings(pack(prose(2000), threads=1)) == ["lexicon"]
    assert codings(pack(NOISE, threads=1)) == ["stored"]


def test_an_lzma_block_is_searched_and_sought():
    archive, text = archive_of("genomes"), TEXTS["genomes"]
    [match] = lexcomp.search(archive, "strain c")
    assert match[:3] == (5, text.index(b">strain c"), b">strain c")
    with lexcomp.open(io.BytesIO(archive)) as file:
        file.seek(100_000)
        assert file.read(50) == text[100_000:100_050]


def test_a_python_without_lzma_writes_without_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "lzma", None)
    archive = pack(TEXTS["repeated noise"], level=3, threads=1)
    assert "lzma" not in codings(archive)[0]
    assert lexcomp.decompress(archive) == TEXTS["repeated noise"]


@pytest.mark.parametrize("command", [["-dc", "a.lxz"], ["search", "a.lxz", "strain"]])
def test_a_python_without_lzma_says_so_and_does_not_blame_the_archive(run, monkeypatch, command):
    Path("a.lxz").write_bytes(archive_of("genomes"))
    monkeypatch.setitem(sys.modules, "lzma", None)
    done = run(*command)
    assert done.failed("a.lxz", "built without lzma", status=2 if "search" in command else 1)
    assert "damaged" not in done.err
