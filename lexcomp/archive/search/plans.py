"""What a search will read of an archive, decided from the heads and summaries alone."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.format.container import VERSION_3
from lexcomp.archive.format.summary import SPANS
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.letters import Literal
from lexcomp.archive.times import Timing
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp.archive.summaries.postings import Probe


class BlockPlan(NamedTuple):
    is_decoded: bool
    timing: Timing


class Plan(NamedTuple):
    member: Member
    blocks: list[Block]  # those to read
    by_number: dict[int, BlockPlan]  # for each of those

    @property
    def needs_model(self) -> bool:
        return any(plan.is_decoded for plan in self.by_number.values())


def plan_for(
    member: Member, possible: int, timings: Sequence[Timing], *, invert: bool, context: bool
) -> Plan:
    """Return what to read of a member, given the blocks in which a match is `possible`.

    A block may be read and not decoded, in case its lines are wanted after all. The first of a
    text always is, since it tells a binary file.
    """
    read, plans = [], {}
    for block, timing in zip(member.blocks, timings, strict=True):
        if block.whole_lines:
            may_match = bool(possible >> block.number & 1)
            is_decoded = timing.are_within is None or (timing.are_within and may_match)
        else:
            timing = timing._replace(starts_a_wanted_line=True) if context else timing
            starts_one = timing.starts_a_wanted_line and not block.ends_line
            is_decoded = timing.are_within is not False or starts_one or context
        if is_decoded or (invert and timing.are_within) or context or not block.offset:
            read.append(block)
            plans[block.number] = BlockPlan._make((is_decoded, timing))
    return Plan(member, read, plans)


class Skipper:
    """Every match holds one of the `literals`. Readers of summaries are imported on demand."""

    def __init__(self, literals: Sequence[Literal]) -> None:
        self._strings = [prefilter.certain_strings(literal) for literal in literals]
        self._probe: Probe | None = None

    def possible(self, member: Member) -> int:
        """Return a number whose bit b is set if a line that is wholly within block b may match."""
        blocks, version = len(member.head.entries), member.head.version
        if not (all(self._strings) and member.tables.keys() - {SPANS}):
            return (1 << blocks) - 1
        if version < VERSION_3:
            from lexcomp.archive.older.search_index import SearchIndex

            return SearchIndex(member.summary, blocks, version).blocks(self._strings)
        from lexcomp.archive.summaries.postings import Probe

        self._probe = self._probe or Probe(self._strings)
        return self._probe.blocks_in(member.summary, blocks)
