"""Giving coded members their heads, and writing them in order."""

from __future__ import annotations

import io
from collections.abc import Callable, Sequence
from typing import NamedTuple

from lexcomp._ext.line_sets import newlines_in
from lexcomp.archive.format import container
from lexcomp.archive.format.checksum import crc32
from lexcomp.archive.format.container import (
    CONTINUED,
    END_MARK,
    INHERITS,
    OPEN,
    PARITY,
    STRINGS,
    Entry,
    Head,
)
from lexcomp.archive.format.succession import Succession
from lexcomp.archive.writing.coding import CodedBlock
from lexcomp.errors import LexzipError
from lexcomp.system.appending import AppendedFile

FINAL = 0  # in place of CONTINUED or OPEN: nothing follows
_FULL_HEAD_SPACING = 1 << 16  # in text. Damage to a short head loses all up to the next full one.


class CodedMember(NamedTuple):
    """All of a member that does not depend on where it comes in the file."""

    flags: int  # all but those of parity and strings
    section: bytes  # its lexicon section, without the name of any lexicon that it inherits
    entries: Sequence[Entry] = ()
    summary: bytes = b""
    payloads: Sequence[bytes] = ()
    catalogue: bytes = b""  # of its strings
    records: bytes = b""


def entry_of(block: CodedBlock) -> Entry:
    text, coding, payload = block[:3]
    kind = coding | (container.ENDS_LINE if text.endswith(b"\n") else 0)
    return Entry(kind, len(text), len(payload), newlines_in(text), crc32(payload), crc32(text))


class Packer:
    """Writes members by `write`. If that adds to a `file`, they survive its being truncated."""

    def __init__(self, write: Callable[[bytes], object], file: AppendedFile | None = None) -> None:
        self._write, self._file = write, file
        self._succession = Succession()
        self._since_full_head = 0  # the text of the short heads
        # Members without text that store the lexicon, and its revisions, which can be inherited.
        self._inherited: list[CodedMember] = []

    def add(self, member: CodedMember) -> None:
        self._since_full_head += sum(entry.size for entry in member.entries)
        is_near = self._since_full_head < _FULL_HEAD_SPACING
        while True:
            members, succession, packed = [member], self._succession, []
            if self._file and not self._file.is_as_left():  # so a new archive has to start here
                succession = Succession()
                members[:0] = self._inherited if member.flags & INHERITS else []
            stands_alone = not succession.offset_for(members[0].flags)
            for each in members:
                each = each._replace(summary=each.summary and container.sealed(each.summary))
                head, succession = _checked_head(each, succession, may_be_short=is_near)
                packed += [head, each.summary, each.records, *each.payloads, END_MARK]
            self._write(data := b"".join(packed))
            if not self._file or self._file.confirm(len(data), stands_alone=stands_alone):
                break
        self._succession = succession
        self._since_full_head *= len(head) == container.SHORT_HEAD_SIZE
        if not member.flags & INHERITS:
            self._inherited = []
        if member.section:
            self._inherited.append(CodedMember(member.flags & ~CONTINUED | OPEN, member.section))


def _checked_head(
    member: CodedMember, before: Succession, *, may_be_short: bool
) -> tuple[bytes, Succession]:
    """Return a member's packed head, once the reader's own code has taken it, and what follows."""
    flags, section = member.flags, member.section
    if flags & INHERITS:
        section = before.name + section
    # Parity repairs a head. It is worth its bytes if several blocks or members need that head.
    stores_for_others = flags & OPEN and len(section) > container.DIGEST_SIZE
    if len(member.entries) > 1 or flags & CONTINUED or stores_for_others:
        flags |= PARITY
    offset = before.offset_for(flags)
    head = Head(flags, offset, member.entries, section, len(member.summary))
    if member.catalogue:
        head = head._replace(
            flags=flags | STRINGS, catalogue=member.catalogue, records_size=len(member.records)
        )
    packed = head._replace(short=may_be_short and head.can_be_short).pack()
    try:
        read = before.read_head(io.BytesIO(packed).read)
        assert read
        return packed, before.after(read)
    except LexzipError as error:
        cause = str(error).partition(";")[0]
        raise LexzipError(f"lexzip has a fault, and stops before it writes this: {cause}") from None
