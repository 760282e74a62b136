"""The kernel reads the whole of a timestamp or none of it, and agrees with Python's readers."""

import hashlib
import json
import random
from datetime import UTC, datetime, timedelta, timezone

import pytest

import lexcomp
from lexcomp._ext import timestamps
from lexcomp.archive.format.summary import SPANS
from lexcomp.archive.lines import Lines
from lexcomp.archive.times import layouts
from lexcomp.archive.times.events import DOUBTED, STAMP, TIMED, Stamp
from lexcomp.archive.times.fields import STANDARD_RULES, Place, Rule, stamps_of
from lexcomp.archive.times.layouts import CLEAR, Layout


def stamps_in(text, rules=STANDARD_RULES):
    stamps = stamps_of(Lines.of(text.encode() + b"\n", 1, 0), rules)
    return list(map(Stamp._make, STAMP.iter_unpack(stamps)))


def time_of(line, rules=STANDARD_RULES):
    [stamp] = stamps_in(line, rules)
    if stamp.kind != TIMED:
        return None
    zone = timezone(timedelta(seconds=stamp.offset)) if stamp.has_zone else None
    time = datetime(1970, 1, 1, tzinfo=zone) + timedelta(seconds=stamp.seconds)
    fraction = f".{stamp.nanoseconds:09}".rstrip("0").rstrip(".")
    return f"{time:{'' if stamp.month else '%Y'}-%m-%d %T}{fraction}{time:%z}"


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("2024-03-09T11:28:30.123456789Z stdout F a", "2024-03-09 11:28:30.123456789+0000"),
        ("2024-03-09t11:28:30z", "2024-03-09 11:28:30+0000"),
        ("\ufeff2024-03-09 11:28:30,5 INFO", "2024-03-09 11:28:30.5"),
        ("\x1b[32m[2024-03-09 11:28:30:250]", "2024-03-09 11:28:30.25"),
        ("<34>1 2024-03-09T11:28:30-03:30 host", "2024-03-09 11:28:30-0330"),
        ("2024-03-09 11:28:30,17,4", "2024-03-09 11:28:30"),
        ("2024-03-09 11:28:30 UTC [9] LOG", "2024-03-09 11:28:30+0000"),
        ("2024-03-09 11:28:30 -03 [9] LOG", "2024-03-09 11:28:30-0300"),
        ("2024-03-09 11:28:30 GMT+1", "2024-03-09 11:28:30+0100"),
        *(
            (f"2024-03-09 11:28:30{after}", "2024-03-09 11:28:30")
            for after in [" CET", " -1500 apples", " -1234", " Z", "Zed", " PMD", " -10.5", " UTCx"]
        ),
        ("2024-03-09  1:28:30 0 [Note]", "2024-03-09 01:28:30"),
        ("2024-03-09\t11:28:30\tFRA2", "2024-03-09 11:28:30"),
        ("2024-03-09 12:28:30 AM", "2024-03-09 00:28:30"),
        ("2024-03-09 1:28:30 p.m. +0100", "2024-03-09 13:28:30+0100"),
        ("\0\0\x002024-03-09 01:28:30 a.m.example", "2024-03-09 01:28:30"),
        ("2024-03-09 12:28:30.5pm +0100", "2024-03-09 12:28:30.5+0100"),
        ("Mar 09, 2024 1:28:30\u202fPM org.apache", "2024-03-09 13:28:30"),
        ("1969-12-31T23:59:60", "1969-12-31 23:59:59"),
        ("2024/03/09 - 11:28:30 | 200", "2024-03-09 11:28:30"),
        ("[Sat Mar  9 11:28:30.5 2024] [notice]", "2024-03-09 11:28:30.5"),
        ("Sat Mar  9 11:28:30 UTC 2024", "2024-03-09 11:28:30+0000"),
        ("Sat Mar  9 11:28:30 CET 2024", "2024-03-09 11:28:30"),
        ("Sat Mar 9 11:28:30 2024 +0100", "2024-03-09 11:28:30+0100"),
        ("Sat, 09 Mar 2024 11:28:30 GMT", "2024-03-09 11:28:30+0000"),
        ("2024 Mar  9 11:28:30 host", "2024-03-09 11:28:30"),
        ("<166>Mar  9 2024 11:28:30: %ASA", "2024-03-09 11:28:30"),
        *(
            (f"Mar  9 11:28:30 {host} a", "-03-09 11:28:30")
            for host in ["2001:db8::1", "2001::1", "2020.example", "2019-db", "1234", "pm-1"]
        ),
        ("E0309 11:28:30.000001       1 loop.go:22]", "-03-09 11:28:30.000001"),
        ("I20240309 11:28:30.5 7 a.cc:1]", "2024-03-09 11:28:30.5"),
        ("7:M 09 Mar 2024 11:28:30.874 * Ready", "2024-03-09 11:28:30.874"),
        ("7:S 09 Mar 11:28:30.874 * Ready", "-03-09 11:28:30.874"),
        ("09-Mar-2024 11:28:30.120 INFO [main]", "2024-03-09 11:28:30.12"),
        ("24/03/09 11:28:30 WARN Executor:", "2024-03-09 11:28:30"),
        ("240309  1:28:30 mysqld_safe", "2024-03-09 01:28:30"),
        ("03-09 11:28:30.811  1702  2395 D Window:", "-03-09 11:28:30.811"),
        ("09.03.2024 11:28:30", "2024-03-09 11:28:30"),
        ("node=a type=LOGIN msg=audit(1709983710.260:7):", "2024-03-09 11:28:30.26+0000"),
        ('[::1] - - [09/Mar/2024:11:28:30 +0100] "GET /"', "2024-03-09 11:28:30+0100"),
        ('{"time" : 999999999}', "2001-09-09 01:46:39+0000"),
        ('{"ts":1709983710123456789}', "2024-03-09 11:28:30.123456789+0000"),
        ('{"ts":1.7099837105e+09}', "2024-03-09 11:28:30.5+0000"),
        ('{"ts":1.7e+09}', "2023-11-14 22:13:20+0000"),
        ('{"__REALTIME_TIMESTAMP" : "1709983710000005"}', "2024-03-09 11:28:30.000005+0000"),
        ('{"t":{"$date":"2024-03-09T11:28:30.046+00:00"}}', "2024-03-09 11:28:30.046+0000"),
        ('{"time_local":"09\\/Mar\\/2024:11:28:30 +0000"}', "2024-03-09 11:28:30+0000"),
        ('{"time":0.25,"ts":1709983710}', "2024-03-09 11:28:30+0000"),
        ('msg="ts=1600000000" ts=1709983710.5', "2024-03-09 11:28:30.5+0000"),
        *(
            (line, None)
            for line in [
                *(
                    "",
                    "12:00:00",
                    "2024-13-01 00:00:00",
                    "2024-01-01 24:00:00",
                    "2023-02-29 00:00:00",
                ),
                *("Mai 9 11:28:30", "2024-03-09 11:28:301", "2024-03-09 11:28", "1709983710 bytes"),
                *(" 2024-03-09 11:28:30", "at 2024-03-09 11:28:30", "24/03/09 11:28:30 hello"),
                *(
                    '{"a":{"time":1709983710}}',
                    '{"a":"\\"time\\":1709983710"}',
                    '{"ts":17099837105}',
                ),
                *('{"ts":"1709983710abc"}', "expired at time=1709983710", '{"time', '{"time":'),
            ]
        ),
    ],
)
def test_a_line_s_time(line, expected):
    assert time_of(line) == expected


