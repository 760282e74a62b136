"""lxzgrep gives GNU grep's answers, on a folder of packed files as grep does on their texts."""

import bz2
import gzip
import lzma
import os
import random
import shlex
import subprocess
from functools import cache, partial
from pathlib import Path

import pytest
import zstandard

from support.commands import run_fixture  # noqa: F401
from support.helpers import LXZGREP, pack
from support.queries import ROUNDS, TEXTS, archive_of, query, text_of
from support.searching import grep_fixture  # noqa: F401

PACKERS = [bytes, gzip.compress, bz2.compress, lzma.compress, zstandard.compress]
FOLDER = {
    "app.log": b"ERROR disk\nok\nwarn: a.c\n",
    "app.log.1.lxz": b"ok\nok\nERROR net\nok\nok\nok\nERROR again",
    "app.log.2.gz": b"nothing here\n",
    "old/app.log.3.gz": b"ERROR old\n",
    "old/deep/notes [1].txt": b"an ERROR\n",
    "blob.lxz": b"ERROR\nin a blob\0\n",
    "patterns": b"net\ndisk\n",
    "blank": b"\n",
    "empty": b"",
    "globs": b"*.gz \t\r\n\n*[[:digit:]].lxz",
}


@pytest.fixture
def lxzgrep(run):
    return partial(run, program="lxzgrep")


def put(name, text, packed):
    for path, contents in [(Path("plain", name), text), (Path("packed", name), packed)]:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents)


@pytest.fixture
def agree(lxzgrep, grep, monkeypatch, tmp_path):
    def agree(*arguments, stdin=os.devnull, in_order=True):
        status, out = grep(*arguments, stdin=Path("plain", stdin).read_bytes())
        with monkeypatch.context() as patch:
            patch.chdir(tmp_path / "packed")
            ours = lxzgrep("-a", *arguments, stdin=stdin)
        lines = list if in_order else sorted
        assert lines(ours.out.split(b"\n")) == lines(out.split(b"\n")), arguments
        assert ours.status == status, arguments
        return ours

    return agree


@cache
def packed_forms(kind):
    return [archive_of(kind, "indexed"), *(packer(text_of(kind)) for packer in PACKERS)]


@pytest.mark.parametrize("kind", TEXTS)
def test_random_queries(agree, kind):
    rng = random.Random(kind)
    for number, packed in enumerate(packed_forms(kind)):
        put(str(number), text_of(kind), packed)
    for _ in range(ROUNDS):
        flags, patterns = query(rng, os.fsdecode(text_of(kind)), basic=True)
        flags += [flag for flag in ["-L", "-Z", "--label=it"] if rng.random() < 0.1]
        names = rng.choices("0012345-", k=rng.choice([1, 1, 2]))
        patterns = [part for pattern in patterns for part in ("-e", pattern)]
        agree(*flags, *patterns, *dict.fromkeys(names), stdin=rng.choice("012345"))


CORNERS = r"""
    * *a ^* \(*a\) a\|*a a^ a$b \(^a\) \(t$\) t$\|^a ^^ $$ \{1\} \+ a\+ a\? a+ a? a{1 a|b (a) a\{2\}
    a\{,1\} a\{1,\} a** a\{1\}\{2\} \(\) \(a\)\(t\)*\2 \(a\|t\)\1 \} \<c \<\> t\> \Bи \<мир\>
    \bми р\b \(.\)\1 ^\(.*\)\1$ caf. caf[^a] ^.$ a\{1001\} \( \) a\{ a\{1 a\{x\} a\{2,1\} \1 a\
    \b*a \B*a \<*a \>* a\b* \B\+ a\b\? \B\{1\} \`*a \(\B*a\) \B**a [a-Z] [A-z] [^a-Z] [a-_] [b-M]
"""


