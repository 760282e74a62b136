"""Which tables a member's summary gets, beside its spans of time. The limits are in rules.py."""

from __future__ import annotations

import sys

from lexcomp.archive.writing.coding import CodedBlocks
from lexcomp.archive.writing.rules import RULES


def summary_of(
    coded: CodedBlocks, section: int, end: int, threads: int | None, *, is_log: bool, indexed: bool
) -> bytes:
    """Return the summary of a member whose lexicon has `section` bytes. Its text ends at `end`."""
    if not (is_log or indexed) or sys.is_finalizing():  # when it is too late to import anything
        return b""
    from lexcomp.archive.summaries import indexing, listing

    summary, texts = b"", [block.text for block in coded.blocks]
    # Strings count as if each block stored its own, so a log that repeats them has more to spend.
    size = section + sum(block.size for block in coded.blocks)
    is_large = end >= RULES.worth_a_summary
    room = size * (RULES.vocabulary if is_large else RULES.small_vocabulary)
    if is_log and room >= RULES.least_vocabulary:
        tokens = listing.Listing(texts, [block.places for block in coded.blocks], threads)
        for_numbers = size * (RULES.for_numbers if is_large else RULES.small_for_numbers)
        summary = tokens.vocabulary(0, for_numbers, room)
        if not summary:
            if is_large and len(texts) > 1:
                grams, for_grams = indexing.GRAMS_OF_WORDS, RULES.grams_of_words * size
                summary = indexing.postings_of(grams, texts, for_grams, threads)
            room, for_numbers = size * RULES.small_vocabulary, size * RULES.small_for_numbers
            tables = (tokens.vocabulary(each, for_numbers, room) for each in RULES.fewest_digits)
            summary += next(filter(None, tables), b"")
    if indexed and len(texts) > 1:
        room = RULES.indexed * (section + coded.size + len(summary))
        summary += indexing.postings_of(indexing.EVERY_GRAM, texts, room, threads)
    return summary
