"""One member on its way out: it is learned from, and then gets the coding that pays."""

from __future__ import annotations

import sys
from collections.abc import Callable
from itertools import compress
from typing import TYPE_CHECKING

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container, fallbacks, slotted
from lexcomp.archive.format.container import CONTINUED, INHERITS, SLOTS, TABLED, WORDS
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.coding import Coded, Coding, Legacy, or_stored
from lexcomp.archive.writing.efforts import EFFORTS, Effort, effort_of
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import packed
from lexcomp.archive.writing.without_lexicon import (
    all_by_lzma,
    all_deflated,
    deflated,
    far_repeats,
    is_unlike_text,
    unless_deflate_wins,
)
from lexcomp.system.parallel import ordered_map

if TYPE_CHECKING:  # NumPy, which short or dense input does without
    from lexcomp.archive.writing.fitting import Fit
    from lexcomp.archive.writing.slots.slotting import Slotting
    from lexcomp.grammar.arrays import Ragged

_TOO_SHORT_TO_LEARN = 512
_SMALL = 1 << 21  # up to this size, every way to code a member is tried
_MANY_REPEATS = 0.15  # of the passages
_CLEARLY = 0.95  # LZMA is slow to decode and to search, so its size must be under this share
_THOROUGH_GAIN = 0.92  # the size that a thorough coder may reach, as a share of a quick one's


