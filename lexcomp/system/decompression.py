"""The formats of other compressors: gzip, bzip2, xz, lzma, zstd and zip."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import chain

from lexcomp.errors import LexzipError, Warn
from lexcomp.system.blocking import parts_of, spooled, surely_seeks, write_fully
from lexcomp.system.parallel import start_thread
from lexcomp.typing import IO, Protocol

READABLE = ("gzip", "bzip2", "xz", "lzma", "zstd")

_PART = 1 << 18
_ZSTD_WINDOW_BITS = 31  # the most that the format has, as `zstd --long=31` writes
# The programs of these formats ignore what follows their last stream, with a warning.
_STREAM_MARKS = {"gzip": b"\x1f\x8b", "bzip2": b"BZ"}


def decompressed(kind: str, parts: Iterator[bytes], warn: Warn) -> Iterator[bytes]:
    """Return the parts of a compressed file's text, each as soon as it has come."""
    if decoder := _decoder_of(kind):
        return _streams(kind, parts, warn, *decoder)
    if kind == "zstd":
        return _through_zstd(parts)
    raise LexzipError(f"it was compressed by {kind}, which cannot be read; decompress it first")


def zipped_files(file: IO[bytes]) -> Iterator[tuple[str, Iterator[bytes]]]:
    """Yield the name and the parts of each file in a zip file."""
    import zipfile

    def parts_in(entry: zipfile.ZipInfo) -> Iterator[bytes]:
        if entry.flag_bits & 1:
            raise LexzipError("the zip file is encrypted")
        with _reading_zip(), bundle.open(entry) as inner:
            yield from parts_of(inner)

    with ExitStack() as stack:
        file = file if surely_seeks(file) else stack.enter_context(spooled(file))
        with _reading_zip():
            bundle = stack.enter_context(zipfile.ZipFile(file))
        for entry in bundle.infolist():
            if not entry.filename.startswith("__MACOSX/"):  # which has attributes, and no text
                yield entry.filename, parts_in(entry)


@contextmanager
def _reading_zip() -> Iterator[None]:
    try:
        yield
    except (LexzipError, MemoryError):
        raise
    except Exception as error:  # zipfile and each of its decoders has errors of its own
        raise LexzipError(f"the zip file cannot be read: {error}") from None


class _Decompressor(Protocol):
    """As the standard library's for bzip2, xz and zstd."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


class _Inflater:
    def __init__(self) -> None:
        from zlib_ng import zlib_ng

        self._inflater = zlib_ng.decompressobj(16 + zlib_ng.MAX_WBITS)  # with gzip's frame
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        inflater = self._inflater
        text = inflater.decompress(inflater.unconsumed_tail + data, max_length)
        self.eof, self.unused_data = inflater.eof, inflater.unused_data
        self.needs_input = len(text) < max_length and not inflater.unconsumed_tail
        return text


def _decoder_of(kind: str) -> tuple[Callable[[], _Decompressor], type[Exception]] | None:
    """Return what makes a decompressor, and what that raises, if this Python has one."""
    from importlib import import_module

    with suppress(ImportError):
        if kind == "gzip":
            return _Inflater, import_module("zlib_ng.zlib_ng").error
        if kind == "bzip2":
            return import_module("bz2").BZ2Decompressor, OSError
        if kind in ("xz", "lzma"):
            lzma = import_module("lzma")
            form = lzma.FORMAT_XZ if kind == "xz" else lzma.FORMAT_ALONE
            return partial(lzma.LZMADecompressor, form), lzma.LZMAError
    for name in ("compression.zstd", "backports.zstd") if kind == "zstd" else ():
        with suppress(ImportError):
            zstd = import_module(name)
            options = {zstd.DecompressionParameter.window_log_max: _ZSTD_WINDOW_BITS}
            return partial(zstd.ZstdDecompressor, options=options), zstd.ZstdError
    return None


def _streams(
    kind: str,
    parts: Iterator[bytes],
    warn: Warn,
    new: Callable[[], _Decompressor],
    failure: type[Exception],
) -> Iterator[bytes]:
    """Yield the text of each stream in turn. Zeros may pad them."""
    data, mark = b"", b""
    while data := next(filter(None, (each.lstrip(b"\0") for each in chain([data], parts))), b""):
        if len(data) < len(mark):
            data += next(parts, b"")
        if not mark.startswith(data[: len(mark)]):
            warn(f"the {kind} data is followed by something else, which was not read")
            return
        decompressor, mark = new(), _STREAM_MARKS.get(kind, b"")
        while not decompressor.eof:
            if decompressor.needs_input and not (data := data or next(parts, b"")):
                other = "" if mark else ", or has something else after it"
                raise LexzipError(f"the {kind} file is truncated{other}")
            try:
                text, data = decompressor.decompress(data, _PART), b""
            except failure as error:
                raise LexzipError(f"the {kind} file is damaged: {error}") from None
            if text:
                yield text
        data = decompressor.unused_data


def _through_zstd(parts: Iterator[bytes]) -> Iterator[bytes]:
    from subprocess import PIPE, Popen

    try:
        command = ["zstd", "-dcq", f"--long={_ZSTD_WINDOW_BITS}"]
        process = Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, bufsize=0)
    except FileNotFoundError:
        raise LexzipError(
            "a zstd file needs the zstd command, the package backports.zstd, or Python 3.14"
        ) from None
    source, sink, messages = process.stdout, process.stdin, process.stderr
    assert source
    assert sink
    assert messages

    failures: list[BaseException] = []

    def feed() -> None:
        with sink:
            try:
                for part in parts:
                    write_fully(sink, part)
            except BrokenPipeError:  # zstd has stopped, and says why
                pass
            except BaseException as error:  # which zstd would take for the end, between frames
                failures.append(error)

    start_thread(feed)
    with source, messages:
        try:
            yield from iter(partial(source.read, _PART), b"")
            cause = messages.read().decode(errors="replace").strip().rpartition(": ")[2]
            if failures:
                raise failures[0]
            if process.wait():
                raise LexzipError(f"the zstd file is damaged: {cause}")
        finally:
            process.kill()
            process.wait()
