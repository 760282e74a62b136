"""Lines of text from files as people save them. This is the one place that decodes input."""

from __future__ import annotations

import codecs
from collections.abc import Iterator
from typing import IO

from lexcomp.archive.format import magic
from lexcomp.archive.inputs import marked_encoding
from lexcomp.errors import LexzipError

LONGEST_LINE = 1 << 26
_READ_SIZE = 1 << 18
_ADVICE = "name its encoding with --encoding, such as cp1252 or gb18030"


def byte_lines(file: IO[bytes]) -> Iterator[bytes]:
    """Yield the lines of a file exactly as they are, without their newlines."""
    while line := file.readline(LONGEST_LINE + 1):
        line = line.removesuffix(b"\n")
        _check_length(len(line))
        yield line


def text_lines(
    file: IO[bytes], encoding: str | None = None, advice: str = _ADVICE
) -> Iterator[str]:
    """Yield the lines of a file, which may end in LF, CRLF or CR.

    A byte-order mark gives the encoding. Without one it is `encoding`, or else UTF-8.
    """
    data = file.read(_READ_SIZE)
    if magic.kind_of(data):
        raise LexzipError("this is a zip file, or is still compressed; unpack it into a pipe")
    name = "utf-8" if data.startswith(codecs.BOM_UTF8) else marked_encoding(data) or encoding
    decoder = _decoder(name or "utf-8")
    number, pending, held, first = 1, "", "", True
    while True:
        try:
            text = held + decoder.decode(data, final=not data)
        except UnicodeDecodeError as error:
            before = held + error.object[: error.start].decode(error.encoding, "replace")
            raise LexzipError(
                f"line {number + len(_split(before)) - 1} is not {(name or 'utf-8').upper()} (byte "
                f"{error.object[error.start]:#04x}); {advice}"
            ) from None
        except UnicodeError as error:
            raise LexzipError(f"it is not {name}: {error}; check --encoding") from None
        if "\0" in text and name is None:
            raise LexzipError(
                "it has NUL bytes, so it is binary, or UTF-16 without a byte-order mark; use "
                "--encoding utf-16-le or utf-16-be, or a lexicon of bytes"
            )
        if first:
            text, first = text.removeprefix("\N{BOM}"), False
        held = "\r" if data and text.endswith("\r") else ""  # its LF may be in the next read
        lines = _split(text.removesuffix(held))
        lines[0] = pending + lines[0]
        _check_length(len(lines[0]))
        pending = lines.pop()
        number += len(lines)
        yield from lines
        if not data:
            break
        data = file.read(_READ_SIZE)
    if pending:
        yield pending


def _split(text: str) -> list[str]:
    """Unlike str.splitlines, this leaves form feeds and Unicode's separators in their lines."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _decoder(encoding: str) -> codecs.IncrementalDecoder:
    try:
        "".encode(encoding)  # which also refuses codecs that are not for text, such as zlib
        return codecs.getincrementaldecoder(encoding)()
    except (LookupError, UnicodeError):
        raise LexzipError(f"--encoding {encoding} names no text encoding") from None


def _check_length(length: int) -> None:
    if length > LONGEST_LINE:
        raise LexzipError(f"a line is longer than the limit of {LONGEST_LINE:,} symbols")