FORMATS = [
    *("%Y-%m-%d %H:%M:%S.%f%z", "%d/%m/%y %I:%M %p", "%Hh%Mm%Ss, %j of %Y", "%A, %B %d %Y at %X"),
    *("%Y%m%d%H%M%S", "%y%m%d %H%M%S", "%c", "%x", "%Y-%m-%d-%H.%M.%S.%f", "100%% %Y.%m.%d"),
]


@pytest.mark.parametrize("time_format", FORMATS)
def test_a_user_s_format_is_read_as_strptime_reads_it(time_format):
    rng, rules = random.Random(time_format), (Rule(Place(), (Layout.of(time_format),)),)
    for _ in range(300):
        time = datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=rng.random() * 3e9)
        text = time.astimezone(timezone(timedelta(minutes=15 * rng.randint(-40, 40)))).strftime(
            time_format
        )
        time = datetime.strptime(text, time_format)
        expected = f"{time:%F %T}{f'{time:.%f}'.rstrip('0').rstrip('.')}{time:%z}"
        assert time_of(f"{text} done", rules) == expected


@pytest.mark.parametrize("time_format", ["", "%T", "%F %Q", "%F %", "%F %[a]", "%F %(", "%F\n%T"])
def test_a_bad_format_is_an_error(time_format):
    with pytest.raises(lexcomp.LexzipError, match="time format"):
        Layout.of(time_format)


