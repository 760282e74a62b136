"""Reading archives: the members and blocks of a file, in order, so that a pipe will do."""

from __future__ import annotations

import zlib
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import IO, NamedTuple

from lexcomp._ext.block_decoder import decode_blocks, spell
from lexcomp._ext.codebook import Codebook
from lexcomp.archive import container
from lexcomp.archive.container import DEFLATED, ENDS_LINE, WORDS, Entry, Head, whole
from lexcomp.archive.shared_lexicon import SharedLexicon
from lexcomp.blocking import read_fully
from lexcomp.errors import DamagedError, LexiconError, LexzipError
from lexcomp.parallel import Task, ordered_map, start_thread, thread_count

# The decoder overlaps several blocks, and a batch is also the unit of work of a thread.
_BATCH_BLOCKS = 8
_BATCH_TEXT = 1 << 19


class Member:
    """A member's head and filter, and its codebook once something needs it."""

    def __init__(
        self, head: Head, search_filter: bytes, shared: SharedLexicon | None = None
    ) -> None:
        self._shared = shared
        self.head = head
        self.search_filter = search_filter
        self.loading = Task(partial(Codebook.read, head.lexicon))

    @property
    def codebook(self) -> Codebook:
        if self.head.flags & container.SHARED_LEXICON:
            return self._shared_codebook()
        return self.loading.result()

    @property
    def needs_loading(self) -> bool:
        """Whether any block is coded with a lexicon that the member holds."""
        own = not self.head.flags & container.SHARED_LEXICON
        return own and any(entry.coding == WORDS for entry in self.head.entries)

    def _shared_codebook(self) -> Codebook:
        name = self.head.lexicon.hex()
        if self._shared is None:
            raise LexiconError(
                f"it needs the lexicon that it was made with ({name}); give that with -L"
            )
        if self._shared.digest != self.head.lexicon:
            raise LexiconError(
                f"it was made with the lexicon {name}, not {self._shared.digest.hex()}"
            )
        return self._shared.codebook


class Block(NamedTuple):
    """Where a block is."""

    entry: Entry
    number: int  # within its member
    position: int  # in the file
    offset: int  # in the whole text
    newlines_before: int
    starts_line: bool

    @property
    def whole_lines(self) -> bool:
        return self.starts_line and self.entry.kind >= ENDS_LINE

    def damaged(self, reason: str) -> DamagedError:
        end = self.offset + self.entry.size
        return DamagedError(f"the block of bytes {self.offset}:{end} is damaged: {reason}")


class Batch(NamedTuple):
    """Some blocks of one member, with their coded forms."""

    member: Member
    blocks: Sequence[Block]
    payloads: Sequence[bytes]

    def verify(self) -> None:
        for block, payload in zip(self.blocks, self.payloads, strict=True):
            if zlib.crc32(payload) != block.entry.coded_checksum:
                raise block.damaged("its checksum does not match")

    def words(self) -> list[bytes | None]:
        """Check the coded forms, and decode the words of each block that has words."""
        self.verify()
        words: list[bytes | None] = [None] * len(self.blocks)
        if coded := [i for i, block in enumerate(self.blocks) if block.entry.coding == WORDS]:
            payloads = [self.payloads[i] for i in coded]
            sizes = [self.blocks[i].entry.size for i in coded]
            decoded = decode_blocks(self.member.codebook, payloads, sizes)
            for i, ranks in zip(coded, decoded, strict=True):
                words[i] = ranks
        return words

    def text(self, i: int, words: bytes | None) -> bytes:
        """The checked text of block i, given what `words` returned for it."""
        block, entry = self.blocks[i], self.blocks[i].entry
        if words is not None:
            text, newlines = spell(self.member.codebook, words, entry.size)
        else:
            payload = self.payloads[i]
            text = _inflate(block, payload) if entry.coding == DEFLATED else payload
            newlines = text.count(b"\n")
        if len(text) != entry.size or zlib.crc32(text) != entry.checksum:
            raise block.damaged("the checksum of its text does not match")
        if newlines != entry.newlines or text.endswith(b"\n") != (entry.kind >= ENDS_LINE):
            raise block.damaged("the index misstates its lines")
        return text

    def texts(self) -> list[bytes]:
        return [self.text(i, words) for i, words in enumerate(self.words())]

    def only(self, kept: Sequence[int]) -> Batch:
        return Batch(self.member, [self.blocks[i] for i in kept], [self.payloads[i] for i in kept])