@pytest.mark.parametrize("flags", ["-nob", "-ci"])
@pytest.mark.parametrize("pattern", CORNERS.split())
def test_corners_of_basic_expressions(agree, pattern, flags):
    lines = "*a a^ a$b ^^ $|{1} + a+ a? a{1 a|b (a) }|aa tt att|cat|abab|мир мира примир|Жж|café"
    text = lines.replace("a|b", "a!b").replace("|", "\n").replace("!", "|").encode()
    text += b"\ncaf\xe9\n\xe0\x80\x80\n" + b"a" * 1002
    put("a", text, pack(text))
    agree(flags, pattern, "a")


@pytest.fixture
def folder(run):
    for name, text in FOLDER.items():
        put(name, text, {".lxz": pack, ".gz": gzip.compress}.get(Path(name).suffix, bytes)(text))
    for root in ("plain", "packed"):
        Path(root, "link").symlink_to("old")
        Path(root, "old/current").symlink_to("../app.log")


@pytest.mark.parametrize(
    "line",
    """
    -r ERROR
    -R ERROR .
    -r ERROR link
    -rh ERROR old/
    -r ERROR app.log
    -rL ERROR
    -rlL ERROR
    -rLl ERROR
    -rc --include=*.gz ERROR
    -rc --exclude=*.gz ERROR
    -rl --exclude=*.gz --include=*3* ERROR
    -rl --include=app* --exclude=*.lxz ERROR
    -rl '--include=*\\[1\\]*' '--include=*.[^g]xz' ERROR
    -rl --exclude-dir=deep/ ERROR
    -rl --exclude-dir=old ERROR old .
    -rl --exclude-dir=. ERROR
    -l --exclude=app.log.3* ERROR old/app.log.3.gz app.log
    -rl --include=*[[:digit:]].gz --exclude-dir=[[:lower:]]ee? ERROR
    -rl --exclude-dir=[[:alpha:]]ld ERROR
    -rl --exclude-from=globs ERROR
    -rl --exclude-from=globs --include=*3* ERROR
    -rl --include=*3* --exclude-from globs ERROR
    -rl --exclude-from=empty --include=*3* ERROR
    --exclude-from=absent ERROR app.log
    -d skip ERROR old app.log
    -d read ERROR old app.log
    --directories=recurse -c again
    -r -d skip ERROR old
    -Rr ERROR
    -D skip -c ERROR /dev/null app.log
    --devices=read -c ERROR /dev/null app.log
    -y error app.log
    -U --binary ERROR app.log
    --fixed-regexp . app.log
    -m -1 ERROR app.log.1.lxz
    -m -0 ERROR app.log.1.lxz
    -E '\\B*k' app.log
    -E '\\<?k' app.log
    -rIl ERROR
    -rIL ERROR
    -rI ERROR
    -Icv ERROR blob.lxz
    -r --binary-files=binary ERROR
    --binary-files=binary absent blob.lxz
    -f patterns -e warn app.log app.log.1.lxz
    -cf blank app.log
    -f empty app.log
    -vf empty app.log
    -Lf empty app.log
    -xc -e ok -e ERROR app.log.1.lxz
    -1 -n ERROR app.log.1.lxz app.log
    -0 --group-separator=@ ERROR app.log.1.lxz
    -1 --no-group-separator ERROR app.log.1.lxz
    -Zc ERROR app.log empty
    -Lm0 ERROR app.log
    -m0 ERROR app.log
    error app.log
    -i --no-ignore-case error app.log
    ERROR absent app.log
    -q ERROR absent app.log
    --include=a ERROR absent
    ERROR old app.log
    """.strip().splitlines(),
)
@pytest.mark.usefixtures("folder")
def test_flags(agree, line):
    arguments = shlex.split(line)
    agree(*arguments, in_order=not arguments[0].lower().startswith(("-r", "--directories")))


@pytest.mark.parametrize("when", ["tty", "if-tty", "yes", "force", "none", "no", "ALWAYS"])
@pytest.mark.usefixtures("folder")
def test_every_word_for_when_to_colour(agree, when):
    agree(f"--color={when}", "ERROR", "app.log")


