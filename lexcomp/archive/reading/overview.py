"""What an archive holds, from the heads of its members."""

from __future__ import annotations

from typing import TypedDict

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import TERMINALS
from lexcomp.archive.format import container
from lexcomp.archive.reading.reader import Reader


class MemberOverview(TypedDict):
    coding: str  # of its blocks: "lexicon", "lzma", "deflated" or "stored", joined by "+"
    size: int
    compressed_size: int
    blocks: int
    words: int
    kept_words: int  # from the lexicon of the member before
    categories: int
    slot_classes: int
    lexicon_size: int
    index_size: int
    strings_size: int
    shared_lexicon: str | None  # the hash that names it


class Overview(TypedDict):
    size: int
    compressed_size: int
    bits_per_byte: float | None
    lines: int
    words: int
    lexicon_share: float
    open: bool  # whether it is a live stream that is still being written, or was cut off
    members: list[MemberOverview]


_CODINGS = {
    container.WORDS: "lexicon",
    container.LZMA: "lzma",
    container.DEFLATED: "deflated",
    container.STORED: "stored",
}


def overview_of(archive: Reader) -> Overview:
    members: list[MemberOverview] = []
    for member in archive.members():
        head = member.head
        used = {entry.coding for entry in head.entries} or {container.STORED}
        shared = head.flags & container.SHARED_LEXICON
        codebook = member.codebook if member.model else None
        members.append(
            MemberOverview(
                coding="+".join(name for coding, name in _CODINGS.items() if coding in used),
                size=head.text_size,
                compressed_size=head.member_size,
                blocks=len(member.blocks),
                words=codebook.words - TERMINALS if codebook else 0,
                kept_words=_kept(head, codebook) if codebook else 0,
                categories=codebook.categories if codebook else 0,
                slot_classes=len(member.slots.table) if member.slots else 0,
                lexicon_size=len(head.lexicon),
                index_size=head.summary_size,
                strings_size=len(head.catalogue) + head.records_size,
                shared_lexicon=head.lexicon.hex() if shared else None,
            )
        )
        end = member.end
    size = sum(member["size"] for member in members)
    compressed_size = sum(member["compressed_size"] for member in members)
    return Overview(
        size=size,
        compressed_size=compressed_size,
        bits_per_byte=8 * compressed_size / size if size else None,
        lines=end.newlines_before + (not end.starts_line),
        words=sum(member["words"] - member["kept_words"] for member in members),
        lexicon_share=sum(member["lexicon_size"] for member in members) / compressed_size,
        open=bool(head.flags & container.OPEN),
        members=members,
    )


def _kept(head: container.Head, codebook: Codebook) -> int:
    return codebook.kept if head.stores_model else codebook.words - TERMINALS
