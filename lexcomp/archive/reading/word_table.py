"""The words of an archive, with their counts."""

from __future__ import annotations

from array import array

from lexcomp._ext.block_decoder import count_words
from lexcomp.archive.format.container import SHARED_LEXICON
from lexcomp.archive.reading.reader import Excerpt, Reader
from lexcomp.archive.reading.word_slots import FillerSample, classes_in, shown
from lexcomp.errors import LexzipError
from lexcomp.grammar.table import WordTable


def word_table(archive: Reader) -> WordTable:
    """Return an archive's first lexicon. Counts are over the text and the representations."""
    for member in archive.members():
        if not member.head.lexicon:
            continue
        if member.head.flags & SHARED_LEXICON:
            raise LexzipError("the archive was made with a shared lexicon; name that in its place")
        codebook = member.codebook
        by_rank = array("q", bytes(8 * codebook.symbols))
        counter = FillerSample(member.head.text_size)
        for batch in archive.batches(Excerpt(member, member.blocks)):
            for i, words in enumerate(batch.words()):
                if words:
                    count_words(codebook, words, by_rank)
                if words and member.slots:
                    counter.add(batch, i, words)
        surfaces, representations, category, context, ranks = zip(
            *map(codebook.word, range(codebook.words)), strict=True
        )
        counts = [by_rank[rank] for rank in ranks]
        for parts in representations:
            for part in parts:
                counts[part] += 1
        if not member.slots:
            spelled = [surface.decode("utf-8", "backslashreplace") for surface in surfaces]
            return WordTable(spelled.__getitem__, representations, counts, category, context)
        return WordTable(
            list(map(shown, surfaces)).__getitem__,
            representations,
            counts,
            category,
            context,
            slots=list(map(classes_in, surfaces)),
            fillings=counter.fillings(),
        )
    raise LexzipError("the archive has no lexicon: its text is stored, deflated or in LZMA")
