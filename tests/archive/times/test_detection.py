"""A log's time field is found where one is clear, and is otherwise an error that names a flag."""

import json
import struct
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import DEFLATED
from lexcomp.archive.format.summary import SPANS, TABLE_HEAD
from lexcomp.archive.times import spans
from support.commands import run_fixture  # noqa: F401
from support.helpers import GOLDEN, members_in, pack
from support.timed_logs import selected

START = datetime(2024, 3, 12, 23, 30, tzinfo=UTC)


def log(layout, heading="", start=START, count=60):
    """{0} is a line's time, {1} the same as Unix time, and {2} another that goes to and fro."""
    times = [start + timedelta(minutes=i) for i in range(count)]
    others = [datetime(2019, 1, 1) + timedelta(days=i * 37 % 50) for i in range(count)]
    lines = (layout.format(t, int(t.timestamp()), o) for t, o in zip(times, others, strict=True))
    return (heading + "".join(f"{line}\n" for line in lines)).encode()


FOUND = {
    "in the key eventTime": ('{{"user":{{"time":"{2:%FT%T}Z"}},"eventTime":"{0:%FT%T}Z"}}', "", {}),
    "in the key @timestamp": ('{{"time":"{2:%FT%T}Z","@timestamp":"{0:%FT%T}Z"}}', "", {}),
    "in the key logged": ('{{"id":7,"logged":"{0:%F %T}"}}', "", {}),
    "in the key when": ('level=info when="{0:%F %T}"', "", {}),
    "%m/%d/%Y %T, in the key time": ('{{"time":"{0:%m/%d/%Y %I:%M:%S %p}"}}', "", {}),
    "in word 2": ("INFO {0:%F %T} due {2:%F}\nCaused by: x\n\tat {2:%F %T}", "", {}),
    "in word 3": ("web-1  | {0:%FT%T}Z a", "Attaching to web-1\n", {}),
    "']'-separated column 2": ("[INFO][{0:%F %T}] a", "", {}),
    "','-separated column 3": ('{2:%F %T},"a, ""b""",{0:%F %T}', "made,note,Timestamp\n", {}),
    "','-separated column 2": ("15000{0:%M%M}7,{0:%F %T}", "id,created\n", {}),
    "tab-separated column 2": ("a\t{1}.5", "#separator \\x09\n#fields\tuid\tts\n", {}),
    "Unix time, at the head": ("{1}.5 {2:%F %T}", "", {}),
    "%d/%m/%Y %T, at the head": ("{0:%d/%m/%Y %T} a", "", {}),
    "year-month-day, at the head": ("{0:%F %T} a\n{2:%b %d %Y %T} quoted", "\n" * 500, {}),
    "ISO 8601, at the head": ('{0:%FT%T} sent\n{{"time":"{2:%FT%T}"}}', "", {}),
    "in the key job.ended": (
        'a {{"time":"{2:%FT%T}","job":{{"ended":{1}}}}}',
        "",
        {"time_key": "job.ended"},
    ),
    "in the key end": ("{2:%F %T} done end={1}", "", {"time_key": "end"}),
    "';'-separated column 2": ("{2:%F %T};{0:%F %T}", "from;to\n", {"time_key": "to"}),
    "Unix time, in word 2": ("{1} {1} 7", "id start size\n", {"time_key": "start"}),
    "%m/%d/%y %T, at the head": ("{0:%m.%d.%y, %T} a", "", {"time_format": "%m/%d/%y %T"}),
    "in word 4": ("- a b {1} c", "", {"time_key": "$4"}),
    "%y%m%d %H%M%S, at the head": (
        "{0:%y%m%d %H%M%S} a\nb {2:%y%m%d %H%M%S}",
        "",
        {"time_format": "%y%m%d %H%M%S"},
    ),
    "%j/%Y %R, anywhere": ("a<{0:%j/%Y %R}>", "", {"time_format": "%j/%Y %R"}),
    "%F %R, in the key b": (
        '{{"a":{{"c":"{2:%F %R}"}},"b":"{0:%F %R}"}}',
        "",
        {"time_format": "%F %R"},
    ),
    "%F %R, in the key a.c": (
        '{{"b":"{2:%F %R}","a":{{"c":"{0:%F %R}"}}}}',
        "",
        {"time_format": "%F %R", "time_key": "a.c"},
    ),
}


