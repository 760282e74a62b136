"""Weighs the ways in which some lines' times might be read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from lexcomp._ext.timestamps import TAKEOVER_LINES
from lexcomp.archive.lines import Lines
from lexcomp.archive.times.events import ASIDE, DOUBTED, STAMP, TIMED, Stamp, TimeSpan, kinds_of
from lexcomp.archive.times.fields import Place, Rule, TimeField, stamps_of
from lexcomp.archive.times.layouts import AMBIGUOUS, CLEAR, Layout
from lexcomp.errors import TimeFieldError
from lexcomp.typing import NamedTuple

_LONGEST_EVENT = 50  # in lines that are not indented, on average. Beyond it, dates are strays.
_OWN_SHARE = 0.1  # of an opening's times. A rarer layout has to take over to be the log's own.
_DISTANT = 3 * 86_400  # seconds, which no difference of zones explains
_MEAN_YEAR = 31_556_952
_IN_ORDER = 0.95  # of the steps from line to line. Other dates than a line's own go either way.
_JITTER = 300  # seconds, by which a log's lines may be out of order
_EARLY_COLUMN = 3  # in which the same time on every line is a busy second, and no message


class Evidence(NamedTuple):
    """What some rules make of some lines."""

    rules: tuple[Rule, ...]
    span: TimeSpan
    kinds: bytes  # of each line
    times: list[Stamp]  # the stamps of those that have one

    @staticmethod
    def of(lines: Lines, rules: tuple[Rule, ...]) -> Evidence:
        stamps = stamps_of(lines, rules)
        kinds = kinds_of(stamps)
        times = (
            [Stamp._make(s) for s in STAMP.iter_unpack(stamps) if s[3] == TIMED]
            if TIMED in kinds
            else []
        )
        return Evidence(rules, TimeSpan.of(stamps), kinds, times)

    @staticmethod
    def at(lines: Lines, place: Place, *layouts: Layout) -> Evidence:
        return Evidence.of(lines, (Rule(place, layouts),))

    @property
    def expected(self) -> int:
        """The lines that might have had a time."""
        return len(self.kinds) - self.kinds.count(ASIDE)

    @property
    def is_clear(self) -> bool:
        """Whether the times are those of the log, and not some dates in a log of another layout."""
        after_banner = self.kinds[max(self.kinds.find(TIMED), 0) :]
        timed, expected = len(self.times), len(after_banner) - after_banner.count(ASIDE)
        return timed > 0 and timed >= max(self.kinds.count(DOUBTED), expected / _LONGEST_EVENT)

    @property
    def is_in_order(self) -> bool:
        """Whether its times mostly go one way, as a log's do, and a message's dates do not."""
        steps = [b.seconds - a.seconds for a, b in pairwise(self.times) if a[:2] != b[:2]]
        if not steps:
            return self.place.column < _EARLY_COLUMN
        against = min(sum(step < -_JITTER for step in steps), sum(step > _JITTER for step in steps))
        return against <= (1 - _IN_ORDER) * len(steps)

    @property
    def advances(self) -> bool:
        """Whether its times are in order, and not all the same."""
        return len({time[:2] for time in self.times}) > 1 and self.is_in_order

    @property
    def is_on_most_lines(self) -> bool:
        return 2 * len(self.times) >= self.expected

    @property
    def place(self) -> Place:
        return self.rules[0].place

    def field(self, lines: Lines, *, is_exclusive: bool = False) -> TimeField:
        """Return the field of most lines, or of the first if later ones are quoted in messages."""
        counts = Counter(time.source for time in self.times)
        source = (
            self.times[0].source if _has_strays(self.times) else max(counts, key=counts.__getitem__)
        )
        example = next(time for time in self.times if time.source == source)
        place, layouts = self.rules[example.rule]
        field = TimeField(place, layouts[example.pattern], is_exclusive)
        times = (self if field.rules == self.rules else Evidence.of(lines, field.rules)).times
        counts = Counter(time.source for time in times)
        sources = [s for s, count in counts.items() if count >= _OWN_SHARE * len(times)]
        sources = [times[0].source] if _has_strays(times) else sorted(sources)
        lacks_years = any(time.month for time in times if time.source in sources)
        return field._replace(lacks_years=lacks_years, sources=tuple(sources))


def are_near(one: Stamp, other: Stamp) -> bool:
    """Whether two times differ by no more than zones or a delay might explain."""
    gap = abs(one.seconds - other.seconds)
    if one.month or other.month:
        gap = min(gap % _MEAN_YEAR, -gap % _MEAN_YEAR)
    return gap < _DISTANT


def _has_strays(times: Sequence[Stamp]) -> bool:
    """Whether a few lines, between two of one source, have another source and a distant time."""
    runs = [list(run) for _, run in groupby(times, lambda time: time.source)]
    return any(
        len(run) < TAKEOVER_LINES
        and before[-1].source == after[0].source
        and are_near(before[-1], after[0])
        and not are_near(run[-1], after[0])
        for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
    )


def readings_at(lines: Lines, places: Sequence[Place]) -> Iterator[Evidence]:
    """Yield each way to read times at some places: in the clear layouts, or in another."""
    for place in places:
        if Evidence.at(lines, place, *CLEAR, *AMBIGUOUS).times:
            for layouts in (CLEAR, *zip(AMBIGUOUS)):
                if (evidence := Evidence.at(lines, place, *layouts)).times:
                    yield evidence


def best_of(readings: Sequence[Evidence]) -> Evidence:
    """Return the reading that gives most lines a time, unless another gives other times as well."""
    best = max(readings, key=lambda each: len(each.times))
    for other in readings:
        is_same_place = other.place == best.place
        if is_same_place and other is not best and len(other.times) == len(best.times):
            if best.rules[0].layouts != CLEAR:
                names = " or ".join(repr(each.rules[0].layouts[0].name) for each in (best, other))
                raise TimeFieldError(f"its dates may be {names}; say which with --time-format")
        elif not is_same_place and 2 * len(other.times) > len(best.times):
            seconds = {time.seconds for time in best.times}
            if any(time.seconds not in seconds for time in other.times):
                places = f"{best.place} or {other.place}"
                raise TimeFieldError(f"its time may be {places}; say which with --time-key")
    return best
