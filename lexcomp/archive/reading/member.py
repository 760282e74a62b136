"""A member that is being read, and where its lexicon comes from."""

from __future__ import annotations

from functools import partial

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.format import container, slotted
from lexcomp.archive.format.container import (
    CHECKSUM_SIZE,
    INHERITS,
    SHARED_LEXICON,
    SLOTS,
    TABLED,
    Head,
)
from lexcomp.errors import DamagedError, LexiconError
from lexcomp.system.parallel import Task
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp._ext.slot_table import SlotTable


class Lineage(NamedTuple):
    """A lexicon that a later member may inherit. It is read only once something needs it."""

    loading: Task[Codebook]
    slots: Task[SlotTable] | None
    checksum: bytes  # of the section that last stored it
    start: int  # the offset of the member that stored it whole
    revisions: int  # since then


class Member:
    """`inherited` is the lineage of the member before, and `shared` the lexicon that was given."""

    def __init__(
        self,
        head: Head,
        search_index: bytes,
        shared: Codebook | None = None,
        inherited: Lineage | None = None,
        *,
        orphaned: bool = False,
    ) -> None:
        self._shared = shared
        self.head = head
        self.search_index = search_index
        self.lineage = None if orphaned else _lineage(head, inherited)

    @property
    def codebook(self) -> Codebook:
        return self.lineage.loading.result() if self.lineage else self._shared_codebook()

    @property
    def slots(self) -> SlotTable | None:
        return self.lineage.slots.result() if self.lineage and self.lineage.slots else None

    @property
    def loading(self) -> Task[Codebook] | None:
        """The reading of the archive's own lexicon, if any block needs one."""
        if self.lineage and any(entry.coding == container.WORDS for entry in self.head.entries):
            return self.lineage.loading
        return None

    def _shared_codebook(self) -> Codebook:
        name = self.head.lexicon.hex()
        if self._shared is None:
            raise LexiconError(
                f"it needs the lexicon that it was made with ({name}); give that with -L"
            )
        if (given := self._shared.sha256[: container.DIGEST_SIZE].hex()) != name:
            raise LexiconError(f"it was made with the lexicon {name}, not {given}")
        return self._shared


def _lineage(head: Head, inherited: Lineage | None) -> Lineage | None:
    if head.flags & SHARED_LEXICON or not head.lexicon:
        return None
    if not head.flags & INHERITS:
        slots, lexicon = _parts(head, head.lexicon)
        loading = Task(partial(Codebook.read, lexicon, bool(head.flags & TABLED)))
        return Lineage(loading, slots, container.checksum_of(head.lexicon), head.offset, 0)

    name, revision = head.lexicon[:CHECKSUM_SIZE], head.lexicon[CHECKSUM_SIZE:]
    if inherited is None or inherited.checksum != name:
        raise DamagedError("a member inherits a lexicon that the one before it does not have")
    if not 0 <= head.offset - inherited.start < container.LONGEST_LINEAGE:
        raise DamagedError("a member inherits a lexicon from further than the format allows")
    if not revision:
        return inherited
    if inherited.revisions == container.MOST_REVISIONS:
        raise DamagedError("a lexicon is revised more often than the format allows")
    base = inherited.loading
    slots, revision = _parts(head, revision)
    return Lineage(
        Task(lambda: Codebook.read(revision, tabled=True, base=base.result())),
        slots,
        container.checksum_of(head.lexicon),
        inherited.start,
        inherited.revisions + 1,
    )


def _parts(head: Head, section: bytes) -> tuple[Task[SlotTable] | None, bytes]:
    """The reading of the slot table, if there is one, and the lexicon."""
    if not head.flags & SLOTS:
        return None, section
    from lexcomp._ext.slot_table import SlotTable

    table, lexicon = slotted.split_table(section)
    return Task(partial(SlotTable, table)), lexicon