def random_json(rng, depth=0):
    if depth and rng.random() < 0.5:
        time = f"2024-03-09T11:28:{rng.randrange(60):02}"
        return rng.choice([time, time, 7, None, '"b":"2020-01-01T00:00:00"', "\\", "}],{"])
    if depth and rng.random() < 0.2:
        return [random_json(rng, depth + 2) for _ in range(rng.randrange(3))]
    keys = rng.sample(["a", "b", "a.b", "ab", 'a"', ""], rng.randrange(5 - min(depth, 4)))
    return {key: random_json(rng, depth + 1) for key in keys}


def values_at(value, path):
    for key, inner in value.items() if isinstance(value, dict) else ():
        if key == path:
            yield inner
        elif path.startswith(f"{key}."):
            yield from values_at(inner, path[len(key) + 1 :])


@pytest.mark.parametrize("path", ["a", "a.b", "b.a.b"])
def test_a_path_is_found_as_in_parsed_json(path):
    rng, rules, found = random.Random(path), (Rule(Place(timestamps.KEY, path), CLEAR),), 0
    for _ in range(4000):
        record = random_json(rng)
        value = next(values_at(record, path), None)
        expected = value.replace("T", " ") if str(value).startswith("2024") else None
        line = json.dumps(record, separators=rng.choice([(",", ":"), (" , ", " : ")]))
        assert time_of(line, rules) == expected, line
        found += bool(expected)
    assert found > 10


def settled_plainly(lines, own):
    """Each line's kind afterwards. A line is a source, or "-" if it has no time, or " "."""
    own, kept = set(own), []
    for i, line in enumerate(lines):
        run, gap = 0, 0
        for later in lines[i:] if line not in {*own, "-", " "} else ():
            gap = 0 if later == line else gap + {"-": 128, " ": 1}.get(later, 9999)
            run += later == line
            if gap > 1024 or run == timestamps.TAKEOVER_LINES:
                break
        own |= {line} if run == timestamps.TAKEOVER_LINES else set()
        kept.append(line in own)
    return kept


def test_a_new_layout_takes_over_only_by_a_run_of_lines():
    texts = {"a": "2024-03-09 11:28:30", "b": "Mar 9 11:28:30", "c": "[2024-03-09 11:28:30]"}
    rng, [own] = random.Random(0), stamps_in(texts["a"])
    for _ in range(500):
        lines = "".join(rng.choice("abbcc- ") * rng.randint(1, 9) for _ in range(6))
        text = "".join(f"{texts.get(line, line)}\n" for line in lines).encode()
        stamps, strays, _, _ = timestamps.settle(
            stamps_of(Lines.of(text, 1, 0), STANDARD_RULES), [own.source]
        )
        kinds = [stamp[3] for stamp in STAMP.iter_unpack(stamps)]
        assert [kind == TIMED for kind in kinds] == settled_plainly(lines, "a")
        assert kinds.count(DOUBTED) == strays


def test_only_the_start_of_a_very_long_line_is_read():
    for size, expected in (timestamps.LONGEST_READ - 40, True), (timestamps.LONGEST_READ, False):
        assert bool(time_of(f'{{"a":"{"x" * size}","ts":1709983710}}')) == expected


def test_stored_spans_were_read_by_today_s_layouts():
    """If this fails, some line's time may have changed, and spans need a scheme of their own."""
    table = repr([*map(tuple, layouts.BY_NAME.values()), layouts.USUAL_KEYS])
    assert (SPANS, hashlib.sha256(table.encode()).hexdigest()[:8]) == (129, "0bb38e8b")
