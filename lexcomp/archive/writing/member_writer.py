"""One member on its way out: it is learned from, and then gets the coding that pays."""

from __future__ import annotations

import sys
import zlib
from collections.abc import Callable, Sequence
from itertools import compress
from typing import TYPE_CHECKING, NamedTuple

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container
from lexcomp.archive.format.container import (
    CONTINUED,
    DEFLATED,
    INHERITS,
    PARITY,
    STORED,
    TABLED,
    WORDS,
    Entry,
    Head,
)
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.efforts import EFFORTS, Effort, effort_of
from lexcomp.archive.writing.options import Options
from lexcomp.system.parallel import ordered_map

if TYPE_CHECKING:  # NumPy, which short or dense input does without
    from lexcomp.archive.writing.fitting import Fit
    from lexcomp.grammar.arrays import Ragged

_TOO_SHORT_TO_LEARN = 512
_SMALL = 1 << 21  # up to this size, every way to code a member is tried
_SUITED = 0.35  # a lexicon from elsewhere that does no better on a block is compared with deflate


class Legacy(NamedTuple):
    """The lexicon that a member leaves to the next. It can code any text."""

    codebook: Codebook
    fit: Fit  # that it was made from
    checksum: bytes  # of the section that stores it
    start: int  # the offset of the member that stored it whole
    revisions: int  # since then


class _Coding(NamedTuple):
    """One way to code a member."""

    texts: Sequence[bytes]
    coded: Sequence[tuple[int, bytes]]
    lexicon: bytes = b""
    flags: int = 0
    legacy: Legacy | None = None

    @property
    def size(self) -> int:
        blocks = sum(len(payload) + container.BLOCK_OVERHEAD for _, payload in self.coded)
        return len(self.lexicon) + blocks


