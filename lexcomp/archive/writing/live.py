"""Models for a live stream, whose members are too small to repay one.

They are learned from its recent blocks. A new one is learned when those have grown several times,
or when the *excess*, the bytes lost since the current model stopped suiting, would pay for another.
"""

from __future__ import annotations

import sys
from collections import deque
from functools import partial
from typing import TYPE_CHECKING

from lexcomp.archive.modelling.efforts import Effort
from lexcomp.archive.writing import coding
from lexcomp.archive.writing.choice import Choice
from lexcomp.archive.writing.profile import Profile, is_learnable
from lexcomp.system.parallel import Task, start_thread, thread_count

if TYPE_CHECKING:
    from lexcomp.archive.modelling.model import Model

_MOST_BYTES, _MOST_BLOCKS = 1 << 21, 1 << 12  # that are learned from
_FIRST_TRAINING = 1 << 13
_GROWTH = 4
_MOST_EXCESS = 3  # in sizes of the model
_LEAST_ADDED = 1 / 16  # of the recent blocks, which bounds the time that learning takes
_WORTH_WAITING = 1 << 17  # a flush that gains more from a new model than a delay costs it
_LEAST_FOR_SLOTS = 512  # bytes in a block, on average, since its fillers start from nothing
_WORD_MARGIN = 12  # in bits, since many recent words never come again


class _Closed(Exception):
    """It ends learning whose result is no longer wanted."""


class LiveTrainer:
    """Keeps a stream's recent blocks, and learns from them beside it if a thread can start."""

    def __init__(self, effort: Effort, threads: int | None) -> None:
        slots = effort.slots and effort.slots._replace(strings=False)
        self._effort = effort._replace(recalls=False, word_margin=_WORD_MARGIN, slots=slots)
        self._threads = threads
        self._blocks: deque[bytes] = deque()
        self._size = 0
        self._learned_from = 0  # the size of the recent blocks when learning last started
        self._added = 0  # the bytes since then
        self._training_cost = 0.0  # for each byte, of the current model on its own text
        self._excess = 0.0
        self._learning: Task[tuple[Model | None, float]] | None = None
        self._is_closed = False

    def choose(self, member: Profile, current: Model | None, *, is_last: bool) -> Choice:
        """Code a member with a newer model if one is ready, or else with the current one."""
        self._blocks += member.blocks
        self._size, self._added = self._size + member.size, self._added + member.size
        while self._size > _MOST_BYTES or len(self._blocks) > _MOST_BLOCKS:
            self._size -= len(self._blocks.popleft())
        is_large = member.size >= _WORTH_WAITING
        model = self._newest(current, waits=is_large) if is_large or not is_last else current
        if not model or sys.is_finalizing():
            return Choice(None)
        coded = coding.by_words(member, model.encoder)
        size = sum(block.size for block in coded.blocks)
        self._excess = max(self._excess + size - self._training_cost * member.size, 0)
        return Choice(model, lambda: coded)

    def close(self) -> None:
        self._is_closed = True

    def _newest(self, current: Model | None, *, waits: bool) -> Model | None:
        is_alone = thread_count(self._threads) == 1
        if not self._learning and self._is_due(current):
            self._learning = Task(partial(self._learn, list(self._blocks)))
            self._learned_from, self._added = self._size, 0
            if not is_alone:
                start_thread(self._learning.run)
        if not (self._learning and (waits or is_alone or self._learning.done)):
            return current
        model, self._training_cost = self._learning.result()
        self._learning, self._excess = None, 0
        return model

    def _is_due(self, current: Model | None) -> bool:
        if sys.is_finalizing() or self._added < _LEAST_ADDED * self._size:
            return False
        if self._size >= max(_GROWTH * self._learned_from, _FIRST_TRAINING):
            return True
        if current:
            return self._excess > _MOST_EXCESS * len(current.section)
        return 0 < _GROWTH * self._learned_from < self._added  # the text may now be learnable

    def _learn(self, recent: list[bytes]) -> tuple[Model | None, float]:
        """Return a model, and what each byte of its own text takes with it."""
        from lexcomp.archive.modelling.model import Trainer

        def go_on(_share: float) -> None:
            if self._is_closed:
                raise _Closed

        blocks = [each for each in recent if len(each) < _LEAST_FOR_SLOTS or is_learnable(each)]
        if not (size := sum(map(len, blocks))):
            return None, 1
        effort = self._effort
        if size < _LEAST_FOR_SLOTS * len(blocks):
            effort = effort._replace(slots=None)
        trainer = Trainer(blocks, effort, self._threads)
        model, parses = trainer.learn_words(trainer.learn_slots(), go_on)
        coded = sum(len(model.encoder.encode(parse)) for parse in parses)
        return model, (len(model.section) + coded) / size
