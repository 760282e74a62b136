"""Which tables a member's summary gets, beside its spans of time. The limits are in rules.py."""

from __future__ import annotations

import sys

from lexcomp.archive.writing.coding import CodedBlocks
from lexcomp.archive.writing.rules import RULES


def summary_of(
    coded: CodedBlocks, section: int, end: int, threads: int | None, *, is_log: bool, indexed: bool
) -> bytes:
    """Return the summary of a member whose lexicon has `section` bytes. Its text ends at `end`."""
    if sys.is_finalizing():  # when it is too late to import anything
        return b""
    summary = _of_log(coded, section, end, threads) if is_log else b""
    if indexed and len(coded.blocks) > 1:
        from lexcomp.archive.summaries.indexing import EVERY_GRAM, postings_of

        room = RULES.indexed * (section + coded.size + len(summary))
        summary += postings_of(EVERY_GRAM, [block.text for block in coded.blocks], room, threads)
    return summary


def _of_log(coded: CodedBlocks, section: int, end: int, threads: int | None) -> bytes:
    """Return the fullest vocabulary that fits, and postings for what that serves badly."""
    from lexcomp.archive.summaries.indexing import (
        DATED_MINUTES,
        GRAMS_OF_WORDS,
        TENS_OF_SECONDS,
        postings_of,
    )
    from lexcomp.archive.summaries.listing import Listing

    # Strings count as if each block stored its own, so a log that repeats them has more to spend.
    size = section + sum(block.size for block in coded.blocks)
    size = max(size, min(RULES.least_share * end, RULES.least_size))
    is_large, texts = end >= RULES.worth_a_summary, [block.text for block in coded.blocks]
    small = size * RULES.small_for_numbers, size * RULES.small_vocabulary
    for_numbers, room = (size * RULES.for_numbers, size * RULES.vocabulary) if is_large else small
    if room < RULES.least_vocabulary:
        return b""
    has_postings, postings = is_large and len(texts) > 1, b""
    if has_postings:
        postings = postings_of(DATED_MINUTES, texts, RULES.minutes * size, threads)
        if 0 < len(postings) < (most := RULES.seconds * size) / 2:
            postings += postings_of(TENS_OF_SECONDS, texts, most, threads)
    tokens = Listing(texts, [block.places for block in coded.blocks], threads)
    if vocabulary := tokens.vocabulary(0, for_numbers, room):
        return vocabulary + postings
    if has_postings:
        postings += postings_of(GRAMS_OF_WORDS, texts, RULES.grams_of_words * size, threads)
    vocabularies = (tokens.vocabulary(digits, *small) for digits in RULES.fewest_digits)
    return next(filter(None, vocabularies), b"") + postings
