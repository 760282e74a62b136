"""The words of an archive, with their counts."""

from __future__ import annotations

from array import array
from typing import IO

from lexcomp._ext.block_decoder import count_words
from lexcomp.archive.format.container import SHARED_LEXICON
from lexcomp.archive.reading import reader
from lexcomp.errors import LexzipError
from lexcomp.grammar.table import WordTable


def word_table(file: IO[bytes]) -> WordTable:
    """The first lexicon of an archive. Counts are over the text and the representations."""
    for member, blocks in reader.walk(file):
        if not member.head.lexicon:
            reader.skip(file, blocks)
            continue
        if member.head.flags & SHARED_LEXICON:
            raise LexzipError("the archive was made with a shared lexicon; name that in its place")
        codebook = member.codebook
        by_rank = array("q", bytes(8 * codebook.symbols))
        for batch in reader.read_batches(file, member, blocks):
            for words in filter(None, batch.words()):
                count_words(codebook, words, by_rank)
        surfaces, representations, category, context, ranks = zip(
            *map(codebook.word, range(codebook.words)), strict=True
        )
        counts = [by_rank[rank] for rank in ranks]
        for parts in representations:
            for part in parts:
                counts[part] += 1
        spelled = [surface.decode("utf-8", "backslashreplace") for surface in surfaces]
        return WordTable(spelled.__getitem__, representations, counts, category, context)
    raise LexzipError("the archive has no lexicon: its text is stored or deflated")
