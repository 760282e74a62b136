"""lexcomp.open behaves as lzma.open does, but with a real seek."""

import csv
import errno
import io
import lzma
import os
import random
import tarfile
from array import array
from functools import cache
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp.archive.reading import reader
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.writing import text_writer, writer
from support.commands import blocks_of, damaged
from support.helpers import pack, prose, reader_of
from support.random_archives import random_members

TEXT = prose(1500) + b"and no final newline"


@cache
def archive():
    return pack(TEXT, level=1, block_size=300, member_size=5000, index=True)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.lxz"


class Pipe(io.RawIOBase):
    """A file that cannot seek, and moves only a few bytes at a time."""

    def __init__(self, data=b""):
        self.data = io.BytesIO(data)

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[:50])

    def write(self, data):
        return self.data.write(data[:50])


@pytest.fixture
def decoded(monkeypatch):
    """The blocks that have been decoded."""
    blocks, words = [], Batch.words

    def watched(batch):
        blocks.extend(batch.blocks)
        return words(batch)

    monkeypatch.setattr(Batch, "words", watched)
    return blocks


@pytest.mark.parametrize("name", [str, os.fsencode, lambda path: path])
def test_write_append_and_read(path, name):
    with lexcomp.open(name(path), "x") as file:
        assert file.write(b"one\n") == 4
        assert file.write(array("H", [0x6161] * 2)) == 4
        assert file.tell() == 8
    with pytest.raises(FileExistsError):
        lexcomp.open(name(path), "xb")
    with lexcomp.open(name(path), "ab") as file:
        file.writelines([b"\n", bytearray(b"two")])
    with lexcomp.open(name(path)) as file:
        assert (file.name, file.mode) == (str(path), "rb")
        assert list(file) == [b"one\n", b"aaaa\n", b"two"]
    lexcomp.open(name(path), "w").close()
    assert lexcomp.decompress(path.read_bytes()) == b""


def test_options_are_those_of_compress(path):
    with lexcomp.open(path, "wb", level=1, model="multigram") as file:
        file.write(TEXT)
    assert path.read_bytes() == lexcomp.compress(TEXT, 1, model="multigram")


