"""Finds a log's time field from its first lines, or says that no field is clearly the time."""

from __future__ import annotations

from lexcomp._ext.timestamps import ANY_KEY, ANYWHERE, COLUMN, KEY, LONGEST_READ
from lexcomp.archive.lines import Lines
from lexcomp.archive.times.events import ASIDE, DOUBTED, TIMED, UNTIMED
from lexcomp.archive.times.evidence import Evidence, are_near, best_of, readings_at
from lexcomp.archive.times.fields import STANDARD_RULES, Place, TimeField
from lexcomp.archive.times.layouts import UNIX, USUAL_KEYS, Layout
from lexcomp.archive.times.places import SPACED_COLUMNS, columns_in, headings_in, keys_in
from lexcomp.errors import TimeFieldError

OPENING_SIZE = 1 << 17  # the lines that start within so many bytes are a text's *opening*

_SAMPLE = 200  # lines, in which other places than the standard ones are looked for
_LEAST_SHARE = 0.2  # of the lines, that such a place must give a time
_STEADY = 0.98  # of the lines that have the layout anywhere, that must have it in one column
_LIKELY_UNIX = range(600_000_000, 2_200_000_000)  # from 1989 to 2039
_TIME_WORDS = ("time", "date", "epoch", "stamp", "ts", "_at", "created", "start", "when")
_UNCLEAR = (
    "no field of its lines is clearly their time; "
    "give its place with --time-key, or its layout with --time-format"
)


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
        field = _at_key(lines, key, layout)
    else:
        field = _in_layout(lines, layout) if layout else _unaided(lines)
    if field.place.kind == COLUMN and field.place.key != " ":
        _refuse_broken_records(lines, field)
    return field


def _unaided(lines: Lines) -> TimeField:
    standard = Evidence.of(lines, STANDARD_RULES)
    field = _under_heading(lines, standard)
    if not (field or standard.is_on_most_lines):
        field = _elsewhere(lines, len(standard.times) / standard.expected)
    if field:
        return field
    if not standard.is_clear:
        raise TimeFieldError(_UNCLEAR)
    field = standard.field(lines)
    if field.place.kind == KEY and not standard.advances:
        _refuse_rival_keys(lines.between(0, _SAMPLE), field)
    return field


def _refuse_rival_keys(lines: Lines, field: TimeField) -> None:
    """Raise if a key of a usual name has distant times, which advance as the field's do not."""
    own = Evidence.at(lines, field.place, field.layout)
    keys = [key for key in keys_in(lines) if key in USUAL_KEYS and key != field.place.key]
    for rival in readings_at(lines, [Place(KEY, key) for key in keys]):
        if own.times and rival.advances and not are_near(own.times[0], rival.times[0]):
            best_of([own, rival])


def _refuse_broken_records(lines: Lines, field: TimeField) -> None:
    """Raise if a table has a quoted newline before a record's time, which no line then has."""
    kinds = Evidence.at(lines, field.place, field.layout).kinds
    opening_quote, is_open = f'{field.place.key}"'.encode(), False
    for number, (text, kind) in enumerate(zip(lines.texts, kinds, strict=True), 1):
        if text.count(b'"') % 2:
            is_open = not is_open and (opening_quote in text or text.startswith(b'"'))
            if is_open and kind != TIMED and number > 1:
                cause = f"the record at line {number} has a newline before its time"
                raise TimeFieldError(f"{cause}, and lexzip selects by the times of lines")


def _elsewhere(opening: Lines, standard_share: float) -> TimeField | None:
    """Return a field that no standard rule has, if it serves more lines than those do."""
    lines = opening.between(0, _SAMPLE)
    places = [Place(), *(Place(KEY, key) for key in keys_in(lines)), *columns_in(lines)]
    readings = [
        each
        for each in readings_at(lines, places)
        if len(each.times) > max(_LEAST_SHARE, 2 * standard_share) * each.expected
        and len(each.times) >= each.kinds.count(DOUBTED)
        and _may_be_times(each)
    ]
    leading = [each for each in readings if each.place == Place()]
    usual = [each for each in readings if each.place.key in USUAL_KEYS]
    if leading or usual:
        return best_of(leading or usual).field(opening)
    if not readings:
        return None
    best = best_of(readings)
    field = best.field(opening)
    is_steady = field.place.kind == KEY or _is_steady(lines, best, field.layout)
    is_own = field.layout != UNIX and not _starts_with_clock(lines.texts[best.kinds.index(TIMED)])
    return field if best.is_in_order and is_steady and is_own else None


def _starts_with_clock(line: bytes) -> bool:
    """Whether a line's own time has no date, so that any date in it is its message's."""
    parts = line.lstrip(b"[(")[:8].rstrip(b"]). ").split(b":")
    return len(parts) == 3 and all(map(bytes.isdigit, parts))