GLOBS = r"""
    [[:alnum:]] [[:alpha:]] [[:blank:]] [[:cntrl:]] [[:digit:]] [[:graph:]] [[:lower:]] [[:print:]]
    [[:punct:]] [[:space:]] [[:upper:]] [[:xdigit:]] [![:digit:]a] [^[:alpha:]] [[:digit:]-] [a-c]
    [[:nonsense:]] [![:nonsense:]] [[:digit:] [:digit:] [[:A:]] []] [!]] []-a] [a-] [-a] [c-a] [\]]
    [a\-c] [[.a.]-c] [[=a=]] [[.ab.]] [ [a a[ [] [!] \[ \a \ a\ *\ \* * a* *a *a*a* a*a a**b ?b
    *[[:digit:]]*[[:digit:]] d/* d?a */a [a[]
"""
NAMES = [
    *"abcAé1 \t-]^![\\*:",
    "ab",
    "aa",
    "aba",
    "a1b2",
    "[a",
    "a[",
    "[]",
    "a\\",
    "A]",
    "[d",
    "d/a",
]


@pytest.mark.parametrize("glob", GLOBS.split())
def test_globs(agree, glob):
    for name in NAMES:
        put(name, b"a\n", b"a\n")
    agree("-l", f"--include={glob}", "a", *(f"./{name}" for name in NAMES))


def test_a_binary_text_is_named_and_not_printed(lxzgrep):
    Path("a.lxz").write_bytes(pack(FOLDER["blob.lxz"]))
    assert lxzgrep("ERROR", "a.lxz") == (
        0,
        b"",
        "lxzgrep: a.lxz: binary file matches; -a prints its lines\n",
    )
    assert lxzgrep("-c", "ERROR", "a.lxz") == (0, b"1\n", "")
    Path("late").write_bytes(b"a 1\n" + b"\n" * 40_000 + b"a 2\na \0\na 3\n")
    assert lxzgrep("a", "late") == (
        0,
        b"a 1\na 2\n",
        "lxzgrep: late: binary file matches; -a prints its lines\n",
    )
    assert lxzgrep("-I", "a", "late") == (0, b"a 1\na 2\n", "")


def test_silence_is_about_files_that_cannot_be_read_and_not_about_damage(lxzgrep):
    assert lxzgrep("-s", "a", "absent", ".") == (2, b"", "")
    Path("a.gz").write_bytes(gzip.compress(b"b")[:-2])
    assert lxzgrep("-s", "a", "a.gz").failed("a.gz: the gzip file is truncated", status=2)
    assert lxzgrep("-sf", "absent", "a.gz").failed("absent: No such file", status=2)


def test_links_that_loop_or_lead_nowhere_are_reported(lxzgrep):
    Path("d").mkdir()
    Path("d/a").write_text("a\n")
    Path("d/loop").symlink_to(".")
    assert lxzgrep("-R", "a", "d") == (
        0,
        b"d/a:a\n",
        "lxzgrep: d/loop: warning: recursive directory loop\n",
    )
    Path("d/loop").unlink()
    Path("d/broken").symlink_to("absent")
    assert lxzgrep("-R", "a", "d").failed("d/broken", status=2)
    assert lxzgrep("-r", "a", "d") == (0, b"d/a:a\n", "")


def test_its_own_output_is_not_searched_for_lines(tmp_path):
    (tmp_path / "a").write_text("a\n")
    for flags, status, expected in [("-r", 2, "a:a\n"), ("-rL", 0, "found\n")]:
        with open(tmp_path / "found", "w") as found:
            done = subprocess.run(
                [*LXZGREP, flags, "a"], cwd=tmp_path, stdout=found, stderr=subprocess.DEVNULL
            )
        assert (done.returncode, (tmp_path / "found").read_text()) == (status, expected)


@pytest.mark.parametrize("packer", [bytes, gzip.compress])
def test_a_line_of_a_live_pipe_is_printed_before_the_next_comes(packer):
    command = [*LXZGREP, "--line-buffered", "a"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for line in (b"a\n", b"an a\n"):
            process.stdin.write(packer(line + b"b\n"))
            process.stdin.flush()
            assert process.stdout.readline() == line
