"""A coded member as it is stored."""

from __future__ import annotations

import sys

from lexcomp.archive.format.container import CONTINUED, END_MARK, PARITY, Entry, Head
from lexcomp.archive.writing.coding import Coding
from lexcomp.archive.writing.options import Options
from lexcomp.system.parallel import ordered_map


def packed(
    coding: Coding, offset: int, flags: int, options: Options, *, short: bool = False
) -> bytes:
    """`flags` are added to those of the coding. `short` asks for a short head, if one will do."""
    threads = options.threads if len(coding.texts) > 1 else 1
    blocks = zip(coding.texts, coding.coded, strict=True)
    entries = list(ordered_map(lambda block: Entry.of(block[0], *block[1]), blocks, threads))
    search_index = b""
    if options.indexed and not sys.is_finalizing():
        from lexcomp.archive.search.index_builder import build_index

        search_index = build_index(coding.texts, coding.size, threads)
    if len(entries) > 1 or flags & CONTINUED:  # otherwise any damage loses the member anyway
        flags |= PARITY
    head = Head(coding.flags | flags, offset, entries, coding.lexicon, len(search_index))
    head = head._replace(short=short and head.can_be_short)
    payloads = [payload for _, payload in coding.coded]
    return b"".join([head.pack(), search_index, *payloads, END_MARK])
