"""Members that are too small to repay a lexicon, and so inherit one that is learned from the past.

A new lexicon is learned when the past has grown several times, or when the bytes that the present
one has lost, by no longer suiting the text, would have paid for another.
"""

from __future__ import annotations

import sys
from collections import deque
from typing import TYPE_CHECKING

from lexcomp.archive.format import container
from lexcomp.archive.format.container import INHERITS, OPEN, PARITY
from lexcomp.archive.writing import cutting
from lexcomp.archive.writing.coding import Coded, Coding
from lexcomp.archive.writing.efforts import effort_of
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import packed
from lexcomp.archive.writing.without_lexicon import deflated
from lexcomp.system.parallel import Task, ordered_map, start_thread, thread_count

if TYPE_CHECKING:
    from lexcomp.archive.writing.standing import StandingCoder

_PAST_BYTES, _PAST_BLOCKS = 1 << 21, 1 << 12  # the most that are learned from
_FIRST_LESSON = 1 << 13
_GROWTH = 4
_REGRET = 3  # in sizes of the lexicon
_LEAST_NEWS = 1 / 16  # of the past, which bounds the time that learning takes
_WORTH_WAITING = 1 << 17  # a text that gains more from a new lexicon than a delay costs it
_FULL_HEAD_SPACING = 1 << 16  # in text. Damage to a short head loses all up to the next full one.


class _Closed(Exception):
    """It ends learning whose result is no longer wanted."""


class LiveWriter:
    """Learning goes on beside the stream if there is a thread for it."""

    def __init__(self, options: Options) -> None:
        self._options = options
        self._past: deque[bytes] = deque()
        self._past_size = 0
        self._lesson = 0  # the bytes that the latest lexicon was learned from
        self._news = 0  # the bytes since then
        self._regret = 0.0
        self._learning: Task[StandingCoder | None] | None = None
        self._coder: StandingCoder | None = None
        self._name = b""  # of the lexicon, while a member can inherit it
        self._offset = 0
        self._closed = False

    def member(self, text: bytes, *, more: bool) -> bytes:
        """`more` is whether others are likely to follow."""
        blocks = cutting.split(text, cutting.block_size(text))
        self._remember(blocks)
        is_large = len(text) >= _WORTH_WAITING
        if not self._learning and (more or is_large) and self._is_due():
            self._start_learning()
        alone = thread_count(self._options.threads) == 1
        if self._learning and (is_large or (more and (alone or self._learning.done))):
            self._adopt(self._learning.result())
        coded = self._coded(blocks)

        coding, flags = Coding(blocks, coded), OPEN if more else 0
        if self._name and self._offset < container.LONGEST_LINEAGE:
            coding = coding._replace(lexicon=self._name, flags=INHERITS)
        elif self._coder and any(kind == container.WORDS for kind, _ in coded):
            section = self._coder.section
            coding = coding._replace(lexicon=section, flags=self._coder.flags | PARITY)
            self._name, self._offset = container.checksum_of(section), 0
        else:
            self.interrupt()
        end = self._offset + len(text)
        short = end // _FULL_HEAD_SPACING == self._offset // _FULL_HEAD_SPACING
        member = packed(coding, self._offset, flags, self._options, short=short)
        self._offset = end
        return member

    def interrupt(self) -> None:
        """The next member follows one without this lexicon, and so cannot inherit it."""
        self._name, self._offset = b"", 0

    def close(self) -> None:
        self._closed = True

    def _remember(self, blocks: list[bytes]) -> None:
        self._past += blocks
        size = sum(map(len, blocks))
        self._past_size += size
        self._news += size
        while self._past_size > _PAST_BYTES or len(self._past) > _PAST_BLOCKS:
            self._past_size -= len(self._past.popleft())

    def _is_due(self) -> bool:
        if sys.is_finalizing() or self._news < _LEAST_NEWS * self._past_size:
            return False
        if self._past_size >= max(_GROWTH * self._lesson, _FIRST_LESSON):
            return True
        if self._coder:
            return self._regret > _REGRET * len(self._coder.section)
        return 0 < _GROWTH * self._lesson < self._news  # the text may have become learnable

    def _start_learning(self) -> None:
        from lexcomp.archive.writing.standing import learn_coder

        def go_on(_share: float) -> None:
            if self._closed:
                raise _Closed

        past, effort, threads = list(self._past), effort_of(self._options), self._options.threads
        self._learning = Task(lambda: learn_coder(past, effort, threads, go_on))
        self._lesson, self._news = self._past_size, 0
        if thread_count(threads) > 1:
            start_thread(self._learning.run)

    def _adopt(self, coder: StandingCoder | None) -> None:
        self._learning, self._coder, self._regret = None, coder, 0
        self.interrupt()

    def _coded(self, blocks: list[bytes]) -> list[Coded]:
        coder, threads = self._coder, self._options.threads if len(blocks) > 1 else 1
        if not coder or sys.is_finalizing():
            return list(ordered_map(deflated, blocks, threads))
        coded = list(ordered_map(coder.code, blocks, threads))
        loss = sum(len(payload) for _, payload in coded) - coder.rate * sum(map(len, blocks))
        self._regret = max(self._regret + loss, 0)
        return coded
