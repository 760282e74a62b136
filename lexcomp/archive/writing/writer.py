"""Turns text into members: files, pipes and live streams alike.

    text ─▶ cut ─▶ profile ─▶ choose ─▶ code, on any core ─▶ pack, in order
                               │ ▲
                               ▼ │ only when the current model no longer suits
                              learn

A *member* is up to 32 MiB of text with a head of its own. The *current model* is the lexicon, with
its slots, that was learned last. Choices are made one after another, and coding waits for nothing
but its model. So the output is the same for any number of threads, except in a live stream, which
takes each new model whenever it is ready.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable
from functools import partial

from lexcomp._ext.allocator import return_freed_memory
from lexcomp.archive.format import container
from lexcomp.archive.format.container import CONTINUED, INHERITS, OPEN
from lexcomp.archive.modelling.efforts import effort_of
from lexcomp.archive.times.span_writer import SpanWriter
from lexcomp.archive.writing import coding, cutting
from lexcomp.archive.writing.choice import Choice, choose
from lexcomp.archive.writing.inheritance import Inheritance, Storage
from lexcomp.archive.writing.live import LiveTrainer
from lexcomp.archive.writing.options import Options
from lexcomp.archive.writing.packing import FINAL, CodedMember, Packer, entry_of
from lexcomp.archive.writing.profile import Profile
from lexcomp.archive.writing.rules import RULES
from lexcomp.archive.writing.summarising import summary_of
from lexcomp.system.parallel import Task, ordered_map, start_thread, thread_count

_MOST_IN_FLIGHT = 2  # each has dozens of blocks, and so work for as many cores


class Writer:
    """Takes text in parts of any size, and gives an archive's members to `packer`, in order.

    `advance` is told how many bytes are done. The sizes let tests put boundaries everywhere.
    """

    def __init__(
        self,
        options: Options,
        packer: Packer,
        advance: Callable[[float], None] = lambda _: None,
        *,
        member_size: int = cutting.MEMBER_SIZE,
        block_size: int | None = None,
    ) -> None:
        self._options = options.checked()
        self._effort = effort_of(options.level, options.model)
        self._packer = packer
        self._advance = advance
        self._member_size = member_size
        self._block_size = block_size
        self._buffer = bytearray()  # which never shrinks, since new pages are slow to get
        self._pending = 0  # the bytes at its start that are in no member yet
        self._in_flight: deque[Task[tuple[CodedMember, list[bytes]]]] = deque()
        self._inheritance = Inheritance()
        self._spans = SpanWriter()
        self._live: LiveTrainer | None = None  # from the first commit on
        self.is_whole = False  # whether the members so far are an archive of all the text so far

    def feed(self, data: bytes | bytearray | memoryview) -> None:
        """Take more text, and pack the members that are ready."""
        view = memoryview(data).cast("B")
        while view:
            self.is_whole = False
            # A member is cut only once a byte beyond it has come, since it may be the last.
            part = view[: self._member_size + 1 - self._pending]
            self._buffer[self._pending : self._pending + len(part)] = part
            self._pending, view = self._pending + len(part), view[len(part) :]
            while self._pending > self._member_size:
                self._start_member(CONTINUED)
        while self._in_flight and self._in_flight[0].done:
            self._pack_oldest()

    def commit(self) -> None:
        """Make the archive hold all the text so far. More text may follow."""
        self._live = self._live or LiveTrainer(self._effort, self._options.threads)
        if not self.is_whole:
            self._drain(OPEN)

    def finish(self) -> None:
        """Pack the remaining members, and end the archive."""
        self._drain(FINAL)
        if self._live:
            self._live.close()

    def _drain(self, ending: int) -> None:
        self._start_member(ending)
        while self._pending:
            self._start_member(ending)
        while self._in_flight:
            self._pack_oldest()
        self.is_whole = True

    def _start_member(self, ending: int) -> None:
        """Take the next member through the picture. It has `ending` if it takes all the rest."""
        if len(self._in_flight) == _MOST_IN_FLIGHT:
            self._pack_oldest()
        member = self._cut()
        ending = CONTINUED if self._pending else ending
        if ending == FINAL:
            self._buffer = bytearray()
        choice = self._choose(member, is_last=ending == FINAL)
        storage = self._inheritance.add(choice.model, member.size, is_last=ending == FINAL)
        if self._options.shared and member.size and not sys.is_finalizing():
            storage = Storage.SHARED
        end = self._inheritance.offset
        self._in_flight.append(Task(partial(self._code, member, choice, storage, ending, end)))
        if ending == CONTINUED and thread_count(self._options.threads) > 1:
            start_thread(self._in_flight[-1].run)
        else:  # there is nothing to do meanwhile, or no thread to do it on
            self._in_flight[-1].run()
            while self._in_flight:
                self._pack_oldest()
        self._advance(end)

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

    def _choose(self, member: Profile, *, is_last: bool) -> Choice:
        current, start = self._inheritance.model, self._inheritance.offset
        if self._options.shared:
            return Choice(None)
        if self._live and member.size <= RULES.most_live:
            return self._live.choose(member, current, is_last=is_last)
        choice = choose(
            member,
            self._effort,
            current,
            lambda share: self._advance(start + share * member.size),
            may_revise=self._inheritance.may_revise,
            is_last=is_last,
        )
        if choice.model is not current and not is_last:
            return_freed_memory()
        return choice

    def _code(
        self, member: Profile, choice: Choice, storage: Storage, flags: int, end: int
    ) -> tuple[CodedMember, list[bytes]]:
        """Return a member that ends at `end`, coded, and its blocks' texts. Any thread may call."""
        model, section = choice.model, b""
        encoder = model.encoder if model else None
        if storage is Storage.SHARED and (shared := self._options.shared):
            from lexcomp.archive.modelling.encoder import Encoder

            encoder = Encoder(shared, self._effort.copies)
            section, flags = (
                shared.sha256[: container.DIGEST_SIZE],
                flags | container.SHARED_LEXICON,
            )
        elif model and storage is not Storage.UNCHANGED:
            section, flags = model.section, flags | model.flags
        if storage in (Storage.REVISION, Storage.UNCHANGED):
            flags |= INHERITS
        if choice.code:
            coded = choice.code()
        else:
            coded = coding.by_words(member, encoder) if encoder else coding.by_deflate(member)

        blocks, size = coded.blocks, len(section)
        is_log, indexed = bool(encoder and encoder.slots), self._options.indexed
        summary = summary_of(coded, size, end, member.threads, is_log=is_log, indexed=indexed)
        entries = list(ordered_map(entry_of, blocks, member.threads))
        texts = [block.text for block in blocks]
        payloads, strings = [block.payload for block in blocks], (coded.catalogue, coded.records)
        return CodedMember(flags, section, entries, summary, payloads, *strings), texts

    def _pack_oldest(self) -> None:
        member, texts = self._in_flight.popleft().result()
        is_last = not member.flags & (CONTINUED | OPEN)
        spans = self._spans.table_for(texts, member.entries, self._options.threads, is_last=is_last)
        self._packer.add(member._replace(summary=spans + member.summary))