@pytest.mark.filterwarnings("ignore:.*a few lines start")
@pytest.mark.parametrize("field", FOUND)
@pytest.mark.parametrize("ending", [b"\n", b"\r\n"], ids=["LF", "CRLF"])
def test_the_field_is_found_and_shown(run, field, ending):
    layout, heading, options = FOUND[field]
    text, size, before = (
        log(layout, heading).replace(b"\n", ending),
        layout.count("\n") + 1,
        heading.count("\n"),
    )
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    for name, data in ("a", text), ("a.lxz", pack(text, level=1)):
        Path(name).write_bytes(data)
        found = selected(name, "2024-03-12 23:40", "2024-03-13", **options)
        assert found == list(range(before + 10 * size + 1, before + 30 * size + 1))
        assert field in run("search", "--stats", "--until=2024-01-01", *flags, name, "").err
    assert options or field in run("info", "a.lxz").out.decode()


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        (b"no time here\n" * 3, "--time-format"),
        (log("node7 {0:%Hh%Mm%Ss, %j of %Y} ends {2:%F %T}"), "--time-format"),
        (log("{0:%H%M%S} a") + b"2024-03-09 11:00:00 stray\n", "--time-format"),
        (b"2024-03-09 11:00:00 started\n" + log("[{0:%M.%S}] a"), "--time-format"),
        (log("the certificate ends {2:%F %T}"), "--time-key"),
        (log("it was all due by 2031-01-01 00:00:00"), "--time-key"),
        (log('{{"user":{{"time":"{0:%FT%T}"}}}}'), "--time-key"),
        (
            log('{{"started":"{0:%FT%T}","ended":"{0:%FT%T}.5+01:00","due":"{2:%FT%T}"}}'),
            "--time-key",
        ),
        (log('{{"at":{1},"expires":"2031-{0:%m-%dT%T}"}}'), "--time-key"),
        (log('{{\n  "time": "{0:%FT%T}"\n}}'), "--time-key"),
        (log("a,{0:%F %T},{2:%F %T}", "id,from,to\n"), "--time-key"),
        (
            log("{0:%m/%d/%Y %T} a", start=START - timedelta(days=9)),
            "'%m/%d/%Y %T' or '%d/%m/%Y %T'",
        ),
        (log("{0:%d/%m/%y %T} a"), "--time-format"),
        (log("4155550{0:%M}1,a", "phone,name\n"), "--time-key"),
        (log("{2:%F %T},{0:%F %T}", "signup,login\n"), "--time-key"),
        (log('{{"time":{1}000,"timestamp":"{2:%FT%T}Z"}}'), "--time-key"),
        (log("[{0:%T} INF] runs next at {0:%F %T}"), "--time-key"),
        (log('1,"two\nlines",{0:%F %T}', "id,note,time\n"), "a newline before its time"),
        (log("4155550{0:%M}1 calls"), "--time-format"),
        (log('{{"ts":{1}}}', count=5000) + b'{"other":1}\n' * 6000, "most of its lines lack"),
    ],
    ids=range(20),
)
def test_a_log_with_no_clear_field_is_an_error(run, text, flag):
    for name, data in ("a", text), ("a.lxz", pack(text, level=1)):
        Path(name).write_bytes(data)
        done = run("-c", "--since=2024-01-01", "", name, program="lxzgrep")
        assert (done.status, done.out) == (2, b"")
        assert done.err.splitlines()[-1].startswith(f"lxzgrep: {name}: ")
        assert flag in done.err


@pytest.mark.parametrize("flag", ["--time-key=none", "--time-format=%d.%m.%Y"])
def test_a_field_that_no_line_has_is_an_error(run, flag):
    Path("a").write_bytes(log("{0:%F %T} a"))
    done = run("cat", "a", "--since=2024-01-01", flag)
    assert (done.status, done.out) == (1, b"")
    assert f"check {flag.partition('=')[0]}" in done.err


