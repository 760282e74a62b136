"""Finds a log's time field from its first lines, or says that no field is clearly the time."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from lexcomp._ext.timestamps import ANY_KEY, ANYWHERE, COLUMN, KEY, LONGEST_READ, TAKEOVER_LINES
from lexcomp.archive.lines import Lines
from lexcomp.archive.times.events import ASIDE, DOUBTED, STAMP, TIMED, Stamp, TimeSpan, kinds_of
from lexcomp.archive.times.fields import STANDARD_RULES, Place, Rule, TimeField, stamps_of
from lexcomp.archive.times.layouts import AMBIGUOUS, CLEAR, UNIX, USUAL_KEYS, Layout
from lexcomp.errors import TimeFieldError
from lexcomp.typing import NamedTuple

OPENING_SIZE = 1 << 17  # the lines that start within so many bytes are a text's *opening*

_LONGEST_EVENT = 50  # in lines that are not indented, on average. Beyond it, dates are strays.
_OWN_SHARE = 0.1  # of an opening's times. A rarer layout has to take over to be the log's own.
_DISTANT = 3 * 86_400  # seconds, which no difference of zones explains
_MEAN_YEAR = 31_556_952
_SAMPLE = 200  # lines, in which other places than the standard ones are looked for
_LEAST_SHARE = 0.2  # of the lines, that such a place must give a time
_STEADY = 0.98  # of the lines that have the layout anywhere, that must have it in one column
_IN_ORDER = 0.95  # of the steps from line to line. Other dates than a line's own go either way.
_JITTER = 300  # seconds, by which a log's lines may be out of order
_EARLY_COLUMN = 3  # in which the same time on every line is a busy second, and no message
_SEPARATORS = {" ": 6, "\t": 64, ",": 64, "|": 8, ";": 64, "]": 4, ":": 4}  # and columns tried
_LIKELY_UNIX = range(600_000_000, 2_200_000_000)  # from 1989 to 2039
_FLAGS = "give its place with --time-key, or its layout with --time-format"


def opening_of(text: bytes, *, is_whole: bool) -> Lines | None:
    """Return the opening of a text that starts so, or None if that needs more of the text."""
    end = text.find(b"\n", OPENING_SIZE - 1, OPENING_SIZE + LONGEST_READ) + 1
    if not (end or is_whole or len(text) >= OPENING_SIZE + LONGEST_READ):
        return None
    text = text[: end or OPENING_SIZE + LONGEST_READ]
    return Lines.of(text + b"\n" * (text[-1:] not in b"\n"), 1, 0)


def find_field(lines: Lines, key: str | None = None, layout: Layout | None = None) -> TimeField:
    """Return the time field of a log with this opening. The user may give its `key` or `layout`."""
    if key is not None:
        return _at_key(lines, key, layout)
    if layout:
        return _in_layout(lines, layout)
    standard = _Evidence.of(lines, STANDARD_RULES)
    field = _under_heading(lines, standard)
    if not field and 2 * len(standard.times) < standard.expected:
        field = _elsewhere(lines, len(standard.times) / standard.expected)
    if field:
        return field
    if not standard.is_clear:
        raise TimeFieldError(f"no field of its lines is clearly their time; {_FLAGS}")
    return standard.field(lines)


class _Evidence(NamedTuple):
    """What some rules make of some lines."""

    rules: tuple[Rule, ...]
    span: TimeSpan
    kinds: bytes  # of each line
    times: list[Stamp]  # the stamps of those that have one

    @staticmethod
    def of(lines: Lines, rules: tuple[Rule, ...]) -> _Evidence:
        stamps = stamps_of(lines, rules)
        kinds = kinds_of(stamps)
        times = (
            [Stamp._make(s) for s in STAMP.iter_unpack(stamps) if s[3] == TIMED]
            if TIMED in kinds
            else []
        )
        return _Evidence(rules, TimeSpan.of(stamps), kinds, times)

    @staticmethod
    def at(lines: Lines, place: Place, *layouts: Layout) -> _Evidence:
        return _Evidence.of(lines, (Rule(place, layouts),))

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
        times = (self if field.rules == self.rules else _Evidence.of(lines, field.rules)).times
        counts = Counter(time.source for time in times)
        sources = [s for s, count in counts.items() if count >= _OWN_SHARE * len(times)]
        sources = [times[0].source] if _has_strays(times) else sorted(sources)
        lacks_years = any(time.month for time in times if time.source in sources)
        return field._replace(lacks_years=lacks_years, sources=tuple(sources))


def _has_strays(times: Sequence[Stamp]) -> bool:
    """Whether a few lines, between two of one source, have another source and a distant time."""

    def are_near(one: Stamp, other: Stamp) -> bool:
        gap = abs(one.seconds - other.seconds)
        if one.month or other.month:
            gap = min(gap % _MEAN_YEAR, -gap % _MEAN_YEAR)
        return gap < _DISTANT

    runs = [list(run) for _, run in groupby(times, lambda time: time.source)]
    return any(
        len(run) < TAKEOVER_LINES
        and before[-1].source == after[0].source
        and are_near(before[-1], after[0])
        and not are_near(run[-1], after[0])
        for before, run, after in zip(runs, runs[1:], runs[2:], strict=False)
    )


def _readings(lines: Lines, places: Sequence[Place]) -> Iterator[_Evidence]:
    """Yield each way to read times at some places: in the clear layouts, or in another."""
    for place in places:
        if _Evidence.at(lines, place, *CLEAR, *AMBIGUOUS).times:
            for layouts in (CLEAR, *zip(AMBIGUOUS)):
                if (evidence := _Evidence.at(lines, place, *layouts)).times:
                    yield evidence


def _best(readings: Sequence[_Evidence]) -> _Evidence:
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


def _elsewhere(opening: Lines, standard_share: float) -> TimeField | None:
    """Return a field that no standard rule has, if it serves more lines than those do."""
    lines = opening.between(0, _SAMPLE)
    places = [Place(), *(Place(KEY, key) for key in _keys_in(lines)), *_columns_in(lines)]
    readings = [
        each
        for each in _readings(lines, places)
        if len(each.times) > max(_LEAST_SHARE, 2 * standard_share) * each.expected
        and len(each.times) >= each.kinds.count(DOUBTED)
        and _may_be_times(each)
    ]
    leading = [each for each in readings if each.place == Place()]
    usual = [each for each in readings if each.place.key in USUAL_KEYS]
    if leading or usual:
        return _best(leading or usual).field(opening)
    if not readings:
        return None
    best = _best(readings)
    field = best.field(opening)
    is_steady = field.place.kind == KEY or _is_steady(lines, best, field.layout)
    return field if best.is_in_order and is_steady and field.layout != UNIX else None


def _may_be_times(evidence: _Evidence) -> bool:
    """A number is as likely to be an identifier, unless it is in a key or starts the line."""
    place, layouts = evidence.rules[0]
    if layouts != (UNIX,):
        return True
    least, greatest = evidence.span.dated[1:3]
    is_near = greatest - least < len(_LIKELY_UNIX) // 5
    return place.kind != COLUMN and is_near and least in _LIKELY_UNIX and greatest in _LIKELY_UNIX


def _is_steady(lines: Lines, evidence: _Evidence, layout: Layout) -> bool:
    """Whether the timestamps keep to one column, whatever comes before them."""
    anywhere = _Evidence.at(lines, Place(ANYWHERE), layout).kinds
    pairs = zip(evidence.kinds, anywhere, strict=True)
    return len(evidence.times) >= _STEADY * sum(own != ASIDE and any == TIMED for own, any in pairs)


def _columns_in(lines: Lines) -> Iterator[Place]:
    texts = lines.texts
    for separator, most in _SEPARATORS.items():
        counts = sorted(text.count(separator.encode()) for text in texts)
        for column in range(min(counts[-len(counts) // 10] if counts else 0, most)):
            yield Place(COLUMN, separator, column + 1)


def _keys_in(lines: Lines) -> list[str]:
    """Return the keys of a few lines of JSON or logfmt, whose values are strings or numbers."""
    keys: dict[str, None] = {}
    for text in lines.texts[:: lines.size // 8 + 1]:
        if text.startswith((b"{", b"\xef\xbb\xbf{")):
            import json

            try:
                pairs = list(json.loads(text).items())
            except (ValueError, RecursionError):
                continue
        else:
            words = (
                text.decode(errors="replace").split()
                if b"=" in text[:64].partition(b" ")[0]
                else []
            )
            pairs = [word.partition("=")[::2] for word in words]
        keys |= {key: None for key, value in pairs if isinstance(value, str | int | float)}
    return list(filter(str.isprintable, keys))[:_SAMPLE]


def _headings_in(lines: Lines) -> Iterator[tuple[str, Place]]:
    """Yield the names of columns, from a table's first line, or the #fields of Zeek and W3C."""
    texts = lines.between(0, 16).texts
    named = [text[8:].removeprefix(b" ") for text in texts if text[:7].lower() == b"#fields"]
    heading = (named or texts or [b""])[0][:OPENING_SIZE].decode("utf-8-sig", "surrogateescape")
    for separator in "\t,;|" + " " * bool(named):
        if separator in heading:
            for column, name in enumerate(heading.split(separator)):
                yield name.strip('" \r'), Place(COLUMN, separator, column) if column else Place()