class MemberWriter:
    """`learn` and then `write` are each called once, and each needs that of the member before."""

    def __init__(
        self, text: bytes, offset: int, options: Options, block_size: int | None, *, last: bool
    ) -> None:
        self._size = len(text)
        self._offset = offset
        self._options = options
        self._block_size = block_size
        self._last = last
        self._deflation = cutting.deflation(text, len(text)) if text else 1
        if effort_of(options).largest_blocks and not options.indexed:
            block_size = block_size or container.LARGEST_BLOCK
        self._texts = cutting.split(text, block_size or cutting.block_size(text))
        self._learnable: list[bool] = []

    def learn(self, before: Fit | None, advance: Callable[[float], None]) -> Fit | None:
        """What is known of the text after this member. `advance` is told the offset reached."""
        too_late = sys.is_finalizing()  # to import the learner
        if self._options.shared or too_late or (self._size < _TOO_SHORT_TO_LEARN and not before):
            return before
        threads = self._options.threads
        self._learnable = list(ordered_map(cutting.is_learnable, self._texts, threads))
        if not any(self._learnable) or self._size < _TOO_SHORT_TO_LEARN:
            return before
        from lexcomp.archive.writing.fitting import fit

        def report(share: float) -> None:
            advance(self._offset + share * self._size)

        return fit(self._corpus(), self._options, before, report)

    def write(self, fitted: Fit | None, legacy: Legacy | None) -> tuple[bytes, Legacy | None]:
        if legacy and self._offset - legacy.start >= container.LONGEST_LINEAGE:
            legacy = None
        coding = self._best_coding(fitted, legacy)
        entries = list(
            ordered_map(
                lambda i: Entry.of(coding.texts[i], *coding.coded[i]),
                range(len(coding.texts)),
                self._options.threads,
            )
        )
        search_index = b""
        if self._options.indexed and not sys.is_finalizing():
            from lexcomp.archive.search.index_builder import build_index

            search_index = build_index(coding.texts, coding.size, self._options.threads)
        flags = coding.flags | (0 if self._last else CONTINUED)
        if len(entries) > 1 or not self._last:  # otherwise any damage loses the member anyway
            flags |= PARITY
        head = Head(flags, self._offset, entries, coding.lexicon, len(search_index))
        payloads = [payload for _, payload in coding.coded]
        return b"".join([head.pack(), search_index, *payloads, container.END_MARK]), coding.legacy

    def _corpus(self) -> Ragged:
        from lexcomp.grammar.arrays import Ragged

        return Ragged.of_bytes(list(compress(self._texts, self._learnable)))

    def _best_coding(self, fitted: Fit | None, legacy: Legacy | None) -> _Coding:
        """Code with a lexicon where a quick look says that one may pay, and check that it did."""
        if self._options.shared and self._size and not sys.is_finalizing():
            name = self._options.shared.sha256[: container.DIGEST_SIZE]
            coded = self._with_codebook(self._options.shared, EFFORTS[self._options.level])
            return _Coding(self._texts, coded, name, container.SHARED_LEXICON)
        if not (fitted and any(self._learnable)):
            return self._deflated(legacy)
        ways = []
        unchanged = legacy is not None and legacy.fit is fitted
        if legacy and (unchanged or self._size <= _SMALL):
            coded = self._with_codebook(legacy.codebook, effort_of(self._options))
            ways.append(_Coding(self._texts, coded, legacy.checksum, INHERITS, legacy))
        if not unchanged:
            ways.append(self._with_new_codes(fitted, legacy))
        if self._size <= _SMALL or ways[0].size > 0.7 * self._deflation * self._size:
            ways.append(self._deflated(legacy))
        return min(ways, key=lambda coding: coding.size)

    def _with_new_codes(self, fitted: Fit, base: Legacy | None) -> _Coding:
        from lexcomp.archive.writing.fitting import code

        if base and base.revisions == container.MOST_REVISIONS:
            base = None
        codes, payloads = code(
            self._corpus(), self._options, fitted, base and base.codebook, complete=not self._last
        )
        remaining = iter(payloads)
        coded = [
            _or_stored(text, WORDS, next(remaining)) if learns else _deflated(text)
            for text, learns in zip(self._texts, self._learnable, strict=True)
        ]
        lexicon, flags = codes.codebook.data, TABLED if codes.tabled else 0
        start, revisions = self._offset, 0
        if base and codes.codebook.kept:
            lexicon, flags = base.checksum + lexicon, flags | INHERITS
            start, revisions = base.start, base.revisions + 1
        legacy = Legacy(codes.codebook, fitted, container.checksum_of(lexicon), start, revisions)
        return _Coding(self._texts, coded, lexicon, flags, legacy)

    def _with_codebook(self, codebook: Codebook, effort: Effort) -> list[tuple[int, bytes]]:
        from lexcomp.archive.writing.shared_encoder import SharedEncoder

        encoder = SharedEncoder(codebook)

        def code(block: bytes) -> tuple[int, bytes]:
            coded = WORDS, encoder.block(block, effort.copies)
            if len(coded[1]) < _SUITED * len(block):
                return coded
            return min(_deflated(block), coded, key=lambda way: len(way[1]))

        return list(ordered_map(code, self._texts, self._options.threads))

    def _deflated(self, legacy: Legacy | None) -> _Coding:
        texts = cutting.split(b"".join(self._texts), self._block_size or container.LARGEST_BLOCK)
        coding = _Coding(texts, list(ordered_map(_deflated, texts, self._options.threads)))
        if legacy and not self._last:  # which it only hands on
            return coding._replace(lexicon=legacy.checksum, flags=INHERITS, legacy=legacy)
        return coding


def _or_stored(text: bytes, coding: int, payload: bytes) -> tuple[int, bytes]:
    return (coding, payload) if len(payload) < len(text) else (STORED, text)


def _deflated(text: bytes) -> tuple[int, bytes]:
    # The memory level sets how often zlib starts a new code, and no one setting is always best.
    payloads = []
    for memory_level in (8, 6, 9) if len(text) <= cutting.SINGLE_BLOCK else (8,):
        deflater = zlib.compressobj(9, wbits=-15, memLevel=memory_level)
        payloads.append(deflater.compress(text) + deflater.flush())
    return _or_stored(text, DEFLATED, min(payloads, key=len))