class MemberWriter:
    """`learn` and then `write` are each called once, and each needs that of the member before.

    `ending` is the flag that says what follows the member: CONTINUED, OPEN or 0.
    """

    def __init__(
        self, text: bytes, offset: int, options: Options, block_size: int | None, ending: int
    ) -> None:
        self._size = len(text)
        self._is_short = len(text) <= cutting.SINGLE_BLOCK  # so that trying LZMA takes no time
        self._offset = offset
        self._options = options
        self._block_size = block_size
        self._ending = ending
        self._last = ending != CONTINUED
        self._deflation = cutting.deflation(text, len(text)) if text else 1
        self._effort = effort_of(options)
        if self._effort.largest_blocks and not options.indexed:
            block_size = block_size or container.LARGEST_BLOCK
        self._texts = cutting.split(text, block_size or cutting.block_size(text))
        self._learnable: list[bool] = []
        self._slotting: Slotting | None = None
        self._fitted: Fit | None = None
        self._lzma: Coding | None = None

    def learn(self, before: Fit | None, advance: Callable[[float], None]) -> Fit | None:
        """What is known of plain text after this member. `advance` is told the offset reached."""
        too_late = sys.is_finalizing()  # to import the learner
        if self._options.shared or too_late or (self._size < _TOO_SHORT_TO_LEARN and not before):
            return before
        threads = self._options.threads
        self._cut(self._texts)
        repeats_far = self._effort.lzma_preset is not None and self._repeats_far()
        if self._size < _TOO_SHORT_TO_LEARN:
            self._fitted = before
            return before
        blocks = self._to_learn()
        if blocks and self._effort.slots:
            from lexcomp.archive.writing.slots.slotting import find_slots

            self._slotting = find_slots(blocks, self._effort.slots, threads)
        if repeats_far or (blocks and is_unlike_text(self._to_learn())):
            self._lzma = self._by_lzma()
        if not blocks or self._is_hopeless():
            return before
        from lexcomp.archive.writing.fitting import fit

        def report(share: float) -> None:
            advance(self._offset + share * self._size)

        if self._slotting:  # another member's skeletons have other classes, and so other words
            self._fitted = fit(self._corpus(), self._effort, threads, None, report)
            return before
        self._fitted = fit(self._corpus(), self._effort, threads, before, report)
        return self._fitted

    def _cut(self, texts: list[bytes]) -> None:
        self._texts = texts
        self._learnable = list(ordered_map(cutting.is_learnable, texts, self._options.threads))

    def _repeats_far(self) -> bool:
        """Whether much of the text repeats from further back than copies or deflate reach.

        Blocks are made as large as they can be, if that puts many repeats within one.
        """
        share = far_repeats(self._texts, self._learnable, self._options.threads)
        if share > _MANY_REPEATS and not self._block_size:
            self._cut(cutting.split(b"".join(self._texts), container.LARGEST_BLOCK))
            share = far_repeats(self._texts, self._learnable, self._options.threads)
        return share > _MANY_REPEATS

    def _is_hopeless(self) -> bool:
        """Whether a quick lexicon for a sample is so far behind LZMA that no better one will do."""
        if not self._lzma or self._is_short:
            return False
        from lexcomp.archive.writing.fitting import quick_size

        size = quick_size(self._corpus(), self._options.threads)
        size += self._size - sum(map(len, compress(self._texts, self._learnable)))
        if self._slotting:
            size += sum(len(block.pack()) for block in self._slotting.blocks)
        return _CLEARLY * _THOROUGH_GAIN * size > self._lzma.size

    def write(self, legacy: Legacy | None) -> tuple[bytes, Legacy | None]:
        if legacy and self._offset - legacy.start >= container.LONGEST_LINEAGE:
            legacy = None
        coding = self._best_coding(legacy)
        lost_to_deflate = self._fitted and all(kind != WORDS for kind, _ in coding.coded)
        if not self._lzma and (lost_to_deflate or (self._fitted and self._is_short)):
            self._lzma = self._by_lzma()
        if self._lzma and self._lzma.size < _CLEARLY * coding.size:
            coding = self._handing_on(self._lzma, legacy)
        return packed(coding, self._offset, self._ending, self._options), coding.legacy

    def _to_learn(self) -> list[bytes]:
        if self._slotting:
            return self._slotting.skeletons
        return list(compress(self._texts, self._learnable))

    def _corpus(self) -> Ragged:
        from lexcomp.grammar.arrays import Ragged

        return Ragged.of_bytes(self._to_learn())

    def _best_coding(self, legacy: Legacy | None) -> Coding:
        """Code with a lexicon where a quick look says that one may pay, and check that it did."""
        if self._options.shared and self._size and not sys.is_finalizing():
            name = self._options.shared.sha256[: container.DIGEST_SIZE]
            coded = self._with_codebook(self._options.shared, EFFORTS[self._options.level])
            return Coding(self._texts, coded, name, container.SHARED_LEXICON)
        fitted = self._fitted
        if not (fitted and any(self._learnable)):
            if self._lzma and self._lzma.size < _THOROUGH_GAIN * self._deflation * self._size:
                return self._handing_on(self._lzma, legacy)
            return self._deflated(legacy)
        ways = []
        unchanged = legacy is not None and legacy.fit is fitted
        if legacy and legacy.fit and (unchanged or self._size <= _SMALL):
            coded = self._with_codebook(legacy.codebook, self._effort)
            ways.append(Coding(self._texts, coded, legacy.checksum, INHERITS, legacy))
        if not unchanged:
            ways.append(self._with_new_codes(fitted, legacy))
        is_close = ways[0].size > 0.7 * self._deflation * self._size
        if self._size <= _SMALL or (is_close and not self._lzma):
            ways.append(self._deflated(legacy))
        return min(ways, key=lambda coding: coding.size)

    def _with_new_codes(self, fitted: Fit, base: Legacy | None) -> Coding:
        from lexcomp.archive.writing.fitting import code

        if base and base.revisions == container.MOST_REVISIONS:
            base = None
        codes, payloads = code(
            self._corpus(),
            self._effort,
            self._options.threads,
            fitted,
            base and base.codebook,
            complete=not self._last,
        )
        lexicon, flags = codes.codebook.data, TABLED if codes.tabled else 0
        if self._slotting:
            lexicon, flags = slotted.with_table(self._slotting.table, lexicon), flags | SLOTS
            parts = zip(self._slotting.blocks, payloads, strict=True)
            payloads = [block._replace(words=words).pack() for block, words in parts]
        remaining = iter(payloads)
        coded = [
            or_stored(text, WORDS, next(remaining)) if learns else deflated(text)
            for text, learns in zip(self._texts, self._learnable, strict=True)
        ]
        start, revisions = self._offset, 0
        if base and codes.codebook.kept:
            lexicon, flags = base.checksum + lexicon, flags | INHERITS
            start, revisions = base.start, base.revisions + 1
        checksum = container.checksum_of(lexicon)
        source = None if self._slotting else fitted
        legacy = Legacy(codes.codebook, source, checksum, start, revisions)
        return Coding(self._texts, coded, lexicon, flags, legacy)

    def _with_codebook(self, codebook: Codebook, effort: Effort) -> list[Coded]:
        from lexcomp.archive.writing.shared_encoder import SharedEncoder

        encoder = SharedEncoder(codebook)

        def code(block: bytes) -> Coded:
            return unless_deflate_wins(block, (WORDS, encoder.block(block, effort.copies)))

        return list(ordered_map(code, self._texts, self._options.threads))

    def _deflated(self, legacy: Legacy | None) -> Coding:
        coding = all_deflated(self._texts, self._block_size, self._options.threads)
        return self._handing_on(coding, legacy)

    def _by_lzma(self) -> Coding | None:
        if (preset := self._effort.lzma_preset) is None or not fallbacks.has_lzma():
            return None
        return all_by_lzma(self._texts, self._block_size, preset, self._options.threads)

    def _handing_on(self, coding: Coding, legacy: Legacy | None) -> Coding:
        """A coding that uses no lexicon, made to pass that of the member before to the next."""
        if legacy and not self._last:
            return coding._replace(lexicon=legacy.checksum, flags=INHERITS, legacy=legacy)
        return coding
