"""A file that claims to seek is read whether or not it can, as gzip reads it."""

import io
import random
import threading
from contextlib import suppress
from functools import cache, partial
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
import smart_open

import lexcomp
from support.commands import blocks_of, damaged
from support.helpers import pack, prose

TEXT = prose(500) + random.Random(0).randbytes(30_000)  # so that it outgrows a reader's buffer


@cache
def archive():
    return pack(TEXT, level=1, block_size=1000, member_size=20_000)


class Picky(io.BytesIO):
    """It makes the steps that it `allows`. At others it raises `error`, or else does nothing."""

    def __init__(self, allows=lambda _step: False, error=None, data=None):
        super().__init__(data or archive())
        self.allows, self.error = allows, error

    def seek(self, offset, whence=io.SEEK_SET):
        if whence != io.SEEK_END and self.allows(offset - (whence == io.SEEK_SET) * self.tell()):
            return super().seek(offset, whence)
        if self.error:
            raise self.error("no ranges")
        return self.tell()


def bare(*others):
    file = Picky(error=OSError)
    return SimpleNamespace(**{name: getattr(file, name) for name in ["read", *others]})


ERRORS = [io.UnsupportedOperation, OSError, ValueError, NotImplementedError]
STUCK = {
    **{error.__name__: partial(Picky, error=error) for error in ERRORS},
    "silent": Picky,
    "only in place": partial(Picky, lambda step: step == 0, ValueError),
    "no tell": partial(bare, "seekable", "seek"),
    "no seek": partial(bare, "seekable", "tell"),
    "no seekable": partial(bare, "seek", "tell"),
}
UNABLE = STUCK | {
    "only forward": partial(Picky, lambda step: step >= 0, OSError),
    "only nearby": partial(Picky, lambda step: abs(step) < 100, OSError),
    "buffered": lambda: io.BufferedReader(Picky(lambda step: step == 0, OSError)),
}


@pytest.mark.parametrize("source", UNABLE.values(), ids=UNABLE)
def test_it_is_read_and_searched_straight_through(source):
    assert lexcomp.open(source()).read() == TEXT
    assert lexcomp.open(source(), "rt", encoding="latin-1", newline="").read() == TEXT.decode(
        "latin-1"
    )
    found = [match.line for match in lexcomp.search(source(), "Senator")]
    assert found == [line for line in TEXT.split(b"\n") if b"Senator" in line]


@pytest.mark.parametrize("start", [0, 10])
@pytest.mark.parametrize("name", UNABLE)
def test_after_a_refused_seek_reading_goes_on_or_fails_and_is_never_wrong(name, start):
    with lexcomp.open(UNABLE[name]()) as file:
        assert file.read(start) == TEXT[:start]
        with pytest.raises(io.UnsupportedOperation):
            file.seek(40_000)
        with suppress(*[] if name in STUCK else [io.UnsupportedOperation]):
            assert file.read() == TEXT[start:]


@pytest.mark.parametrize("allows", [lambda step: step == 0, lambda step: step >= 0, lambda _: True])
def test_truncation_is_called_that(allows):
    with pytest.raises(lexcomp.LexzipError, match="truncated"):
        lexcomp.open(Picky(allows, OSError, archive()[:-2000])).read()


def test_one_that_can_seek_does_so_from_where_it_was_and_gets_past_damage():
    block = blocks_of(archive())[3]
    source = Picky(lambda _: True, data=b"header" + damaged(archive(), block))
    source.seek(6)
    with lexcomp.open(source) as file:
        assert file.seekable()
        assert file.read(block.offset) == TEXT[: block.offset]
        for _ in range(2):
            with pytest.raises(lexcomp.LexzipError, match="damaged"):
                file.read(1)
        file.seek(40_000)
        assert file.read() == TEXT[40_000:]


def test_text_is_appended_to_one_that_cannot_tell():
    class Sink(io.BytesIO):
        def tell(self):
            raise NotImplementedError

    with lexcomp.open(sink := Sink(), "at", encoding="utf-8") as file:
        file.write("more")
    assert lexcomp.decompress(sink.getvalue()) == b"more"


class WithoutRanges(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Length", str(len(archive())))
        self.end_headers()
        self.wfile.write(archive())


def test_smart_open_reads_from_a_server_without_ranges(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    lexcomp.register()
    with HTTPServer(("127.0.0.1", 0), WithoutRanges) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            with smart_open.open(f"http://127.0.0.1:{server.server_port}/a.lxz", "rb") as file:
                assert file.read() == TEXT
        finally:
            server.shutdown()