def _may_be_times(evidence: Evidence) -> bool:
    """A number is as likely to be an identifier, unless it is in a key or starts the line."""
    place, layouts = evidence.rules[0]
    if layouts != (UNIX,):
        return True
    least, greatest = evidence.span.dated[1:3]
    is_near = greatest - least < len(_LIKELY_UNIX) // 5
    return place.kind != COLUMN and is_near and least in _LIKELY_UNIX and greatest in _LIKELY_UNIX


def _is_steady(lines: Lines, evidence: Evidence, layout: Layout) -> bool:
    """Whether the timestamps keep to one column, whatever comes before them."""
    anywhere = Evidence.at(lines, Place(ANYWHERE), layout).kinds
    pairs = zip(evidence.kinds, anywhere, strict=True)
    dated = sum(own != ASIDE and other == TIMED for own, other in pairs)
    return len(evidence.times) >= _STEADY * dated


def _under_heading(lines: Lines, standard: Evidence) -> TimeField | None:
    """Return the field of a table whose heading shows that a later column is the time."""
    if standard.kinds[:1] == bytes([TIMED]):
        return None
    places = {name.lower(): place for name, place in reversed(list(headings_in(lines)))}
    for key in USUAL_KEYS:
        readings = list(readings_at(lines, [places[key]])) if key in places else []
        if readings := [each for each in readings if each.is_on_most_lines]:
            is_first = places[key] == Place()
            return None if is_first else best_of(readings).field(lines, is_exclusive=True)
    is_table = places and standard.kinds[0] == UNTIMED
    return _among_columns(lines) if is_table else None


def _among_columns(table: Lines) -> TimeField | None:
    """Return a table's only column of times, if its first has times that may not be its rows'."""
    names = {place: name.lower() for name, place in headings_in(table)}
    lines = table.between(0, _SAMPLE)
    readings = [each for each in readings_at(lines, list(names)) if each.is_on_most_lines]
    if not readings or readings[0].place != Place():
        return None
    if not all(place.key.encode() in lines.texts[1] for place in names):  # it has only a banner
        return None
    readings = [
        each
        for each in readings
        if each.rules[0].layouts != (UNIX,) or any(w in names[each.place] for w in _TIME_WORDS)
    ]
    if not readings:
        raise TimeFieldError(_UNCLEAR)
    if readings[0].place == Place() and readings[0].is_in_order:
        return None
    best = best_of(readings)
    return None if best.place == Place() else best.field(table, is_exclusive=True)


def _at_key(lines: Lines, key: str, layout: Layout | None) -> TimeField:
    named = headings_in(lines, by_words=True)
    places = [Place(ANY_KEY, key), *(place for name, place in named if name == key)]
    if key[:1] == "$" and key[1:].isdecimal() and 0 < int(key[1:]) < LONGEST_READ:
        places = [Place(COLUMN, " ", int(key[1:]) - 1)]
    if layout:
        best = max(places, key=lambda place: len(Evidence.at(lines, place, layout).times))
        return _given(lines, best, layout)
    if readings := list(readings_at(lines, places)):
        best_place = max(readings, key=lambda each: len(each.times)).place
        readings = [each for each in readings if each.place == best_place]
        return best_of(readings).field(lines, is_exclusive=True)
    cause = f"none of its first lines has a time in a known layout at {key!r}"
    raise TimeFieldError(f"{cause}; check --time-key, or add --time-format")


def _in_layout(lines: Lines, layout: Layout) -> TimeField:
    sample = lines.between(0, _SAMPLE)
    keys = sorted(keys_in(sample), key=lambda key: (*USUAL_KEYS, key).index(key))
    found = [
        Evidence.at(sample, place, layout) for place in (Place(), *(Place(KEY, k) for k in keys))
    ]
    if found := [each for each in found if len(each.times) > _LEAST_SHARE * each.expected]:
        is_usual = found[0].place.key in ("", *USUAL_KEYS)
        return _given(lines, (found[0] if is_usual else best_of(found)).place, layout)
    if not Evidence.at(sample, Place(), layout).times:
        for place in (Place(COLUMN, " ", column) for column in range(1, SPACED_COLUMNS)):
            if (each := Evidence.at(sample, place, layout)).times and _is_steady(
                sample, each, layout
            ):
                return _given(lines, place, layout)
    return _given(lines, Place(ANYWHERE), layout)


def _given(lines: Lines, place: Place, layout: Layout) -> TimeField:
    lacks_years = bool(Evidence.at(lines, place, layout).span.yearless.zones)
    return TimeField(place, layout, is_exclusive=True, lacks_years=lacks_years)