@pytest.mark.parametrize("newline", [None, "", "\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "ascii"])
def test_text_modes_are_those_of_lzma(path, encoding, newline):
    def story(module):
        options = {"encoding": encoding, "errors": "replace", "newline": newline}
        for mode in ["wt", "at"]:
            with module.open(path, mode, **options) as file:
                file.write("Мир\r\nwar\rand\npeace")
        with module.open(path, "rt", **options) as file:
            first, place, rest = file.readline(), file.tell(), file.readlines()
            file.seek(place)
            return first, rest, file.read()

    assert story(lexcomp) == story(lzma)


@pytest.mark.parametrize("mode", ["rb", "wb"])
@pytest.mark.parametrize("closed", [False, True])
def test_every_method_answers_as_that_of_lzma(mode, closed):
    calls = [
        *[(name,) for name in ["readable", "writable", "seekable", "tell", "fileno", "isatty"]],
        ("write", b"x"),
        ("write", "x"),
        ("read", 2),
        ("read1", 2),
        ("readinto", bytearray(1)),
        ("readline",),
        ("seek", -3, io.SEEK_END),
        ("seek", 99),
        ("seek", -1),
        ("seek", 0, 9),
        ("readlines",),
        ("truncate",),
        ("close",),
    ]

    def answers(module):
        file = module.open(io.BytesIO(module.compress(b"one two\nthree\n")), mode)
        if closed:
            file.close()
        for name, *arguments in calls:
            try:
                yield name, getattr(file, name)(*arguments)
            except (ValueError, TypeError) as error:
                yield name, type(error)

    assert list(answers(lexcomp)) == list(answers(lzma))


@pytest.mark.parametrize(
    ("mode", "options", "error"),
    [
        ("rw", {}, ValueError),
        ("w+", {}, ValueError),
        ("wbt", {}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wb", {"level": 10}, ValueError),
        ("wt", {"encoding": "no such"}, LookupError),
        ("wt", {"encoding": "utf-8", "newline": "x"}, ValueError),
    ],
)
def test_wrong_arguments_leave_the_file_alone(path, mode, options, error):
    path.write_bytes(b"mine")
    with pytest.raises(error):
        lexcomp.open(path, mode, **options)
    assert path.read_bytes() == b"mine"


@pytest.mark.parametrize("file", [3.5, io.StringIO()])
def test_only_paths_and_binary_files_are_taken(file):
    with pytest.raises(TypeError, match="binary file"):
        lexcomp.open(file)


def test_a_file_object_is_read_from_its_position_and_left_open():
    source = io.BytesIO(b"header" + archive())
    source.seek(6)
    with lexcomp.open(source) as file:
        file.seek(30_000)
        assert file.read() == TEXT[30_000:]
    assert not source.closed


def test_files_that_cannot_seek():
    sink = Pipe()
    with lexcomp.open(sink, "wb", level=1) as file:
        file.write(TEXT)
    assert lexcomp.decompress(sink.data.getvalue()) == TEXT
    for source in [Pipe(archive()), SimpleNamespace(read=io.BytesIO(archive()).read)]:
        with lexcomp.open(source) as file:
            assert not file.seekable()
            with pytest.raises(io.UnsupportedOperation):
                file.seek(5)
            with pytest.raises(io.UnsupportedOperation):
                next(lexcomp.search(file, "cat"))
            assert list(file) == TEXT.splitlines(keepends=True)
            assert (file.read(), file.tell()) == (b"", len(TEXT))


def test_tarfile(path):
    contents = {"first": prose(200), "second": b"", "third": prose(100, seed=1)}
    with lexcomp.open(path, "wb", level=1) as file, tarfile.open(fileobj=file, mode="w") as tar:
        for name, data in contents.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(data)
            tar.addfile(entry, io.BytesIO(data))
    with lexcomp.open(path) as file, tarfile.open(fileobj=file) as tar:
        assert {name: tar.extractfile(name).read() for name in reversed(contents)} == contents
    with (
        lexcomp.open(Pipe(path.read_bytes())) as file,
        tarfile.open(fileobj=file, mode="r|") as tar,
    ):
        assert {entry.name: tar.extractfile(entry).read() for entry in tar} == contents


def test_csv(path):
    rows = [["word", "gloss"], ["мир", 'peace,\r\nor "world"']]
    with lexcomp.open(path, "wt", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    with lexcomp.open(path, "rt", encoding="utf-8", newline="") as file:
        assert list(csv.reader(file)) == rows


STEPS = st.one_of(
    st.tuples(
        st.sampled_from(["read", "readline"]), st.integers(-1, 1000) | st.integers(0, 20_000)
    ),
    st.tuples(st.sampled_from([io.SEEK_SET, io.SEEK_CUR, io.SEEK_END]), st.integers(0, len(TEXT))),
)


@given(st.lists(STEPS, min_size=5, max_size=30), st.sampled_from([1, 2]))
def test_seeks_and_reads_are_those_of_the_plain_text(steps, threads):
    twin = io.BytesIO(TEXT)
    with lexcomp.open(io.BytesIO(archive()), threads=threads) as file:
        for action, number in steps:
            if isinstance(action, str):
                assert getattr(file, action)(number) == getattr(twin, action)(number)
            else:
                offset = number - (0, twin.tell(), len(TEXT))[action]
                assert file.seek(offset, action) == twin.seek(offset, action)
            assert file.tell() == twin.tell()


@pytest.mark.parametrize("count", [1, 2, 3])
def test_a_short_read_decodes_only_its_blocks(decoded, count):
    needed = blocks_of(archive())[100 : 100 + count]
    start, stop = needed[0].offset + 5, needed[-1].offset + 10
    with lexcomp.open(io.BytesIO(archive()), threads=2) as file:
        assert file.seek(0, io.SEEK_END) == len(TEXT)
        file.seek(start)
        assert file.read(stop - start) == TEXT[start:stop]
    assert decoded == needed


def test_reading_through_decodes_each_block_once(decoded):
    with lexcomp.open(io.BytesIO(archive()), threads=1) as file:
        assert b"".join(file) == TEXT
    assert decoded == blocks_of(archive())


def test_a_search_keeps_the_position_even_between_reads():
    lines = TEXT.splitlines(keepends=True)
    with lexcomp.open(io.BytesIO(archive())) as file:
        file.seek(len(lines[0]))
        pairs = [(file.readline(), match.line) for match in lexcomp.search(file, "Senator")]
        read, found = map(list, zip(*pairs, strict=True))
        assert found == [line.rstrip() for line in lines if b"Senator" in line]
        assert read + file.readlines() == lines[1:]


def test_damage_names_the_file_and_spares_the_other_blocks(path):
    bad = blocks_of(archive())[100]
    path.write_bytes(damaged(archive(), bad))
    with lexcomp.open(path) as file:
        assert file.read(bad.offset) == TEXT[: bad.offset]
        for _ in range(2):
            with pytest.raises(lexcomp.LexzipError, match=r"a\.lxz: the block of bytes \d+:\d+ is"):
                file.read(1)
        after = file.seek(bad.offset + bad.entry.size)
        assert file.read() == TEXT[after:]


@pytest.mark.parametrize("source", [io.BytesIO, Pipe])
def test_a_second_read_does_not_get_past_an_error(source):
    with lexcomp.open(source(b"x" * 26 + pack(b"not the start"))) as file:
        for _ in range(2):
            with pytest.raises(lexcomp.LexzipError, match="not a lexzip archive"):
                file.read()


@pytest.mark.parametrize("source", [io.BytesIO, Pipe])
def test_truncation_is_an_error(source):
    with lexcomp.open(source(archive()[:-1])) as file, pytest.raises(lexcomp.LexzipError):
        file.read()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_names_the_file():
    file = lexcomp.open("/dev/full", "wb")
    with pytest.raises(OSError, match="/dev/full") as caught:
        file.close()
    assert caught.value.errno == errno.ENOSPC
    assert file.closed


def test_an_interrupted_write_does_not_leave_a_sound_archive_with_a_gap(path, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    monkeypatch.setitem(writer.Writer.__init__.__kwdefaults__, "member_size", 100)
    monkeypatch.setattr(text_writer, "_PART", 150)
    with lexcomp.open(path, "wb", threads=1) as file:  # so that a member is out at once
        file.write(TEXT[:150])
        with monkeypatch.context() as patch:
            patch.setattr(writer.Writer, "_code", interrupt)
            with pytest.raises(KeyboardInterrupt):
                file.write(TEXT[150:300])
        with pytest.raises(ValueError, match="earlier write"):
            file.write(b"more")
    with pytest.raises(lexcomp.LexzipError, match="truncated"):
        lexcomp.decompress(path.read_bytes())


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-be"])
@pytest.mark.parametrize("writes", [["w:café"], ["a:ca", "a:fé"], ["w:", "a:café"]])
def test_a_byte_order_mark_is_written_once_at_the_start(path, encoding, writes):
    for mode, text in (each.split(":") for each in writes):
        with lexcomp.open(path, mode + "t", encoding=encoding) as file:
            file.writelines(text)
    assert lexcomp.decompress(path.read_bytes()) == "café".encode(encoding)


@pytest.mark.parametrize("zeros", [1, 26, 200_000])
def test_zeros_after_the_last_member_are_ignored_and_do_not_spoil_an_append(path, zeros):
    path.write_bytes(archive() + bytes(zeros))
    assert lexcomp.decompress(path.read_bytes()) == b"".join(recover(path.read_bytes())) == TEXT
    with lexcomp.open(path, "ab") as file:
        file.write(b"more")
    with lexcomp.open(path) as file:
        assert file.read() == TEXT + b"more"


def test_lexicons_are_read_ahead_one_at_a_time(monkeypatch):
    started = []
    monkeypatch.setattr(reader, "start_thread", started.append)  # as threads that never get to run
    members = random_members(random.Random(0), "crurcrcc")
    archive = reader_of(b"".join(member.pack() for member in members))
    for batch in archive.prefetching((reader.Excerpt(m, m.blocks) for m in archive.members()), 2):
        unread = [run for run in started if not run.__self__.done]
        assert len(unread) <= 1
        assert batch.member.loading.run not in unread
    assert len(started) > 5
