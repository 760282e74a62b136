"""A period selects the same lines of any kind of file, and of an archive it decodes few blocks."""

import gzip
import io
import os
import random
import subprocess
import time as clock
import warnings
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

import lexcomp
from lexcomp.archive.times import detection, span_writer
from support.commands import blocks_of, run_fixture  # noqa: F401
from support.helpers import GOLDEN, LXZGREP, committed, pack
from support.timed_logs import LAYOUTS, ZONES, is_within, selected, timed_log

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(no zone|another layout|ends before|taken to start)"
)


@pytest.fixture(autouse=True)
def _as_for_large_texts(monkeypatch):
    for module in (detection, span_writer):
        monkeypatch.setattr(module, "OPENING_SIZE", 6000)
    monkeypatch.setattr(span_writer, "_SPACING", 2000)


def files_with(text, seed=0):
    rng, options = random.Random(seed), {"level": 1, "threads": 1, "member_size": 30_000}
    cuts = sorted(rng.sample(range(len(text)), len(text) // 300))
    parts = [text[a:b] for a, b in zip([0, *cuts], [*cuts, len(text)], strict=True)]
    stream = lexcomp.LexzipCompressor(1, threads=1)
    return {
        "a.log": text,
        "a.gz": gzip.compress(text),
        "a.lxz": pack(text, block_size=900, **options),
        "cut.lxz": pack(text, block_size=110, **options),
        "live.lxz": committed(parts, level=1),
        "open.lxz": b"".join(stream.compress(part) + stream.commit() for part in parts),
        "joined.lxz": b"".join(
            pack(text[at : at + 20_001], block_size=900, **options)
            for at in range(0, len(text), 20_001)
        ),
    }


def changing_log(seed):
    """Logs of several layouts, joined, which run into the next year."""
    rng, lines, start = random.Random(seed), [], datetime(2023, 12, 30, tzinfo=UTC)
    for layout in rng.choices(["ISO", "syslog", "klog", "ctime", "access log", "logfmt"], k=4):
        count = rng.randint(150, 300)
        lines += timed_log(layout, count, rng.random(), start)[1:]
        start += timedelta(seconds=400 * count)
    return lines


@cache
def files_of(layout):
    lines = changing_log(layout) if layout in CHANGING else timed_log(layout, 500)
    return lines, files_with(b"".join(line for _, line in lines))


CHANGING = [f"changing {seed}" for seed in range(8)]


def some_period(rng, lines):
    """Its ends are at, or just beside, the times of lines."""

    def near(time):
        time += timedelta(microseconds=rng.choice([0, 0, 1, -1, 10**6]))
        zone = rng.choice([None, *ZONES])
        return time.astimezone(zone) if zone and time.tzinfo else time.replace(tzinfo=zone)

    since, until = map(near, sorted(rng.sample([time for time, _ in lines if time], 2), key=str))
    return rng.choice([(since, until), (since, until), (since, None), (None, until)])


def flags_of(since, until):
    named = {"--since": since, "--until": until}
    return [part for flag, time in named.items() if time for part in (flag, time.isoformat())]


@pytest.mark.parametrize("layout", [*LAYOUTS, *CHANGING])
def test_every_kind_of_file_gives_the_lines_of_a_period(run, layout):
    (lines, files), rng = files_of(layout), random.Random(layout)
    for name, data in files.items():
        Path(name).write_bytes(data)
        for _ in range(3):
            period = some_period(rng, lines)
            kept = [(i, line) for i, (t, line) in enumerate(lines, 1) if is_within(t, *period)]
            flags = flags_of(*period)
            done = run("cat", *flags, name, f"-T{rng.choice([1, 3])}")
            assert done[:2] == (0, b"".join(line for _, line in kept)), (name, flags)

            pattern, invert = rng.choice([b"failed", b"job 25", b"Job.java:39"]), rng.random() < 0.3
            kept = [(i, line) for i, line in kept if (pattern in line) != invert]
            flags += [pattern.decode(), name, *["-v"] * invert]
            assert run("-n", *flags, program="lxzgrep").out == b"".join(b"%d:%s" % k for k in kept)
            assert run("-c", *flags, program="lxzgrep").out == b"%d\n" % len(kept)
            around = {i + step for i, _ in kept for step in (-1, 0, 1)}
            shown = run("-C1", "--no-group-separator", *flags, program="lxzgrep").out
            assert shown == b"".join(line for i, (_, line) in enumerate(lines, 1) if i in around)

            options = {"since": period[0], "until": period[1]}
            source = rng.choice([name, io.BufferedReader(Pipe(data))])
            found = lexcomp.search(source, pattern, invert=invert, **options)
            assert [(match.line_number, match.line + b"\n") for match in found] == kept
        bag = lexcomp.read_bag(name, blocksize=3000, **options).compute(scheduler="sync")
        assert bag == [line.decode() for time, line in lines if is_within(time, *period)]


class Pipe(io.RawIOBase):
    def __init__(self, data):
        self.readinto = io.BytesIO(data).readinto

    def readable(self):
        return True


def decoded_by(done):
    words = done.err.rpartition("decoded ")[2].split()
    return int(words[0]), int(words[2])


@pytest.mark.parametrize("name", ["a.lxz", "cut.lxz", "live.lxz", "open.lxz"])
@pytest.mark.parametrize("layout", ["ISO", "access log", "syslog", "Unix seconds", "after a level"])
def test_a_short_period_decodes_few_blocks(run, layout, name):
    lines, files = files_of(layout)
    Path(name).write_bytes(files[name])
    since = lines[len(lines) // 2][0]
    done = run("search", "--stats", *flags_of(since, since + timedelta(hours=1)), name, "job")
    decoded, blocks = decoded_by(done)
    assert done.out
    assert decoded < blocks / 2
    assert blocks == len(blocks_of(files[name]))


@pytest.mark.parametrize("parts", [1, 40], ids=["small", "live"])
def test_a_whole_file_is_passed_over_by_its_heads(run, parts, monkeypatch):
    text = b"".join(b"2024-03-09 11:%02d:00 job done\n" % (i % 60) for i in range(20 * parts))
    size = len(text) // parts + 1
    cut = [text[at : at + size] for at in range(0, len(text), size)]
    Path("a.lxz").write_bytes(committed(cut, level=1) if parts > 1 else pack(text))
    monkeypatch.setattr("lexcomp.archive.reading.member.Codebook", None)
    monkeypatch.setattr("lexcomp.archive.reading.blocks.Batch.text", None)
    done = run("--stats", "-c", "--since=2024-03-10", "job", "a.lxz", program="lxzgrep")
    assert (done.out, decoded_by(done)[0]) == (b"0\n", 0)


def test_the_spans_of_a_truncated_stream_are_not_taken_for_other_text(tmp_path):
    def lines(day, count):
        return b"2024-03-%02d 11:00:00 job done\n" % day * count

    with lexcomp.open(path := tmp_path / "a", "ab", level=1, threads=1) as file:
        for text in (lines(1, 300), lines(1, 10), lines(1, 10)):
            file.write(text)
            file.commit()
        path.write_bytes(b"".join(_open_members([lines(20, 10)] * 2)))
        file.write(lines(1, 100))
    assert selected(path, "2024-03-15") == list(range(1, 21))


def _open_members(parts):
    stream = lexcomp.LexzipCompressor(1, threads=1)
    return [stream.compress(part) + stream.commit() for part in parts]


def test_the_spans_of_released_archives_are_not_used():
    archive = (GOLDEN / "sound" / "summary.lxz").read_bytes()
    text = lexcomp.decompress(archive)
    since = text.splitlines()[len(text.splitlines()) // 2][:19].decode()
    assert selected(archive, since) == selected(text, since) != []


def test_an_empty_log_has_no_lines_in_any_period(run):
    for name, data in ("a", b""), ("a.lxz", pack(b"")):
        Path(name).write_bytes(data)
        assert run("cat", name, "--since", "2024-01-01") == (0, b"", "")


def test_a_line_on_an_open_pipe_is_not_held_back():
    command = [*LXZGREP, "--since=2024-01-01", "cat"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as p:
        for line in (b"2024-03-09 11:00:00 a cat\n", b"2024-03-09 11:00:01 the cat\n"):
            p.stdin.write(line)
            assert p.stdout.readline() == line


# Years

NEW_YEAR = "Dec 30 10:00:00 a\nDec 31 23:30:00 b\nJan  1 00:30:00 c\nJan  2 10:00:00 d\n"
LONG = "".join(f"{datetime(2023, 2, 1) + timedelta(days=10 * i):%b %d %T} a\n" for i in range(35))


@pytest.mark.parametrize(
    ("text", "since", "until", "expected"),
    [
        (NEW_YEAR, "2023-12-31", "2024-01-02", [2, 3]),
        (NEW_YEAR, "2023-12-31", None, [2, 3, 4]),
        (NEW_YEAR, "2024-01-01", None, [3, 4]),
        (NEW_YEAR, None, "2024-01-01", [1, 2]),
        (NEW_YEAR, "2023-06-01", "2024-06-01", [1, 2, 3, 4]),
        (
            "Jan  1 00:00:01 a\nDec 31 23:59:59 late\nJan  1 00:00:02 a\n",
            "2024-01-01",
            None,
            [1, 3],
        ),
        ("Oct  9 11:00:00 a\n", "2024-01-01", None, [1]),
        ("Mar  9 11:00:00 a\n", "2024-10-01", None, []),
        ("Feb 29 11:00:00 a\nMar  1 00:00:00 b\n", "2024-03-01", None, [2]),
        (LONG, "2024-01-01", None, [35]),
        (LONG, "2023-12-01", "2023-12-20", [32, 33]),
    ],
    ids=range(11),
)
def test_a_log_without_years_is_put_nearest_the_period(text, since, until, expected):
    for data in (text.encode(), gzip.compress(text.encode()), pack(text.encode(), block_size=40)):
        assert selected(data, since, until) == expected


def test_a_year_that_is_not_the_period_s_own_is_told():
    with pytest.warns(UserWarning, match="taken to start in 2024"):
        assert selected(b"Jan  2 10:00:00 a\n", "2023-12-30") == [1]
    with pytest.warns(UserWarning, match="go back by months"):
        assert selected(b"Nov  2 10:00:00 a\nFeb  2 10:00:00 b\n", "2024-06-01") == [1]


def test_a_log_without_years_does_not_start_in_the_future():
    later = datetime.now() + timedelta(days=20)
    assert selected(f"{later:%b %d %T} a\n".encode(), "-1h", tz="UTC") == []


def test_a_pipe_whose_year_turns_out_wrong_says_so():
    class Slow(Pipe):
        def __init__(self, data):
            self.readinto = lambda buffer, file=io.BytesIO(data): file.readinto(buffer[:18])  # noqa: B008

    data = b"Oct 30 10:00:00 a\nDec 31 10:00:00 b\nJan  2 10:00:00 c\n"
    with warnings.catch_warnings(action="ignore"):
        assert selected(io.BufferedReader(Slow(data)), "2024-01-01", "2024-01-05") == [3]
        with pytest.raises(lexcomp.LexzipError, match="give both --since and --until"):
            selected(io.BufferedReader(Slow(data)), "2024-01-01")


# Bounds and zones

TWO_DAYS = b"2024-03-08 23:59:59\n2024-03-09 00:00:00\n"


@pytest.mark.parametrize(
    "time",
    [
        *("2024-03-09", "2024-03-09T", "2024-03-09 00", "2024-03-09t00:00", "20240309T000000"),
        *("20240309", "2024-W10-6", "2024-03-08 23:59:59,000000001", "2024-03-09 00:00 utc"),
        *(date(2024, 3, 9), datetime(2024, 3, 9, tzinfo=UTC)),
    ],
)
def test_any_start_of_a_time_will_do(time):
    assert selected(TWO_DAYS, time) == [2]


@pytest.mark.parametrize(
    "time",
    [
        *("", "11:28", "2024-02-30", "2024-03-09+01:00", "2024-03-09 11.28", "1711011212345"),
        *(
            "1711011212",
            "2024-03-09 11:28.5",
            "-1",
            "-1x",
            "1 month ago",
            "-5ms",
            "@",
            "-9" * 9 + "w",
        ),
    ],
)
def test_a_bad_time_is_an_error(run, time):
    assert run("cat", "--since", time).failed(repr(time), "is not a time such as")
    assert run("--until", time, "x", program="lxzgrep").failed("is not a time", status=2)
    with pytest.raises(lexcomp.LexzipError, match="is not a time"):
        lexcomp.search(b"", "x", since=time)


def test_relative_times():
    now = datetime.now(UTC)
    ages = [timedelta(days=9), timedelta(minutes=200), timedelta(minutes=100), timedelta(minutes=5)]
    text = "".join(f"{now - age:%FT%T}Z a\n" for age in ages).encode()
    for since, first in {
        "-1h": 4,
        "-1h45m": 3,
        "2 hours ago": 3,
        "1.5 days ago": 2,
        "-2 weeks": 1,
        "10 mins ago": 4,
        "now": 5,
        f"@{now.timestamp() - 600}": 4,
    }.items():
        assert selected(text, since) == list(range(first, 5)), since
    zone = "+06:00" if abs(now.hour - 6) < 6 else "-06:00"  # in which midnight is hours away
    today = datetime.fromisoformat(f"{now:%FT%T}{zone}")
    today = now.astimezone(today.tzinfo).replace(hour=0, minute=0, second=0, microsecond=0)
    ages = [timedelta(days=1, seconds=1), timedelta(days=1), timedelta(seconds=1), timedelta()]
    text = "".join(f"{today - age:%F %T} a\n" for age in ages).encode()
    assert selected(text, "yesterday", "today", tz=zone) == [2, 3]


@pytest.mark.parametrize("tz", ["Europe/Paris", ZoneInfo("Europe/Paris")])
def test_a_zone_is_that_of_lines_and_of_bounds_that_state_none(tz):
    text = b"2024-03-31 01:30:00 winter\n2024-03-31 03:30:00 summer\n2024-03-31 01:00:00Z stated\n"
    with warnings.catch_warnings(action="error"):
        for data in (text, pack(text)):
            assert selected(data, "2024-03-31T00:30Z", "2024-03-31T01:00Z", tz=tz) == [1]
            assert selected(data, "2024-03-31T01:30Z", tz=tz) == [2]
            assert selected(data, "2024-03-31 03:00", "2024-03-31 03:01", tz=tz) == [3]


def test_a_relative_time_is_on_this_computer_s_clock_for_lines_without_a_zone(monkeypatch):
    monkeypatch.setitem(os.environ, "TZ", "XYZ-5")
    clock.tzset()
    try:
        with pytest.warns(UserWarning, match=r"taken to be \+0500"):
            assert selected(TWO_DAYS, "@1709924400") == [2]
    finally:
        monkeypatch.undo()
        clock.tzset()


def test_doubts_are_said_once_and_the_answer_is_given(run):
    Path("a.lxz").write_bytes(pack(TWO_DAYS * 50, block_size=100))
    done = run("-c", "--since=2024-03-09T00:00+01:00", "", "a.lxz", program="lxzgrep")
    assert done.out == b"50\n"
    assert done.failed("a.lxz: its times have no zone", "+0100", "--tz", status=0)
    done = run("cat", "--since=2024-03-10", "--until=2024-03-09", "a.lxz")
    assert done.failed("ends before it starts", status=0)
    assert run("cat", "--since=2024-03-10", "--tz=Mars/Olympus", "a.lxz").failed("is not a zone")
