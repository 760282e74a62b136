"""A lexicon, with slots if they pay, that is learned from some blocks to code those to come."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from lexcomp.archive.format import slotted
from lexcomp.archive.format.container import SLOTS, TABLED, WORDS
from lexcomp.archive.writing import cutting, fitting
from lexcomp.archive.writing.coding import Coded
from lexcomp.archive.writing.efforts import CopyEffort, Effort
from lexcomp.archive.writing.shared_encoder import SharedEncoder
from lexcomp.archive.writing.slots.slotting import learn_slots
from lexcomp.archive.writing.slots.standing import StandingSlots, standing_slots
from lexcomp.archive.writing.without_lexicon import unless_deflate_wins
from lexcomp.grammar.arrays import Ragged
from lexcomp.system.parallel import ordered_map

_LEAST_FOR_SLOTS = 512  # bytes in a block, on average, since its fillers start from nothing
_WORD_MARGIN = 12  # in bits, since many words of the past never come again


@dataclass(frozen=True, eq=False)
class StandingCoder:
    section: bytes  # that stores it
    flags: int
    # What a byte of the past took, with its share of the lexicon. Like text takes about as much.
    rate: float
    encoder: SharedEncoder
    slots: StandingSlots | None
    copies: CopyEffort | None

    def code(self, block: bytes) -> Coded:
        if self.slots:
            skeleton, parts = self.slots.parted(block)
            payload = parts._replace(words=self.encoder.block(skeleton, self.copies)).pack()
        else:
            payload = self.encoder.block(block, self.copies)
        return unless_deflate_wins(block, (WORDS, payload))


def learn_coder(
    past: Sequence[bytes], effort: Effort, threads: int | None, advance: Callable[[float], None]
) -> StandingCoder | None:
    """None if there is nothing to learn. `advance` is told the share done."""
    blocks = [
        block for block in past if len(block) < _LEAST_FOR_SLOTS or cutting.is_learnable(block)
    ]
    if not (size := sum(map(len, blocks))):
        return None
    effort = effort._replace(recalls=False, word_margin=_WORD_MARGIN)
    slots, fillers = None, 0
    if effort.slots and size >= _LEAST_FOR_SLOTS * len(blocks):
        learned = learn_slots(blocks, effort.slots, threads)
        slots = learned and standing_slots(blocks, *learned, threads)
    if slots:
        parted = list(ordered_map(slots.parted, blocks, threads))
        blocks = [skeleton for skeleton, _ in parted]
        fillers = sum(len(parts.pack()) for _, parts in parted)
    corpus = Ragged.of_bytes(blocks)
    fit = fitting.fit(corpus, effort, threads, None, advance)
    codes, payloads = fitting.code(corpus, effort, threads, fit, complete=True)
    section, flags = codes.codebook.data, TABLED if codes.tabled else 0
    if slots:
        section, flags = slotted.with_table(slots.table, section), flags | SLOTS
    rate = (len(section) + fillers + sum(map(len, payloads))) / size
    return StandingCoder(section, flags, rate, SharedEncoder(codes.codebook), slots, effort.copies)
