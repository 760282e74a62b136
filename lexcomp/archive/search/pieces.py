"""An archive as pieces of whole lines, each with its matches, and with its text only on demand."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.scan import Scanner
from lexcomp.archive.reading.blocks import Batch, Block
from lexcomp.archive.reading.member import Member
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.lines import NO_LINES, LineBuffer, Lines, Piece
from lexcomp.archive.search.prefilter import Automaton
from lexcomp.archive.search.query import Query
from lexcomp.system.parallel import Task, ordered_map

_RECENT = 2
_LONGEST_SCAN = 1 << 30
_TELLING = 3  # the fewest characters of a literal that may rule a block out


class Search:
    """One query, over any number of archives and texts. It counts the blocks that it decodes.

    If it is only `counting`, the matching lines may come as skeletons, and at wrong offsets.
    """

    def __init__(self, query: Query, threads: int | None, *, counting: bool = False) -> None:
        self.query = query
        self.blocks = self.decoded = 0
        self._threads = threads
        self._counting = counting
        self._automaton = prefilter.automaton(query.literals)
        # Members come in order, so only the last few are ever wanted again.
        self._scanner = lru_cache(_RECENT)(_scanner_for)
        self._verdicts = lru_cache(_RECENT)(self._verdicts_on)
        self._outline = lru_cache(_RECENT)(self._outline_for)

    def _outline_for(self, has_hex: bool) -> tuple[Automaton | None, bool]:
        """The automaton for skeletons, and whether a skeleton settles that its line matches."""
        from lexcomp.archive.search.skeletons import outside_slots

        literals = [outside_slots(literal, has_hex=has_hex) for literal in self.query.literals]
        is_whole = self.query.is_literal and literals == self.query.literals
        if not is_whole and min(len(literal.forms) for literal in literals) < _TELLING:
            return None, False
        return prefilter.automaton(literals), is_whole

    def _verdicts_on(self, member: Member) -> bytes:
        from lexcomp.archive.search.index import SearchIndex

        runs = [prefilter.indexed_runs(literal) for literal in self.query.literals]
        index = SearchIndex(member.search_index, len(member.head.entries), member.head.version)
        return index.may_match(runs)

    def may_match(self, member: Member, block: Block) -> bool:
        """Whether a block has to be decoded. A line that crosses blocks is beyond the index."""
        if not (member.search_index and block.whole_lines):
            return True
        return bool(self._verdicts(member)[block.number])

    def pieces(self, batches: Iterable[Batch]) -> Iterator[Piece]:
        """The pieces of one archive, in order."""
        buffer = LineBuffer()
        number = offset = 0  # of the line in the buffer
        examined = ordered_map(self._examine, batches, self._threads, Batch.may_pause)
        for batch, findings in examined:
            for i, (block, found) in enumerate(zip(batch.blocks, findings, strict=True)):
                self.blocks += 1
                self.decoded += found is not None
                if not isinstance(found, bytes):
                    matching = self._matching(found) if found else NO_LINES
                    every = self._on_demand(batch, i, counted=found is not None)
                    yield Piece(block.entry.newlines, matching, every)
                    continue
                if buffer.is_empty:
                    number, offset = block.newlines_before + 1, block.offset
                if text := buffer.completed_by(found):
                    yield (piece := self._piece(text, number, offset))
                    number, offset = number + piece.size, offset + len(text)
        if text := buffer.rest():
            yield self._piece(text, number, offset)

    def text_pieces(self, parts: Iterable[bytes]) -> Iterator[Piece]:
        """The pieces of a text that is in no archive, each as soon as its lines have come."""
        buffer, number, offset = LineBuffer(), 1, 0
        for part in parts:
            if text := buffer.completed_by(part):
                yield (piece := self._piece(text, number, offset))
                number, offset = number + piece.size, offset + len(text)
        if text := buffer.rest():
            yield self._piece(text, number, offset)

    def _examine(self, batch: Batch) -> tuple[Batch, list[Lines | bytes | None]]:
        """For each block: the lines that may match, or else its text, or None if ruled out."""
        findings: list[Lines | bytes | None] = [None] * len(batch.blocks)
        kept = [i for i, block in enumerate(batch.blocks) if self.may_match(batch.member, block)]
        batch.only([i for i in range(len(findings)) if i not in kept]).verify()
        for i, words in zip(kept, batch.only(kept).words(), strict=True):
            block = batch.blocks[i]
            if block.whole_lines and self._automaton:
                findings[i] = self._candidates(batch, i, words, self._automaton)
            else:
                findings[i] = batch.text(i, words)
        return batch, findings

    def _candidates(self, batch: Batch, i: int, words: bytes | None, automaton: Automaton) -> Lines:
        """The lines of a block that may match."""
        block, member = batch.blocks[i], batch.member
        place = block.entry.newlines, block.newlines_before + 1, block.offset
        if words is not None and not member.slots:
            scanner = self._scanner(member.codebook, automaton).result()
            return Lines._make(scanner.scan(words, block.entry.size, *place))
        outline, is_whole = self._outline(member.slots.has_hex) if member.slots else (None, False)
        if words is None or not outline:
            return _scanned(batch.text(i, words), automaton, *place)
        scanner, size = (
            self._scanner(member.codebook, outline).result(),
            batch.parts(i).skeleton_size,
        )
        if is_whole and self._counting:
            return Lines._make(scanner.scan(words, size, *place))
        if reach := scanner.reach(words, size, block.entry.newlines):
            return _scanned(batch.first_lines(i, words, reach), automaton, *place)
        return NO_LINES

    def _matching(self, lines: Lines) -> Lines:
        return lines.only(self.query.select(lines.texts))

    def _piece(self, text: bytes, number: int, offset: int) -> Piece:
        every = cache(lambda: Lines.of(text, number, offset))
        if not self._automaton or len(text) > _LONGEST_SCAN:
            return Piece(len(every().texts), self._matching(every()), every)
        size = text.count(b"\n")
        candidates = _scanned(text, self._automaton, size, number, offset)
        return Piece(size, self._matching(candidates), every)

    def _on_demand(self, batch: Batch, i: int, *, counted: bool) -> Callable[[], Lines]:
        """All the lines of a block, which is decoded when they are first asked for."""
        lines = None

        def every() -> Lines:
            nonlocal lines
            if lines is None:
                self.decoded += not counted
                [text] = batch.only([i]).texts()
                lines = Lines.of(text, batch.blocks[i].newlines_before + 1, batch.blocks[i].offset)
            return lines

        return every


def _scanner_for(codebook: Codebook, automaton: Automaton) -> Task[Scanner]:
    """As a task, so that threads wait for one another and do not each compile it."""
    return Task(partial(Scanner, codebook, *automaton))


def _scanned(text: bytes, automaton: Automaton, lines: int, number: int, offset: int) -> Lines:
    from lexcomp._ext.text_scan import scan_text

    return Lines._make(scan_text(text, *automaton, lines, number, offset))
