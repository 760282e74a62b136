"""Checksummed files of named sections, such as lexicons (docs/lex-format.md)."""

from __future__ import annotations

import struct
from collections.abc import Mapping
from zlib import crc32

from lexcomp.errors import DamagedError, LexzipError
from lexcomp.system.blocking import read_fully
from lexcomp.typing import IO, NamedTuple

_HEADER = struct.Struct("<4sIQ")  # magic, version, the size of the sections
_LONGEST_NAME = 16
_SECTION = struct.Struct(f"<{_LONGEST_NAME}sQ")  # name, size
_CHECKSUM_SIZE = 4
LARGEST_FILE = 1 << 30


class FileKind(NamedTuple):
    name: str
    magic: bytes
    version: int  # the latest. Each earlier one differs only in the sections that it has.

    def pack(self, sections: Mapping[str, bytes]) -> bytes:
        if not all(name.isascii() and len(name) <= _LONGEST_NAME for name in sections):
            raise ValueError(f"a section's name is at most {_LONGEST_NAME} ASCII characters")
        body = b"".join(
            _SECTION.pack(name.encode(), len(data)) + data for name, data in sections.items()
        )
        if len(body) > LARGEST_FILE:
            raise LexzipError(f"the {self.name} is larger than the limit of 1 GiB")
        whole = _HEADER.pack(self.magic, self.version, len(body)) + body
        return whole + crc32(whole).to_bytes(_CHECKSUM_SIZE, "little")

    def read(self, file: IO[bytes]) -> dict[str, memoryview]:
        """The sections by name. Raises LexzipError unless `file` is exactly one sound file."""
        header = read_fully(file, _HEADER.size)
        if not header.startswith(self.magic):
            raise LexzipError(f"not a lexzip {self.name}")
        _, version, size = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
        if len(header) == _HEADER.size and not 1 <= version <= self.version:
            raise LexzipError(
                f"the {self.name} is damaged, or needs a newer lexzip (version {version})"
            )
        if size > LARGEST_FILE:
            raise self.damaged("it is larger than the format allows")
        rest = memoryview(read_fully(file, size + _CHECKSUM_SIZE))
        if len(rest) < size + _CHECKSUM_SIZE:
            raise DamagedError(f"the {self.name} is truncated")
        if crc32(rest[:size], crc32(header)) != int.from_bytes(rest[size:], "little"):
            raise self.damaged("its checksum does not match")
        if read_fully(file, 1):
            raise self.damaged("other data follows its end")
        return self._split(rest[:size])

    def _split(self, body: memoryview) -> dict[str, memoryview]:
        sections = {}
        while body:
            name, size = _SECTION.unpack(bytes(body[: _SECTION.size]).ljust(_SECTION.size, b"\0"))
            name = name.rstrip(b"\0").decode("ascii", "replace")
            if _SECTION.size + size > len(body) or name in sections:
                raise self.damaged("its sections do not fit together")
            sections[name], body = body[_SECTION.size :][:size], body[_SECTION.size + size :]
        return sections

    def damaged(self, reason: str) -> DamagedError:
        return DamagedError(f"the {self.name} is damaged: {reason}")


LEXICON = FileKind("lexicon", b"\x89LEX", 4)
