"""The values in a file of Praat's, which its text and binary forms hold in the same order.

A text file is numbers, strings in quotes and flags in angle brackets. All else is comment, such as
the `xmin =` of the long form, and so is the rest of a line after `!`. praatio goes by those
comments, and so misreads files that Praat reads.
"""

from __future__ import annotations

import io
import math
import re
import struct
from collections.abc import Iterator

from lexcomp.archive.text_files import text_lines
from lexcomp.errors import LexzipError

_BINARY = b"ooBinaryFile"
_NOT_PRAAT = "it is not in a format that lexzip reads; save it from Praat as a TextGrid"
_VALUE = re.compile(
    r"""
      "(?P<string> (?:[^"]|"")*+ (?="(?:[\s!]|\Z))
                 | .* (?=") )"  # as scripts write it that do not double the quotes within
    | <(?P<flag> \w+ )>
    | (?P<number> (?:[-+]?\.?[0-9]|--undefined--) [^\s!]* )
    | !.* | \[[ 0-9]*\] | [^\s="][^\s=]*
    | (?P<unclosed> " )
    """,
    re.VERBOSE,
)
_UTF_16 = 0xFFFF  # in place of a binary string's length, which then follows


def values_in(data: bytes) -> TextValues | BinaryValues:
    return BinaryValues(data) if data.startswith(_BINARY) else TextValues(_decoded(data))


def truncated() -> LexzipError:
    return LexzipError("the TextGrid is truncated")


class TextValues:
    """`kind` is the class of the object, or the first line of a file that names none."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._values = (found for found in _VALUE.finditer(text) if found.lastgroup)
        self._next = next(self._values, None)
        if not (self._next and (self._next["string"] or "").startswith(("ooTextFile", "Praat "))):
            raise LexzipError(_NOT_PRAAT)
        self.kind = self.string()
        if self.kind.startswith("ooTextFile"):
            self.kind = self.class_name()

    def string(self) -> str:
        return self._take("string").replace('""', '"')

    class_name = string

    def exists(self) -> bool:
        return self._take("flag").lower() == "exists"

    def real(self) -> float:
        """Praat also reads fractions and percentages. What is undefined becomes NaN."""
        above, _, below = self._take("number").partition("/")
        try:
            return float(above.removesuffix("%")) / float(below or (100 if "%" in above else 1))
        except (ValueError, ZeroDivisionError):
            return math.nan

    def integer(self) -> int:
        found, number = self._next, self.real()
        if found and not (number >= 0 and number.is_integer()):
            raise self._damaged(found, "whole number")
        return int(number)

    def items(self, stated: int) -> Iterator[None]:
        """A step for each item that starts with a number, since scripts often miscount them."""
        while self._next and self._next.lastgroup == "number":
            yield

    def _take(self, kind: str) -> str:
        found, self._next = self._next, next(self._values, None)
        if found is None or (found.lastgroup == "unclosed" and self._next is None):
            raise truncated()
        if found.lastgroup != kind:
            raise self._damaged(found, kind)
        return found[kind]

    def _damaged(self, found: re.Match[str], wanted: str) -> LexzipError:
        line = self._text.count("\n", 0, found.start()) + 1
        return LexzipError(
            f"the TextGrid is damaged: line {line} has {found[0][:40]!r} in place of a {wanted}"
        )


class BinaryValues:
    """As TextValues. Numbers are big-endian, and a string comes after its length."""

    def __init__(self, data: bytes) -> None:
        self._file = io.BytesIO(data.removeprefix(_BINARY))
        self.kind = self.class_name()

    def class_name(self) -> str:
        return self._take(self._take(1)[0]).decode("latin-1")

    def string(self) -> str:
        if (size := int.from_bytes(self._take(2))) != _UTF_16:
            return self._take(size).decode("latin-1")
        units = bytearray()
        for _ in range(int.from_bytes(self._take(2))):
            units += self._take(2)
            if 0xD8 <= units[-2] <= 0xDB:  # the first of two that make a character
                units += self._take(2)
        return units.decode("utf-16-be", "replace")

    def exists(self) -> bool:
        return any(self._take(1))

    def real(self) -> float:
        return float(struct.unpack(">d", self._take(8))[0])

    def integer(self) -> int:
        return int.from_bytes(self._take(4))

    def items(self, stated: int) -> Iterator[None]:
        return (None for _ in range(stated))

    def _take(self, size: int) -> bytes:
        if len(data := self._file.read(size)) < size:
            raise truncated()
        return data


def _decoded(data: bytes) -> str:
    """As in Praat, what is not Unicode is Latin-1. A wrong guess cannot change an ASCII phone."""
    try:
        return "\n".join(text_lines(io.BytesIO(data)))
    except LexzipError:
        pass
    if b"\0" not in data[:4]:
        text = data.decode("latin-1")
    else:
        is_big = data.startswith((b"\0", b"\xfe\xff"))
        text = data.decode("utf-16-be" if is_big else "utf-16-le", "replace")
    return text.removeprefix("\N{BOM}").replace("\r\n", "\n").replace("\r", "\n")
