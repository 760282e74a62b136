"""A model: a lexicon with its slots. Once it is learned it never changes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lexcomp._ext.line_sets import newlines_in
from lexcomp.archive.format import slotted
from lexcomp.archive.format.container import SLOTS, TABLED
from lexcomp.archive.modelling import fitting
from lexcomp.archive.modelling.efforts import Effort
from lexcomp.archive.modelling.encoder import Encoder, ParsedBlock
from lexcomp.archive.modelling.slots import slotting
from lexcomp.archive.modelling.trial import Trial, try_on
from lexcomp.archive.strings import packed_size

# Parsing each distinct line once is quick, but then no word spans two. Shorter lines than this, as
# in JSON with a key on each, are only parts of what recurs.
_LONG_LINE = 32


@dataclass(frozen=True, eq=False)
class Model:
    effort: Effort
    words: fitting.Words
    encoder: Encoder
    section: bytes  # as a head stores it
    flags: int  # which say the form of that section
    in_training: Trial  # if it is complete, how it does on the text that it was learned from

    @property
    def is_revision(self) -> bool:
        """Whether its section leaves out the words that it keeps from the model before."""
        return bool(self.encoder.codebook.kept)

    def try_on(self, blocks: Sequence[bytes], threads: int | None) -> Trial:
        return try_on(blocks, self.words, self.encoder.slots, self.effort, threads)


class Trainer(NamedTuple):
    """The steps that learn a model from some blocks, or a revision of `base`.

    A `complete` model has a code for any text, and not only for these blocks.
    """

    blocks: Sequence[bytes]
    effort: Effort
    threads: int | None
    base: Model | None = None
    complete: bool = True

    def learn_slots(self) -> slotting.SplitBlocks:
        """Return the blocks' skeletons and fillers. Without slots, the skeletons are the blocks."""
        blocks, effort, threads, base, complete = self
        if base and base.encoder.slots:
            prices = slotting.revise_slots(blocks, base.encoder.slots, threads)
        else:
            prices = effort.slots and slotting.learn_slots(blocks, effort.slots, threads)
        split = prices and slotting.split_blocks(blocks, *prices, threads, complete=complete)
        return split or slotting.SplitBlocks(None, blocks, [None] * len(blocks))

    def estimate_size(self, split: slotting.SplitBlocks) -> float:
        """Return about the bytes that a low level would code the blocks in."""
        fillers = sum(len(b.pack()) + packed_size(b.strings) for b in split.fillers if b)
        return fillers + fitting.quick_size(split.skeletons, self.threads)

    def learn_words(
        self, split: slotting.SplitBlocks, advance: Callable[[float], None]
    ) -> tuple[Model, list[ParsedBlock]]:
        """Return the model, and the parse of each block. `advance` is told the share done."""
        blocks, effort, threads, base, complete = self
        slots, skeletons, fillers = split
        if base and bool(base.encoder.slots) != bool(slots):  # other skeletons have other words
            base = None
        by_lines = base.words.by_lines if base else bool(slots) and _has_long_lines(skeletons)
        before, kept_from = (base.words, base.encoder.codebook) if base else (None, None)
        words = fitting.fit(
            skeletons, effort, threads, before, advance, by_lines=by_lines, lasting=complete
        )
        codes, parses = fitting.fit_codes(
            skeletons, effort, threads, words, kept_from, complete=complete
        )
        section, flags = codes.codebook.data, TABLED * codes.tabled
        if slots:
            section, flags = slotted.with_table(slots.table, section), flags | SLOTS
        encoder = Encoder(codes.codebook, effort.copies, slots, by_lines)
        trial = try_on(blocks, words, slots, effort, threads) if complete else Trial(0, 0)
        return Model(effort, words, encoder, section, flags, trial), [
            ParsedBlock(codes.symbols_of(parse, i), codes.index[parse.previous], parse.copies, own)
            for i, (parse, own) in enumerate(zip(parses, fillers, strict=True))
        ]


def _has_long_lines(skeletons: Sequence[bytes]) -> bool:
    lines = sum(map(newlines_in, skeletons))
    return sum(map(len, skeletons)) >= _LONG_LINE * lines
