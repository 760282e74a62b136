"""Counts by time, whole events and merges, against plain Python's, wherever blocks end."""

import random
import struct
from collections import Counter
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp._ext.moments import time_values
from lexcomp.archive.questions import assembly
from lexcomp.archive.questions.merging import Merger
from support.columns import listed
from support.helpers import pack


def moment(seconds, nanoseconds=0, offset=0):
    return struct.pack("=qii", seconds, nanoseconds, offset)


@given(st.datetimes(datetime(2, 1, 1)), st.sampled_from([0, 1, 300, 86_400]))
def test_times_are_written_as_datetime_writes_them(time, span):
    seconds = (time - datetime(1970, 1, 1)) // timedelta(seconds=1)
    start = datetime(1970, 1, 1) + timedelta(seconds=seconds // span * span) if span else time
    expected = start.isoformat().rstrip("0" * bool(start.microsecond))
    assert listed(time_values(moment(seconds, 1000 * time.microsecond), span)) == [
        expected.encode()
    ]


def events_from(start, seed=0):
    """Each event's time and lines. Some are late, and some have stack traces."""
    rng, events = random.Random(seed), []
    for number in range(120):
        time = start + timedelta(minutes=7 * number - rng.choice([0, 0, 0, 20]))
        trace = [f"\tat {rng.choice(['pay', 'ship', 'pack'])}"] * rng.choice([0, 0, 1, 9])
        events.append((time, [f"{rng.choice(['INFO', 'ERROR'])} job={number % 5}", *trace]))
    return events


def written(events, layout):
    return "".join(f"{time:{layout}} " + "\n".join(lines) + "\n" for time, lines in events).encode()


def forms_of(text):
    return [text, *(pack(text, level=1, block_size=size, member_size=3000) for size in (20, 300))]


def by_hour(file, **options):
    return [(row[":1h"], row["count"]) for row in lexcomp.count(file, by=":1h", **options)]


def hours_of(times):
    return sorted(Counter(f"{time:%Y-%m-%dT%H}:00:00" for time in times).items())


@pytest.mark.parametrize("tz", [None, "UTC", "Europe/Paris"])
def test_lines_are_counted_by_the_time_of_their_event_on_the_clock_that_is_asked_for(tz):
    events = events_from(datetime(2024, 3, 30, 18, tzinfo=timezone(timedelta(hours=-2))))
    times = [time for time, lines in events for line in lines if "pay" in line]
    expected = hours_of(time.astimezone(ZoneInfo(tz)) if tz else time for time in times)
    for file in forms_of(written(events, "%Y-%m-%dT%H:%M:%S%z")):
        assert by_hour(file, pattern="pay", tz=tz) == expected


@pytest.mark.parametrize(
    "start", [datetime(2022, 12, 31, 20), datetime(2023, 2, 28, 20), datetime(2024, 2, 28, 20)]
)
def test_times_without_a_year_take_it_from_the_period_or_from_another_file(start):
    events = events_from(start)
    text, expected = written(events, "%b %d %H:%M:%S"), hours_of(time for time, _ in events)
    for file in forms_of(text):
        assert by_hour(file, pattern="job", since=start - timedelta(hours=2)) == expected
    assert by_hour([f"{start} dated\n".encode(), text], pattern="job") == expected


def test_a_year_that_is_only_a_guess_is_said_to_be():
    with pytest.warns(UserWarning, match="have no year, and are taken to start in 20"):
        [(hour, _)] = by_hour(b"Jan  1 11:28:41 box up\n")
    assert timedelta(days=-3) < datetime.now() - datetime.fromisoformat(hour) < timedelta(days=367)


def test_the_year_is_that_which_is_nearest_another_files():
    with pytest.warns(UserWarning, match="taken to start in 2023"):
        hours = by_hour([b"2024-03-09 11:00:00 up\n", b"Dec 31 23:59:58 box up\n"])
    assert hours[0] == ("2023-12-31T23:00:00", 1)


def test_clocks_that_differ_are_said_to():
    with pytest.warns(UserWarning, match="several zones"):
        hours = by_hour(b"2024-03-09T10:30:00Z up\n2024-03-09T11:31:00+01:00 up\n")
    assert [hour[11:13] for hour, _ in hours] == ["10", "11"]


@pytest.mark.parametrize(
    ("where", "numbers"),
    [(">=2024-03-09 11:30", [2, 3]), ("=2024-03-09T11:30:00.0", [2]), (">2024-03-09T11:30", [3])],
)
def test_a_time_in_a_condition_may_be_short_or_have_a_space(where, numbers):
    text = b"2024-03-09 11:28:40 a\n2024-03-09 11:30:00 b\n2024-03-09 11:30:00.5 c\n"
    assert [m.line_number for m in lexcomp.search(text, "", where=":time" + where)] == numbers


def test_lines_before_the_first_time_have_none():
    rows = lexcomp.count(
        b"banner\n2024-03-09 11:00:00.250 up\n2024-03-09 11:00:00.250 up\n", by=":time"
    )
    assert rows == [{"count": 1, ":time": ""}, {"count": 2, ":time": "2024-03-09T11:00:00.25"}]


@pytest.mark.parametrize("since", [None, datetime(2024, 3, 9, 15)])
@pytest.mark.parametrize("invert", [False, True])
def test_an_event_is_selected_whole_by_any_of_its_lines(since, invert):
    events, layout = events_from(datetime(2024, 3, 9, 11)), "%Y-%m-%d %H:%M:%S"
    kept = [
        (time, lines)
        for time, lines in events
        if ("\tat pay" in lines) != invert and lines[0][-1] < "3" and time >= (since or time)
    ]
    for file in forms_of(written(events, layout)):
        options = {"events": True, "where": "job<3", "since": since, "invert": invert}
        found = lexcomp.search(file, "pay", **options)
        assert b"".join(match.line + b"\n" for match in found) == written(kept, layout)
        assert by_hour(file, pattern="pay", **options) == hours_of(time for time, _ in kept)


def test_an_event_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(assembly, "LONGEST_EVENT", 1000)
    text = b"2024-03-09 11:00:00 up\n" * 9 + b"\tat pay\n" * 200
    with pytest.raises(lexcomp.LexzipError, match="the event at line 9 is over"):
        list(lexcomp.search(text, "pay", events=True))


@pytest.mark.parametrize("run_size", [1, 3000, 1 << 20])
def test_a_merge_is_a_stable_sort_by_the_instant(run_size):
    rng = random.Random(0)
    times = [(rng.randint(-9, 9), rng.randrange(2), rng.choice([0, 5])) for _ in range(3000)]
    lines = [b"%d\n" % number * rng.randrange(3) for number in range(3000)]
    with Merger(run_size) as merger:
        for at in range(0, 3000, 30):
            own = lines[at : at + 30]
            ends = struct.pack("=30q", *(len(b"".join(own[: i + 1])) for i in range(30)))
            merger.add(b"".join(own), ends, b"".join(moment(*time) for time in times[at : at + 30]))
        merged = b"".join(merger.texts())
    order = sorted(range(3000), key=lambda i: (times[i][0] - times[i][2], times[i][1]))
    assert merged == b"".join(lines[i] for i in order)


def test_a_time_in_a_key_of_json_is_counted():
    start = int(datetime(2024, 3, 9, 11, tzinfo=UTC).timestamp())
    text = b"".join(b'{"ts": %d, "n": 1}\n' % (start + 1800 * i) for i in range(3))
    assert by_hour(text) == [("2024-03-09T11:00:00", 2), ("2024-03-09T12:00:00", 1)]
