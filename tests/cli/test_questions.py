"""What lxzgrep does beyond grep, and `cat` with several files."""

import gzip
import json
import os
import pty
import subprocess
from functools import partial
from pathlib import Path

import pytest

from support.commands import run_fixture  # noqa: F401
from support.helpers import LEXZIP, LXZGREP, pack

APP = b"""2024-03-09 11:00:01 ERROR user=ann Exception
\tat pay
2024-03-09 11:07:04 ERROR user=bob Exception
\tcaused by Timeout
2024-03-09 11:00:02 INFO user=ann late
"""
WEB = b'{"path": "/a\\tb", "n": 2}\n{"path": "/c", "n": 5}\n{"path": "/c", "n": 0.5}\nbroken\n'


@pytest.fixture
def grep(run):
    Path("app").write_bytes(APP)
    Path("sys.lxz").write_bytes(pack(b"Mar  9 11:00:03 box app: Exception\n"))
    Path("web.gz").write_bytes(gzip.compress(WEB))
    return partial(run, program="lxzgrep")


def lines(*numbers):
    return b"".join(APP.splitlines(keepends=True)[number - 1] for number in numbers)


@pytest.mark.parametrize(
    ("arguments", "out"),
    [
        ("--and ann ERROR", lines(1)),
        ("-i --and ANN --not error user", lines(5)),
        ("-v --and user INFO", lines(1, 3)),
        ("-E --not ann|bob -c a", b"2\n"),
        ("--where user!=ann -n E", b"3:" + lines(3)),
        ("--where user=ann -m1 -A1 user", lines(1, 2)),
        ("--events Timeout", lines(3, 4)),
        ("--events --not Timeout Exception", lines(1, 2)),
        ("--events -c Exception", b"2\n"),
        ("--events -m1 Exception", lines(1, 2)),
        ("--events -A1 pay", lines(1, 2, 3)),
        ("--events -l pay", b"app\n"),
        ("--events -o --and pay Exc", b"Exc\n"),
        ("--events --print user --print :time Timeout", b"bob\t2024-03-09T11:07:04\n"),
        ("--where :time>=2024-03-09T11:05 -c e", b"2\n"),
        ("-n --print $3 --print :file INFO", b"5:INFO\tapp\n"),
        ("--print :template INFO", b"<*> INFO user=ann late\n"),
        ("--json --print user INFO", b'{"user": "ann"}\n'),
        ("--by :5m --by user user", b"2\t2024-03-09T11:00:00\tann\n1\t2024-03-09T11:05:00\tbob\n"),
        ("--by user -m2 user", b"1\tann\n1\tbob\n"),
        ("--by user -q user", b""),
        (
            "--merge -h --events Exception sys.lxz",
            lines(1, 2) + b"Mar  9 11:00:03 box app: Exception\n" + lines(3, 4),
        ),
        ("--merge -no -e late -e Timeout", b"5:late\n4:Timeout\n"),
        ("--merge --print :file -h Exception sys.lxz", b"app\nsys.lxz\napp\n"),
    ],
)
def test_questions(grep, arguments, out):
    assert grep(*arguments.split(), "app") == (0, out, "")


def test_a_count_has_escapes_an_empty_value_and_sums(grep):
    arguments = "--by", "path", "--sum", "n", "", "web.gz"
    assert grep(*arguments) == (0, b"2\t5.5\t/c\n1\t0\t\n1\t2\t/a\\tb\n", "")
    rows = list(map(json.loads, grep("--json", *arguments).out.splitlines()))
    assert (len(rows), rows[2]) == (3, {"count": 1, "sum": 2, "path": "/a\tb"})


def test_a_terminal_gets_columns_and_bars_and_no_control_character(tmp_path):
    (tmp_path / "a").write_bytes(b"k=one\nk=one\n" * 1000 + b'k="\\u001b[2J"\n')
    screen, terminal = pty.openpty()
    subprocess.run([*LXZGREP, "--by", "k", "", tmp_path / "a"], stdout=terminal, check=True)
    shown = os.read(screen, 1000).decode()
    os.close(screen), os.close(terminal)
    assert shown.splitlines() == [
        "count" + " " * 24 + "k",
        f"2,000  {'█' * 20}  one",
        f"    1  {'▏':20}  \\x1b[2J",
    ]


