"""Turns text into members: files, pipes and live streams alike.

    text ─▶ cut ─▶ profile ─▶ choose ─▶ code, on any core ─▶ pack, in order
                               │ ▲
                               ▼ │ only when the model in hand no longer suits
                              learn

A *member* is up to 32 MiB of text with a head of its own. The *model in hand* is the lexicon, with
its slots, that was learned last. Choices are made one after another, and coding waits for nothing
but its model. So the output is the same for any number of threads, except in a live stream, which
takes each new model whenever it is ready.
"""

from __future__ import annotations

import math
import sys
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from lexcomp._ext.allocator import return_freed_memory
from lexcomp.archive.format import container
from lexcomp.archive.format.container import CONTINUED, OPEN
from lexcomp.archive.modelling.efforts import effort_of
from lexcomp.archive.writing import candidates, cutting
from lexcomp.archive.writing.candidates import Candidate
from lexcomp.archive.writing.choice import Situation, choose
from lexcomp.archive.writing.live import Past
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import FINAL, Body, Packer, body_of
from lexcomp.archive.writing.profile import Profile
from lexcomp.archive.writing.rules import RULES
from lexcomp.system.parallel import Task, start_thread, thread_count

if TYPE_CHECKING:
    from lexcomp.archive.modelling.model import Model

_MOST_IN_FLIGHT = 2  # each has dozens of blocks, and so work for as many cores


class Writer:
    """Takes text in parts of any size, and gives an archive's members in order.

    `advance` is told how many bytes are done. The sizes let tests put boundaries everywhere.
    """

    def __init__(
        self,
        options: Options,
        advance: Callable[[float], None] = lambda _: None,
        *,
        member_size: int = cutting.MEMBER_SIZE,
        block_size: int | None = None,
    ) -> None:
        self._options = options.checked()
        self._effort = effort_of(options.level, options.model)
        self._advance = advance
        self._member_size = member_size
        self._block_size = block_size
        self._buffer = bytearray()  # which never shrinks, since new pages are slow to get
        self._pending = 0  # the bytes at its start that are in no member yet
        self._position = 0  # in the text, of what is pending
        self._in_flight: deque[Task[Body]] = deque()
        self._packer = Packer(options.shared)
        self._past: Past | None = None  # from the first commit on
        self._in_hand: Model | None = None
        self._stored_at = 0  # the position at which that model, or the one that it revises, starts
        self._revisions = 0  # since then
        self.is_whole = False  # whether the members so far are an archive of all the text so far

    def feed(self, data: bytes | bytearray | memoryview) -> Iterator[bytes]:
        """Take more text, and yield the members that are ready."""
        view = memoryview(data).cast("B")
        while view:
            self.is_whole = False
            # A member is cut only once a byte beyond it has come, since it may be the last.
            part = view[: self._member_size + 1 - self._pending]
            self._buffer[self._pending : self._pending + len(part)] = part
            self._pending, view = self._pending + len(part), view[len(part) :]
            while self._pending > self._member_size:
                yield from self._start(CONTINUED)
        while self._in_flight and self._in_flight[0].done:
            yield self._oldest()

    def commit(self) -> bytes:
        """The members that make the archive hold all the text so far. More text may follow."""
        self._past = self._past or Past(self._effort, self._options.threads)
        return b"" if self.is_whole else self._drain(OPEN)

    def finish(self) -> bytes:
        """The remaining members."""
        members = self._drain(FINAL)
        if self._past:
            self._past.close()
        return members

    def _drain(self, ending: int) -> bytes:
        members = list(self._start(ending))
        while self._pending:
            members += self._start(ending)
        while self._in_flight:
            members.append(self._oldest())
        self._advance(self._position)
        self.is_whole = True
        return b"".join(members)

    def _start(self, ending: int) -> Iterator[bytes]:
        """Start on the next member, once there is room. It has `ending` if it takes the rest."""
        if len(self._in_flight) == _MOST_IN_FLIGHT:
            yield self._oldest()
        member = self._cut()
        ending = CONTINUED if self._pending else ending
        chosen = self._choose(member, is_last=ending == FINAL)
        if chosen.model and self._position - self._stored_at >= container.LONGEST_INHERITANCE:
            self._hold(chosen.model)  # which this member stores again
        self._position += member.size
        indexed = self._options.indexed
        body = Task(partial(body_of, member, chosen, ending, self._position, indexed=indexed))
        self._in_flight.append(body)
        if ending == CONTINUED and thread_count(self._options.threads) > 1:
            start_thread(body.run)
        else:  # there is nothing to do meanwhile, or no thread to do it on
            body.run()
            while ending == CONTINUED and self._in_flight:
                yield self._oldest()

    def _cut(self) -> Profile:
        block_size = self._block_size
        if self._effort.largest_blocks and not (block_size or self._options.indexed):
            block_size = container.LARGEST_BLOCK
        with memoryview(self._buffer)[: self._pending] as text:
            end = cutting.member_end(text, self._member_size)
            member = Profile(text[:end], block_size, self._options.threads)
            self._pending -= end
            text[: self._pending] = text[end:]
        if self._effort.lzma_preset is not None and not self._options.shared:
            member = member.with_room_for_repeats()
        return member

    def _choose(self, member: Profile, *, is_last: bool) -> Candidate:
        """A shared lexicon, and a live stream's model, leave nothing to choose."""
        if self._options.shared and member.size and not sys.is_finalizing():
            return candidates.by_shared_lexicon(member, self._options.shared, self._effort)
        is_out_of_reach = self._position - self._stored_at >= container.LONGEST_INHERITANCE
        if is_out_of_reach:
            # The format wants a whole model now. One that is no revision is just stored again.
            if self._in_hand and self._in_hand.is_revision:
                self._hold(None)
        if self._past and member.size <= RULES.most_live:
            return self._choose_live(member, self._past, is_last=is_last)

        def advance(share: float) -> None:
            self._advance(self._position + share * member.size)

        may_revise = self._revisions < container.MOST_REVISIONS and not is_out_of_reach
        chosen = choose(
            member, Situation(self._effort, self._in_hand, may_revise, is_last, advance)
        )
        if chosen.is_learned:
            self._hold(chosen.model)
            if not is_last:
                return_freed_memory()
        advance(1)
        return chosen

    def _choose_live(self, member: Profile, past: Past, *, is_last: bool) -> Candidate:
        model = past.model_for(member, self._in_hand, is_last=is_last)
        if model is not self._in_hand:
            self._hold(model)
        if not model or sys.is_finalizing():
            return candidates.by_deflate(member)
        chosen = candidates.by_model_in_hand(member, model, math.inf)
        past.paid(sum(len(block.payload) for block in chosen.blocks.result()), member, model)
        return chosen

    def _hold(self, model: Model | None) -> None:
        self._in_hand = model
        if model and model.is_revision:
            self._revisions += 1
        else:
            self._stored_at, self._revisions = self._position, 0

    def _oldest(self) -> bytes:
        return self._packer.pack(self._in_flight.popleft().result())