def test_layouts_that_take_turns_from_the_start_are_all_the_log_s():
    text = log('{0:%F %T} a\n{{"ts":{1}.5}}\nI{0:%m%d %T}.75 1 a.go:1] b')
    assert selected(text, "2024-03-12 23:30:00.4", "2024-03-12 23:30:00.6") == [2]


@pytest.mark.filterwarnings("error")
def test_a_year_of_two_digits_is_doubted_if_the_day_would_suit_the_period_better():
    assert selected(log("{0:%y/%m/%d %T} INFO a"), "2024-03-13 00:28") == [59, 60]
    assert selected(log("{0:%y/%m/%d %T} INFO a"), "2026-01-01") == []
    text = log("{0:%d/%m/%y %T} INFO a")
    for form in text, pack(text):
        with pytest.warns(UserWarning, match="taken to start with the year"):
            selected(form, "2024-03-13 00:28")
    assert selected(text, "2024-03-13 00:28", time_format="%d/%m/%y %T") == [59, 60]


def test_a_quoted_newline_after_a_record_s_time_is_part_of_its_event():
    text = log('1,{0:%F %T},"two\nlines"', "id,time,note\n")
    assert selected(text, "2024-03-13 00:29") == [120, 121]


def test_lines_that_were_not_read_are_warned_of():
    text = log("{0:%F %T} a", count=7000)
    with pytest.warns(UserWarning, match="many lines in a row"):
        selected(pack(text + log("{0:%y%m%d%H%M%S} b"), level=1), "2030-01-01")
    with pytest.warns(UserWarning, match="a few lines start with a time in another layout"):
        assert selected(text + b"Mar 9 2031 11:00:00 b\n", "2030-01-01") == []


@pytest.mark.parametrize(
    ("layout", "first", "last"),
    [
        ("{0:%F %T}", "2024-03-12T23:30:00", "2024-03-13T00:29:00"),
        ("{0:%FT%T}+01:00", "2024-03-12T23:30:00+01:00", "2024-03-13T00:29:00+01:00"),
        ("{0:%b %d %T} a", "--03-12T23:30:00", "--03-13T00:29:00"),
    ],
)
def test_info_has_the_first_and_last_times(run, layout, first, last):
    Path("a.lxz").write_bytes(pack(log(layout)))
    times = json.loads(run("info", "--json", "a.lxz").out)["times"]
    assert (times["first"], times["last"]) == (first, last)
    assert f"{first} to {last}" in run("info", "a.lxz").out.decode()


def test_info_reads_a_small_archive_that_has_no_spans_and_says_nothing_of_prose(run):
    assert json.loads(run("info", "--json", GOLDEN / "sound" / "slots.lxz").out)["times"]["last"]
    assert not json.loads(run("info", "--json", GOLDEN / "sound" / "members.lxz").out)["times"]


def test_the_golden_spans_are_used_and_are_true(run):
    path = GOLDEN / "sound" / "spans.lxz"
    period = "2024-03-13 06:00", "2024-03-13 07:00"
    assert selected(path, *period) == selected(lexcomp.decompress(path.read_bytes()), *period) != []
    done = run("search", "--stats", "--since=2025-01-01", "-c", path, "")
    assert "decoded 0 of" in done.err


@pytest.mark.parametrize(
    "forge",
    [
        lambda table: b"",
        lambda table: table[:-1],
        lambda table: table + bytes(70),
        lambda table: table.replace(b"year", b"YEAR"),
        lambda table: table[:-49] + struct.pack("<q", 1 << 62) + table[-41:],
    ],
    ids=["empty", "short", "long", "no such layout", "no such time"],
)
def test_a_forged_table_of_times_is_an_error(forge):
    [member] = members_in(pack(log("{0:%F %T} a")))
    table = fallbacks.deflate(
        forge(fallbacks.decode(DEFLATED, bytes(member.tables[SPANS]), 999)), 1
    )
    forged = member._replace(summary=TABLE_HEAD.pack(SPANS, len(table)) + table)
    with pytest.raises(lexcomp.LexzipError, match="table of times is damaged"):
        list(spans.stretches([forged]))
