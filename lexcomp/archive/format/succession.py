"""The rules by which a head must follow those before it (docs/format.md).

The reader and the writer both take every head through `Succession.after`, so the writer cannot make
a head that the reader would refuse.
"""

from __future__ import annotations

from collections.abc import Callable

from lexcomp.archive.format import container
from lexcomp.archive.format.container import CHECKSUM_SIZE, CONTINUED, INHERITS, Head
from lexcomp.errors import DamagedError
from lexcomp.typing import NamedTuple

# These bound what a read at any offset depends on, and what damage to one lexicon can cost.
MOST_REVISIONS = 7
LONGEST_INHERITANCE = 1 << 28  # in bytes of text

_ADVICE = "; try lexzip -d --recover"


class Lineage(NamedTuple):
    """The history of a lexicon that later members may inherit."""

    start: int  # the offset of the member that stored it whole
    revisions: int = 0  # since then

    def reaches(self, offset: int) -> bool:
        """Whether a member that starts at `offset` may inherit the lexicon."""
        return 0 <= offset - self.start < LONGEST_INHERITANCE

    @property
    def may_be_revised(self) -> bool:
        return self.revisions < MOST_REVISIONS

    def revised(self) -> Lineage:
        return Lineage(self.start, self.revisions + 1)


class Succession(NamedTuple):
    """What the members so far require of the next head. The default is the start of a file."""

    is_first: bool = True
    is_continued: bool = False  # whether the file cannot end here
    end: int = 0  # of the last member's text, as the heads count offsets
    lineage: Lineage | None = None  # of the lexicon that can be inherited
    name: bytes = b""  # of that lexicon

    def read_head(self, read: Callable[[int], bytes]) -> Head | None:
        """Read a full or a short head, or return None at the end of the file."""
        start = b"" if self.is_first else read(1)
        if self.lineage and container.starts_short_head(start):
            data = start + read(container.SHORT_HEAD_SIZE - 1)
            return container.short_head(data, self.end, self.name)
        return container.read_head(read, first=self.is_first, start=start)

    def offset_for(self, flags: int) -> int:
        """Return the offset that the next head must state, if it has these flags."""
        return self.end if self.is_continued or flags & INHERITS else 0

    def after(self, head: Head) -> Succession:
        """Return what holds once `head` has followed, or raise DamagedError if it may not."""
        if head.offset != self.offset_for(head.flags):
            raise DamagedError("a member is missing, repeated or out of order")
        lineage, name = self._inherited(head) if head.flags & INHERITS else None, self.name
        if head.stores_model:
            lineage = lineage.revised() if lineage else Lineage(head.offset)
            name = container.checksum_of(head.lexicon)
        end = head.offset + head.text_size
        return Succession(False, bool(head.flags & CONTINUED), end, lineage, name)

    def _inherited(self, head: Head) -> Lineage:
        if not self.lineage or self.name != head.lexicon[:CHECKSUM_SIZE]:
            fault = "a member inherits a lexicon that the one before it does not have"
        elif not self.lineage.reaches(head.offset):
            fault = "a member inherits a lexicon from further than the format allows"
        elif head.stores_model and not self.lineage.may_be_revised:
            fault = "a lexicon is revised more often than the format allows"
        else:
            return self.lineage
        raise DamagedError(fault + _ADVICE)
