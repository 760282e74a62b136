"""What a search will read of an archive, decided from the heads and summaries alone."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.format.container import VERSION_3
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.letters import Literal
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp.archive.summaries.summary import Probe


class Timing(NamedTuple):
    """Whether a block's lines are in a search's period. None means that only their text tells."""

    are_within: bool | None
    follow_one_within: bool | None = None


ALWAYS, UNKNOWN = Timing(True), Timing(None)


class BlockPlan(NamedTuple):
    may_match: bool
    timing: Timing

    @property
    def is_decoded(self) -> bool:
        return self.timing.are_within is None or (self.timing.are_within and self.may_match)


class Plan(NamedTuple):
    member: Member
    blocks: list[Block]  # those to read
    by_number: dict[int, BlockPlan]  # for each of those


def plan_for(
    member: Member, possible: int, timings: Sequence[Timing], *, invert: bool, context: bool
) -> Plan:
    """Return what to read of a member, given the blocks in which a match is `possible`.

    A text's first block is always read, since it tells a binary file.
    """
    read, plans = [], {}
    for block, timing in zip(member.blocks, timings, strict=True):
        may_match = bool(possible >> block.number & 1) or not block.whole_lines
        plan = BlockPlan._make((may_match, timing))
        if plan.is_decoded or (invert and timing.are_within) or context or not block.offset:
            read.append(block)
            plans[block.number] = plan
    return Plan(member, read, plans)


class Skipper:
    """Every match holds one of the `literals`. Readers of summaries are imported on demand."""

    def __init__(self, literals: Sequence[Literal]) -> None:
        self._strings = [prefilter.certain_strings(literal) for literal in literals]
        self._probe: Probe | None = None

    def possible(self, member: Member) -> int:
        """Return a number whose bit b is set if a line that is wholly within block b may match."""
        blocks, version = len(member.head.entries), member.head.version
        if not (member.summary and all(self._strings)):
            return (1 << blocks) - 1
        if version < VERSION_3:
            from lexcomp.archive.older.search_index import SearchIndex

            return SearchIndex(member.summary, blocks, version).blocks(self._strings)
        from lexcomp.archive.summaries.summary import Probe

        self._probe = self._probe or Probe(self._strings)
        return self._probe.blocks_in(member.summary, blocks)