def _under_heading(lines: Lines, standard: _Evidence) -> TimeField | None:
    """Return the field of a table whose heading gives a later column a usual name."""
    if standard.kinds[:1] == bytes([TIMED]):
        return None
    places = {name.lower(): place for name, place in reversed(list(_headings_in(lines)))}
    for key in USUAL_KEYS:
        readings = list(_readings(lines, [places[key]])) if key in places else []
        if readings := [each for each in readings if 2 * len(each.times) >= each.expected]:
            return (
                _best(readings).field(lines, is_exclusive=True) if places[key] != Place() else None
            )
    return None


def _at_key(lines: Lines, key: str, layout: Layout | None) -> TimeField:
    places = [Place(ANY_KEY, key), *(place for name, place in _headings_in(lines) if name == key)]
    if key[:1] == "$" and key[1:].isdecimal() and 0 < int(key[1:]) < LONGEST_READ:
        places = [Place(COLUMN, " ", int(key[1:]) - 1)]
    if layout:
        best = max(places, key=lambda place: len(_Evidence.at(lines, place, layout).times))
        return _given(lines, best, layout)
    if readings := list(_readings(lines, places)):
        best_place = max(readings, key=lambda each: len(each.times)).place
        return _best([r for r in readings if r.place == best_place]).field(lines, is_exclusive=True)
    cause = f"none of its first lines has a time in a known layout at {key!r}"
    raise TimeFieldError(f"{cause}; check --time-key, or add --time-format")


def _in_layout(lines: Lines, layout: Layout) -> TimeField:
    sample = lines.between(0, _SAMPLE)
    keys = sorted(_keys_in(sample), key=lambda key: (*USUAL_KEYS, key).index(key))
    found = [
        _Evidence.at(sample, place, layout) for place in (Place(), *(Place(KEY, k) for k in keys))
    ]
    if found := [each for each in found if len(each.times) > _LEAST_SHARE * each.expected]:
        is_usual = found[0].place.key in ("", *USUAL_KEYS)
        return _given(lines, (found[0] if is_usual else _best(found)).place, layout)
    if not _Evidence.at(sample, Place(), layout).times:
        for place in (Place(COLUMN, " ", column) for column in range(1, _SEPARATORS[" "])):
            if (each := _Evidence.at(sample, place, layout)).times and _is_steady(
                sample, each, layout
            ):
                return _given(lines, place, layout)
    return _given(lines, Place(ANYWHERE), layout)


def _given(lines: Lines, place: Place, layout: Layout) -> TimeField:
    lacks_years = bool(_Evidence.at(lines, place, layout).span.yearless.zones)
    return TimeField(place, layout, is_exclusive=True, lacks_years=lacks_years)
