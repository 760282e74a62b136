"""A period selects the same lines of any kind of file, and of an archive it decodes few blocks."""

import gzip
import io
import random
from datetime import UTC, date, datetime, timedelta
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import container
from lexcomp.archive.summaries import spans
from lexcomp.archive.summaries.summary import SPANS, TABLE_HEAD
from support.commands import blocks_of, run_fixture  # noqa: F401
from support.helpers import GOLDEN, members_in, pack
from support.logs import summarising
from support.searching import statistics
from support.timed_logs import LAYOUTS, ZONES, is_within, timed_log


@cache
def files_of(layout):
    lines = timed_log(layout, 500)
    text = b"".join(line for _, line in lines)
    with summarising():
        whole, cut = (
            pack(text, level=1, threads=1, member_size=30_000, block_size=size)
            for size in (900, 110)
        )
    files = {"a.log": text, "a.gz": gzip.compress(text), "a.lxz": whole, "cut.lxz": cut}
    return lines, files | {"bare.lxz": pack(text, level=1, model="multigram", block_size=900)}


def some_period(rng, lines):
    """Its ends are at, or just beside, the times of lines."""

    def near(time):
        time += timedelta(microseconds=rng.choice([0, 0, 1, -1, 10**6]))
        zone = rng.choice([None, *ZONES])
        return time.astimezone(zone) if zone and time.tzinfo else time.replace(tzinfo=zone)

    since, until = map(near, sorted(rng.sample([time for time, _ in lines if time], 2)))
    return rng.choice([(since, until), (since, until), (since, None), (None, until)])


