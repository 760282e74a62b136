"""The one walk over an archive's members and blocks. It goes forwards, so a pipe will do."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format.container import END_MARK, OPEN, whole
from lexcomp.archive.reading.blocks import Batch
from lexcomp.archive.reading.member import Block, Bookmark, Member, StoredModel, records_in
from lexcomp.errors import DamagedError, LexzipError
from lexcomp.system.blocking import read_fully, surely_seeks
from lexcomp.system.parallel import ordered_map, start_thread, thread_count
from lexcomp.typing import IO, NamedTuple, Protocol, TypeVar

# The decoder overlaps several blocks, and a batch is also the unit of work of a thread.
_BATCH_BLOCKS = 8
_BATCH_TEXT = 1 << 19
_LARGEST_BATCH = 3 << 20  # large blocks are full of copies, and gain nothing from more lanes
# Each thread has two batches in memory. More would only wait for whatever takes their text.
_MOST_THREADS = 12


class Wanted(Protocol):
    """Some blocks of a member, in order."""

    @property
    def member(self) -> Member: ...
    @property
    def blocks(self) -> Sequence[Block]: ...
    @property
    def needs_model(self) -> bool: ...


class Excerpt(NamedTuple):
    member: Member
    blocks: Sequence[Block]
    needs_model: bool = True


W = TypeVar("W", bound=Wanted)


class Reader:
    """The archive that starts at a file's present position. `shared` is the lexicon to use.

    If the file `seeks`, members and blocks can be read again, and in any order. If not, a member's
    blocks must be asked for before the next member is, and those that are not are passed over.
    """

    def __init__(self, file: IO[bytes], shared: Codebook | None = None) -> None:
        self._file, self._shared = file, shared
        self.seeks = surely_seeks(file)
        self._origin = file.tell() if self.seeks else 0
        self._position = 0  # from the origin

    def members(self, start: Bookmark = Bookmark()) -> Iterator[Member]:  # noqa: B008
        """Yield each member, checked to follow the one before."""
        model = None
        while member := self._member_at(start, model):
            yield member
            start, model = member.end, member.model
            check_end_mark(self._read_at(start.position - len(END_MARK), len(END_MARK)))
        if start.succession.is_continued:
            raise DamagedError("the archive is truncated: its last member is missing")

    def batches(self, wanted: Wanted) -> Iterator[Batch]:
        """Yield some blocks of one member with their coded forms, a few at a time."""
        member, blocks = wanted.member, wanted.blocks
        may_pause = not self.seeks or bool(member.head.flags & OPEN)
        if blocks and member.strings:
            member.strings.fetch()
        for run in grouped(blocks):
            payloads = [self._read_at(block.position, block.entry.coded_size) for block in run]
            yield Batch(member, run, payloads, may_pause and run[-1] is blocks[-1])

    def prefetching(self, wanted: Iterable[W], threads: int | None) -> Iterator[W]:
        """Yield those that have blocks, while another thread reads the lexicon of the next."""
        upcoming = (each for each in wanted if each.blocks)
        if thread_count(threads) == 1 or not self.seeks:
            yield from upcoming
            return
        following = next(upcoming, None)
        while present := following:
            try:
                following = next(upcoming, None)
            except LexzipError:  # which must wait until the sound blocks before it are out
                yield present
                raise
            if present.needs_model and (loading := present.member.loading):  # to be one ahead
                with suppress(LexzipError):  # which is reported when a block needs the lexicon
                    loading.result()
            loading = following.member.loading if following and following.needs_model else None
            if loading and not loading.done:
                start_thread(loading.run)
            yield present

    def decoded(
        self, threads: int | None, wanted: Iterable[Wanted] | None = None
    ) -> Generator[tuple[Block, bytes], None, None]:
        """Yield each block, or each of the `wanted`, with its checked text."""
        if wanted is None:
            wanted = (Excerpt(member, member.blocks) for member in self.members())
        batches = (b for each in self.prefetching(wanted, threads) for b in self.batches(each))
        for pairs in ordered_map(
            _with_texts, batches, decoding_threads(threads), lambda b: b.pauses
        ):
            yield from pairs

    def texts(self, threads: int | None) -> Iterator[bytes]:
        """Yield the whole text, block by block."""
        return (text for _, text in self.decoded(threads))

    def _member_at(self, start: Bookmark, inherited: StoredModel | None) -> Member | None:
        self._move_to(start.position)
        if not (head := start.succession.read_head(self._read)):
            return None
        summary = self._read(head.summary_size)
        records: Callable[[int, int], bytes] = partial(self._read_from, self._position)
        if not self.seeks:
            records = records_in(self._read(head.records_size))
        return Member.at(start, head, summary, records, inherited, self._shared)

    def _read_from(self, origin: int, start: int, stop: int) -> bytes:
        return self._read_at(origin + start, stop - start)

    def _read_at(self, position: int, size: int) -> bytes:
        self._move_to(position)
        return whole(self._read(size), size)

    def _read(self, size: int) -> bytes:
        self._position += size
        return read_fully(self._file, size)

    def _move_to(self, position: int) -> None:
        if self.seeks:
            self._file.seek(self._origin + position)
            self._position = position
        while self._position < position:
            self._read(min(position - self._position, _LARGEST_BATCH))


def decoding_threads(threads: int | None) -> int:
    return min(thread_count(threads), _MOST_THREADS)


def check_end_mark(data: bytes) -> None:
    if whole(data, len(END_MARK)) != END_MARK:
        raise DamagedError("a member is damaged: its end mark is missing")


def grouped(blocks: Iterable[Block]) -> Iterator[list[Block]]:
    """Yield runs of blocks that each make a batch."""
    run: list[Block] = []
    size = 0
    for block in blocks:
        run.append(block)
        size += block.entry.size
        if size >= _LARGEST_BATCH or (size >= _BATCH_TEXT and len(run) % _BATCH_BLOCKS == 0):
            yield run
            run, size = [], 0
    if run:
        yield run


def _with_texts(batch: Batch) -> list[tuple[Block, bytes]]:
    return list(zip(batch.blocks, batch.texts(), strict=True))