def _inflate(block: Block, payload: bytes) -> bytes:
    inflater = zlib.decompressobj(-15)
    try:
        text = inflater.decompress(payload, block.entry.size + 1)
    except zlib.error as error:
        raise block.damaged(f"it does not inflate ({error})") from None
    if not inflater.eof or inflater.unused_data:
        raise block.damaged("it does not end where it should")
    return text


def read_exactly(file: IO[bytes], size: int) -> bytes:
    return whole(read_fully(file, size), size)


def read_member(
    file: IO[bytes], shared: SharedLexicon | None = None, *, first: bool
) -> Member | None:
    """Read up to a member's first block, or return None at the end of the file."""
    head = container.read_head(lambda size: read_fully(file, size), first=first)
    if head is None:
        return None
    search_filter = read_exactly(file, head.filter_size)
    return Member(
        head, search_filter and container.unsealed(search_filter, "the search index"), shared
    )


def walk(
    file: IO[bytes], shared: SharedLexicon | None = None
) -> Iterator[tuple[Member, list[Block]]]:
    """Each member and its blocks, checked to follow the one before.

    The file is at the member's first block when it is yielded. The caller moves it past the last.
    """
    position = offset = newlines = expected = 0
    starts_line, continued = True, False
    while member := read_member(file, shared, first=not position):
        head = member.head
        if head.offset != expected:
            raise DamagedError("a member is missing, repeated or out of order")
        position += head.size + head.filter_size
        blocks = []
        for number, entry in enumerate(head.entries):
            blocks.append(Block(entry, number, position, offset, newlines, starts_line))
            position += entry.coded_size
            offset += entry.size
            newlines += entry.newlines
            starts_line = entry.kind >= ENDS_LINE
        yield member, blocks
        if read_exactly(file, len(container.END_MARK)) != container.END_MARK:
            raise DamagedError("a member is damaged: its end mark is missing")
        position += len(container.END_MARK)
        continued = bool(head.flags & container.CONTINUED)
        expected = head.offset + head.text_size if continued else 0
    if continued:
        raise DamagedError("the archive is truncated: its last member is missing")


def skip(file: IO[bytes], blocks: Sequence[Block]) -> None:
    if file.seekable():
        file.seek(sum(block.entry.coded_size for block in blocks), 1)
    else:
        for block in blocks:
            read_fully(file, block.entry.coded_size)


def members(
    file: IO[bytes], shared: SharedLexicon | None = None
) -> Iterator[tuple[Member, list[Block]]]:
    """As `walk`, for callers that read no block."""
    for member, blocks in walk(file, shared):
        yield member, blocks
        skip(file, blocks)


def grouped(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Runs of blocks that each make a batch."""
    run: list[Block] = []
    size = 0
    for block in blocks:
        run.append(block)
        size += block.entry.size
        if size >= _BATCH_TEXT and len(run) % _BATCH_BLOCKS == 0:
            yield run
            run, size = [], 0
    if run:
        yield run


def read_batches(file: IO[bytes], member: Member, blocks: Iterable[Block]) -> Iterator[Batch]:
    """Read consecutive blocks, from the file's present position."""
    for run in grouped(blocks):
        yield Batch(member, run, [read_exactly(file, block.entry.coded_size) for block in run])


def batches(file: IO[bytes], shared: SharedLexicon | None = None) -> Iterator[Batch]:
    """Every block of an archive."""
    for member, blocks in walk(file, shared):
        yield from read_batches(file, member, blocks)


def eager_batches(
    file: IO[bytes], shared: SharedLexicon | None, threads: int | None
) -> Iterator[Batch]:
    """As `batches`, but a lexicon is read on another thread while the member before is decoded."""
    if thread_count(threads) == 1 or not file.seekable():
        yield from batches(file, shared)
        return
    start, upcoming = file.tell(), members(file, shared)
    present = next(upcoming, None)
    while present:
        (member, blocks), present, failure = present, None, None
        try:
            present = next(upcoming, None)
        except LexzipError as error:  # which must wait until the sound blocks before it are out
            failure = error
        if member.needs_loading:  # wait for it, so that only one lexicon is ever being read ahead
            with suppress(LexzipError):  # which is reported when a block needs the lexicon
                member.loading.result()
        if present and present[0].needs_loading:
            start_thread(present[0].loading.run)
        resume = file.tell()
        file.seek(start + blocks[0].position if blocks else resume)
        yield from read_batches(file, member, blocks)
        if failure:
            raise failure
        file.seek(resume)


def texts(source: Iterable[Batch], threads: int | None) -> Generator[bytes, None, None]:
    """The checked text of each block."""
    for decoded in ordered_map(Batch.texts, source, threads):
        yield from decoded