def flags_of(since, until):
    named = {"--since": since, "--until": until}
    return [part for flag, time in named.items() if time for part in (flag, time.isoformat())]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_kind_of_file_gives_the_lines_of_a_period(run, layout):
    (lines, files), rng = files_of(layout), random.Random(layout)
    for name, data in files.items():
        Path(name).write_bytes(data)
        for _ in range(4):
            period = some_period(rng, lines)
            kept = [
                (i, line) for i, (time, line) in enumerate(lines, 1) if is_within(time, *period)
            ]
            flags, piped = flags_of(*period), rng.random() < 0.25
            done = run("cat", *flags, "-" if piped else name, stdin=name)
            assert done == (0, b"".join(line for _, line in kept), ""), (name, flags)

            pattern, invert = rng.choice([b"failed", b"job 25", b"Job.java:39"]), rng.random() < 0.3
            kept = [(i, line) for i, line in kept if (pattern in line) != invert]
            flags += [pattern.decode(), name, *["-v"] * invert]
            assert run("-n", *flags, program="lxzgrep").out == b"".join(b"%d:%s" % k for k in kept)
            assert run("-c", *flags, program="lxzgrep").out == b"%d\n" % len(kept)
            found = lexcomp.search(name, pattern, invert=invert, since=period[0], until=period[1])
            assert [(match.line_number, match.line + b"\n") for match in found] == kept


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_short_period_decodes_few_blocks(run, layout):
    lines, files = files_of(layout)
    Path("a.lxz").write_bytes(files["a.lxz"])
    since = lines[len(lines) // 2][0]
    done = run("search", "--stats", *flags_of(since, since + timedelta(hours=1)), "a.lxz", "job")
    decoded, blocks = statistics(done)
    assert done.out
    assert decoded < blocks / 4 < len(blocks_of(files["a.lxz"]))


def selected(text, since=None, until=None):
    found = lexcomp.search(text.encode(), "", since=since, until=until)
    return [match.line_number for match in found]


@pytest.mark.parametrize(
    ("stamp", "instant"),
    [
        ("2024-03-09T11:28:30.123456789Z", "2024-03-09T11:28:30.123456789Z"),
        ("2024-03-09 11:28:30.5 UTC [9] LOG", "2024-03-09T12:28:30.500000000+01:00"),
        ("2024-03-09 11:28:30 -03 [9] LOG", "2024-03-09T14:28:30.000000000Z"),
        ("2024-03-09 11:28:30 CET", "2024-03-09T11:28:30.000000000+09:00"),
        ("2024-03-09 11:28:30 -1500 apples", "2024-03-09T11:28:30.000000000Z"),
        ("2024-03-09 11:28:30 -1234 rows", "2024-03-09T11:28:30.000000000Z"),
        ("2024-03-09 12:28:30 GMT+1", "2024-03-09T11:28:30.000000000 UTC"),
        ("1969-12-31T23:59:60", "1969-12-31T23:59:59.000000000"),
        ("Sat Mar  9 11:28:30 UTC 2024", "2024-03-09T12:28:30.000000000+01:00"),
        ("Mar 9 11:28:30 1234 says", "1999-03-09T11:28:30.000000000"),
        ('{"time" : 999999999}', "2001-09-09T01:46:39.000000000Z"),
        ('{"ts":1709983710123456789}', "2024-03-09T11:28:30.123456789"),
    ],
)
def test_a_time_is_read_to_the_nanosecond(stamp, instant):
    later = f"{instant[:20]}{int(instant[20:29]) + 1:09}{instant[29:]}"
    assert selected(stamp, instant, later) == [1]
    assert selected(stamp, later) == selected(stamp, None, instant) == []


@pytest.mark.parametrize(
    "line",
    ["", "12:00:00", "2024-13-01 00:00:00", "2024-01-01 24:00:00", "Mai 9 11:28:30", '"ts":12345'],
)
def test_a_text_with_no_times_is_an_error(run, line):
    Path("a").write_text(f"{line}\n" * 3)
    Path("a.lxz").write_bytes(pack(Path("a").read_bytes()))
    for name in ("a", "a.lxz"):
        assert run("cat", name, "--since", "2024-01-01").failed(f"{name}: no line has a time")
        assert run("search", name, "x", "--until", "2024-01-01").failed("no line has", status=2)


def test_an_empty_log_has_no_lines_in_any_period(run):
    for name, data in ("a", b""), ("a.lxz", pack(b"")):
        Path(name).write_bytes(data)
        assert run("cat", name, "--since", "2024-01-01") == (0, b"", "")


def test_the_layout_is_that_of_most_lines_and_then_the_leftmost():
    banner, line = "started Sat Mar  9 11:28:30 2024\n", "2020-01-01 00:00:00 x\n"
    assert selected("\n" * 500 + banner + line * 2, "2019-01-01") == [502, 503]
    assert selected('{"ts":1709983710,"due":"2020-01-01T00:00:00"}', "2024-01-01") == [1]


def test_a_period_over_the_new_year_takes_lines_without_a_year_from_both_sides():
    text = "Dec 30 10:00:00 a\nDec 31 23:30:00 b\nJan  1 00:30:00 c\nJan  2 10:00:00 d\n"
    assert selected(text, "2023-12-31", "2024-01-02") == [2, 3]
    assert selected(text, "2022-12-31", "2024-01-02") == [1, 2, 3, 4]
    assert selected(text, "2024-01-01", "2023-12-31") == []


@pytest.mark.parametrize(
    "time",
    [
        "2024-03-09",
        "2024-03-09T",
        "2024-03-09 00",
        "2024-03-09t00:00",
        "20240309",
        date(2024, 3, 9),
    ],
)
def test_any_start_of_a_time_will_do(time):
    text = "2024-03-08 23:59:59\n2024-03-09 00:00:00\n"
    assert selected(text, time) == selected(text, datetime(2024, 3, 9, tzinfo=UTC)) == [2]


@pytest.mark.parametrize("time", ["", "yesterday", "11:28", "2024-02-30", "2024-03-09+01:00"])
def test_a_bad_time_is_an_error(run, time):
    assert run("cat", "--since", time).failed(repr(time), "is not a time such as")
    assert run("--until", time, "x", program="lxzgrep").failed("is not a time", status=2)
    with pytest.raises(lexcomp.LexzipError, match="is not a time"):
        lexcomp.search(b"", "x", since=time)


def test_an_older_archive_joined_to_a_new_one_is_read_by_its_text():
    old, (lines, files) = (GOLDEN / "sound" / "indexed.lxz").read_bytes(), files_of("ISO")
    with lexcomp.open(io.BytesIO(old + files["a.lxz"] + old)) as file:
        found = [match.line for match in lexcomp.search(file, "", since=lines[-1][0])]
    last = [line[:-1] for time, line in lines if is_within(time, lines[-1][0], None)]
    assert found[: len(last)] == last
    assert found[len(last) :] == lexcomp.decompress(old).splitlines()


@pytest.mark.parametrize("rows", [b"", b"\xff", bytes([3, 0])], ids=["none", "damaged", "too few"])
def test_a_forged_table_of_times_is_an_error(rows):
    member = members_in(files_of("ISO")[1]["a.lxz"])[0]
    assert member.head.version == container.VERSION
    member = member._replace(summary=TABLE_HEAD.pack(SPANS, 1 + len(rows)) + b"\0" + rows)
    assert spans.spans_in(member, layout=1) is None
    with pytest.raises(lexcomp.LexzipError, match="table of times is damaged"):
        spans.spans_in(member, layout=0)