def test_the_status_is_that_of_grep(grep):
    assert grep("--by", "user", "absent", "app") == (1, b"", "")
    assert grep("--by", "user", "--not-in", "app", "", "app") == (1, b"", "")
    done = grep("--by", "user", "INFO", "missing", "app")
    assert (done.failed("missing", status=2), done.out) == (True, b"1\tann\n")
    done = grep("--by", "user", "--not-in", "missing", "", "app")
    assert (done.failed("missing", status=2), done.out) == (True, b"")
    assert grep("--events", "", "web.gz").failed("web.gz", "--time-key", status=2)


def test_a_field_that_no_line_has(grep):
    done = grep("--where", "pth=/c", "", "web.gz")
    assert done.failed("has the field 'pth'; there are path, n", status=1)
    assert grep("--by", "x", "pay", "sys.lxz").failed("try a word such as '$3'", status=1)


def test_the_templates_of_a_pipe_are_printed_for_each_line(tmp_path):
    text = b"".join(b"login by %b\n" % name for name in (b"ann", b"bob", b"cy", b"di"))
    done = subprocess.run(
        [*LXZGREP, "--print", ":template", ""], input=gzip.compress(text), capture_output=True
    )
    assert (done.stdout, done.stderr) == (b"login by <*>\n" * 4, b"")


@pytest.mark.parametrize(
    "arguments",
    [
        "--sum n",
        "--not-in app",
        "--by a -o",
        "--by a --follow",
        "--merge -C1",
        "--print a -c",
        "--print :template --follow",
        "--by :x",
        "--where x",
    ],
)
def test_flags_that_make_no_question_are_refused(grep, arguments):
    assert grep(*arguments.split(), "", "app").failed(status=2)


def test_a_backslash_d_gets_a_warning(grep):
    assert grep(r"\d\d", "app").failed(r"\d is the letter d", "[0-9]", status=1)
    assert grep("-F", r"\d", "app") == grep(r"\\d", "app") == (1, b"", "")


def test_a_merge_leaves_out_binary_lines_and_says_so(grep):
    Path("zero").write_bytes(b"2024-03-09 11:00:01 a\0\n2024-03-09 11:00:00 a\n")
    done = grep("--merge", "a", "zero")
    assert (done.failed("zero bytes are left out; -a", status=0), done.out) == (
        True,
        b"2024-03-09 11:00:00 a\n",
    )


def test_cat_joins_or_merges_several_files(run, grep):
    assert run("cat", "app", "web.gz") == (0, APP + WEB, "")
    assert run("cat", "--lines=-1:", "app", "missing", "web.gz")[:2] == (1, lines(5) + b"broken\n")
    merged = lines(1, 2, 5) + b"Mar  9 11:00:03 box app: Exception\n" + lines(3, 4)
    assert run("cat", "--merge", "sys.lxz", "app") == (0, merged, "")
    assert run("cat", "--merge", "--lines=1:2", "app").failed("--merge", status=2)


def test_a_merge_compares_instants_and_says_which_zone_it_guessed(run):
    Path("zoned").write_bytes(b"2024-03-09T11:00:00+01:00 b\n2024-03-09T10:30:00Z d\n")
    Path("local").write_bytes(b"2024-03-09 10:59:00 a\n2024-03-09 11:01:00 c\n")
    done = run("cat", "--merge", "local", "zoned")
    assert (done.failed("local", "+0100", "--tz", status=0), done.out.split()[-1]) == (True, b"d")
    assert bytes(line[-1] for line in done.out.splitlines()) == b"abcd"
    done = run("cat", "--merge", "--tz", "UTC", "local", "zoned")
    assert (bytes(line[-1] for line in done.out.splitlines()), done.err) == (b"bdac", "")


@pytest.mark.parametrize(
    ("command", "named"),
    [([*LXZGREP, "x"], True), ([*LXZGREP, "--where", "x>0", ""], True), ([*LEXZIP, "cat"], False)],
)
def test_several_files_are_followed_at_once(command, named, tmp_path):
    for name in "ab":
        (tmp_path / name).write_bytes(b"")
    arguments = [*command, "--follow", "a", "b"]
    with subprocess.Popen(arguments, cwd=tmp_path, stdout=subprocess.PIPE) as process:
        try:
            for number, name in enumerate("bab", 1):
                with open(tmp_path / name, "a") as file:
                    file.write(f"x={number}\n")
                assert process.stdout.readline().decode() == f"{name}:" * named + f"x={number}\n"
            process.stdout.close()
            assert process.wait(20) == -13
        finally:
            process.kill()
