"""What a search will read of an archive, decided from the heads and summaries alone."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.format.container import ENDS_LINE, VERSION_3
from lexcomp.archive.format.summary import SPANS, VOCABULARY
from lexcomp.archive.reading.member import Block, Member
from lexcomp.archive.search import prefilter
from lexcomp.archive.search.query import Query
from lexcomp.archive.times import ALWAYS, Timing
from lexcomp.typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lexcomp.archive.search.needles import NeedlePart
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
    if not (possible or invert or context) and _is_plain(member, timings):  # as most members are
        return Plan(member, [], {})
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


def _is_plain(member: Member, timings: Sequence[Timing]) -> bool:
    """Whether a member is not the first, has whole lines in its blocks, and is searched in full."""
    are_whole = member.start.starts_line and min(member.head.entries, default=[0])[0] >= ENDS_LINE
    return bool(member.start.offset) and are_whole and timings.count(ALWAYS) == len(timings)


class Skipper:
    """Rules blocks out for a query. Readers of summaries are imported on demand."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._strings = [prefilter.certain_strings(literal) for literal in query.literals]
        self._probe: Probe | None = None
        self._parts: list[list[NeedlePart]] | None = None

    def possible(self, member: Member, among: int) -> int:
        """Return, of some blocks as bits, those in which a line that is wholly there may match."""
        possible, tables = among, member.tables
        if all(self._strings) and tables.keys() - {SPANS, VOCABULARY}:  # which need no inflating
            possible &= self._by_postings(member)
        if possible and VOCABULARY in tables:
            possible = self._by_vocabulary(member, tables[VOCABULARY], possible)
        return possible

    def _by_vocabulary(self, member: Member, table: memoryview, among: int) -> int:
        from lexcomp.archive.search import needles
        from lexcomp.archive.summaries.vocabulary import Vocabulary

        self._parts = self._parts or list(map(needles.needle_parts, self._query.outlines))
        if not all(self._parts):
            return among
        vocabulary = Vocabulary(table, len(member.head.entries))

        def blocks_with(clue: needles.Clue) -> int:
            if clue.digits < vocabulary.fewest_digits:
                return among
            blocks = vocabulary.blocks_with(clue.in_terms)
            if member.strings and among & ~blocks:
                blocks |= member.strings.blocks_with(clue.in_strings)
            return blocks

        possible = 0
        for parts in self._parts:
            left = among & ~possible
            for part in parts:
                left = part.blocks(blocks_with, left)
            possible |= left
        return possible

    def _by_postings(self, member: Member) -> int:
        blocks, version = len(member.head.entries), member.head.version
        if version < VERSION_3:
            from lexcomp.archive.older.search_index import SearchIndex

            return SearchIndex(member.summary, blocks, version).blocks(self._strings)
        from lexcomp.archive.summaries.postings import Probe

        self._probe = self._probe or Probe(self._strings)
        return self._probe.blocks_in(member.summary, blocks)
