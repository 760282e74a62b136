"""Search gives GNU grep's answers, whatever the boundaries of blocks and members."""

import io
import json
import os
import random
import shutil
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import container
from lexcomp.archive.search import backtracking, engines, sieves
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.helpers import lexzip, pack, prose
from support.queries import LAYOUTS, ROUNDS, TEXTS, archive_of, query, text_of
from support.searching import compare_fixture, grep_fixture, statistics  # noqa: F401


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", TEXTS)
def test_random_queries_agree_with_grep(compare, kind, layout):
    rng = random.Random(kind + layout)
    for _ in range(ROUNDS):
        kinds = [kind, rng.choice(list(TEXTS))][: rng.choice([1, 1, 1, 2])]
        files = {f"{i}.lxz": (text_of(k), archive_of(k, layout)) for i, k in enumerate(kinds)}
        flags, patterns = query(rng, os.fsdecode(text_of(kind)))
        compare(files, flags, patterns, piped=rng.random() < 0.15)


@pytest.mark.parametrize("kind", TEXTS)
def test_those_archives_reach_the_scanner_and_the_index(run, monkeypatch, kind):
    scanned = []

    class Watched(sieves.Scanner):
        def scan(self, *arguments):
            scanned.append(super().scan(*arguments))
            return scanned[-1]

    monkeypatch.setattr(sieves, "Scanner", Watched)
    for layout in LAYOUTS:
        blocks = blocks_of(archive_of(kind, layout))
        assert sum(block.entry.coding == container.WORDS for block in blocks) > len(blocks) / 2
        assert sum(block.number == 0 for block in blocks) > 1
        scanned.clear()
        list(lexcomp.search(archive_of(kind, layout), " ", threads=1))
        assert any(text for text, _ in scanned)
    Path("a.lxz").write_bytes(archive_of(kind, "indexed"))
    decoded, blocks = statistics(run("search", "--stats", "a.lxz", "no such phrase as this"))
    assert decoded < blocks


@pytest.mark.parametrize("text", [b"", b"\n", b"\n\n", b"a", b"a\n\nb a\r\n \na"])
def test_the_smallest_texts_agree_with_grep(compare, text):
    files = {"a.lxz": (text, pack(text, block_size=2, member_size=5))}
    for flags in ["-n", "-c", "-vn", "-wn", "-ob", "-nC1", "-l"]:
        for pattern in ["", "a", "b\n "]:
            compare(files, ["-F", flags], [pattern])


def test_odd_letters_fold_as_in_grep(compare):
    letters = "sSſßẞiIıİkK\u212aµμΜσςΣǄǅǆᾀᾈ"
    text = "\n".join(letters).encode()
    for letter in letters:
        compare({"a.lxz": (text, pack(text))}, ["-Fi"], [letter])


def test_a_line_that_joined_archives_share_agrees_with_grep(compare):
    first, second = prose(300) + b"Kam", b"chatka\n" + prose(300, seed=1)
    joined = b"".join(pack(text, level=1, block_size=900, index=True) for text in (first, second))
    compare({"a.lxz": (first + second, joined)}, ["-nbC1"], ["Kamchatka"])


CORNERS = r"""
    a{1 a{,} a{x} () (|a) a|| ) a** a+? [a\] [[.-.]] [[=a=]] [^]] \. \{ \bcat\b \<cat\> \Bat
    (^a|t$) ^$ [[:xdigit:]]{2} [[:cntrl:]] [[:print:]]+ [[:graph:]]+ (a|at|cat)(s|ts)? \`a t\'
    ( [ [a a\ [z-a] [[:word:]] a{2,1} [:alpha:] [[.ab.]] a{99999}
    a\< \>a (a)\1 (a)|\1 (.)(.)\2\1 a{1,2000} (a{40}){0,40}t \1
"""


@pytest.mark.parametrize("pattern", CORNERS.split())
def test_corners_of_expressions_agree_with_grep(compare, pattern):
    text = b"a{1 a{x} aa\n\ncat cats concat\na) - \\ ] .\n*a\tF0 at\n"
    compare({"a.lxz": (text, pack(text))}, ["-Enob"], [pattern])


def test_recursion_agrees_with_grep(run, grep):
    for root, contents in [("plain", b"a cat\n"), (".", pack(b"a cat\n"))]:
        Path(root, "d/e").mkdir(parents=True)
        Path(root, "d/e/a.lxz").write_bytes(contents)
    Path("d/notes.txt").write_bytes(b"cat, but in no archive\n")
    assert "passed over d/notes.txt: -r takes only" in run("search", "-r", "d", "cat").err
    assert run("search", "d/notes.txt", "but") == (0, b"cat, but in no archive\n", "")
    for path in ["d", "d/", "d/e/a.lxz"]:
        assert run("search", "-r", path, "cat")[:2] == grep("-r", "cat", path)
    expected = grep("-r", "cat")
    shutil.rmtree("plain")
    assert run("search", "-r", "cat")[:2] == expected
    assert run("search", "d", "cat").failed("d: Is a directory", status=2)


@pytest.fixture
def found(run):
    """What search prints for a text."""

    def found(text, *arguments):
        Path("a.lxz").write_bytes(pack(os.fsencode(text)))
        return os.fsdecode(run("search", "a.lxz", *arguments).out)

    return found


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["cat"], "cat Cat CAT"),
        (["Cat"], "Cat"),
        (["мир"], "мир Мир"),
        (["Мир"], "Мир"),
        (["-s", "cat"], "cat"),
        (["-i", "Cat"], "cat Cat CAT"),
        (["-is", "cat"], "cat"),
        (["-si", "Cat"], "cat Cat CAT"),
        (["-e", "Cat", "-e", "мир"], "Cat мир Мир"),
        (["-E", r"c\St"], "cat Cat CAT"),
        (["-E", r"\\W"], r"\W"),
        (["-E", "[[:upper:]]at"], "Cat"),
        (["-E", "[[:lower:]]at"], "cat"),
    ],
)
def test_smart_case(found, arguments, expected):
    assert found("cat\nCat\nCAT\nмир\nМир\n\\w\n\\W\n", *arguments).split() == expected.split()


@pytest.mark.parametrize("pattern", ["--version", "--color", "--help", "--", "-V"])
def test_a_pattern_may_look_like_a_flag(found, pattern):
    text = f"use {pattern} here\n"
    assert found(text, "-e", pattern) == found(text, "--", pattern) == text


def test_whole_words_follow_the_manual_where_grep_does_not(found):
    assert found(" x x\n", "-wo", " x") == " x\n"
    assert found(" d\n", "-wi", "-e", "", "-e", " ", "-e", "absent") == " d\n"


def test_a_pattern_may_hold_bytes_that_are_not_utf8(found):
    assert found("cafe\ncaf\udce9\n", "-n", "CAF\udce9", "-i") == "2:caf\udce9\n"


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (r"(a\1)", "back-reference"),
        ("a{32768}", "repetition"),
        ("(a{200}){200}", "repetition"),
        ("(" * 200, "deep"),
    ],
)
def test_what_the_engine_cannot_match_is_refused(run, pattern, cause):
    assert run("search", "-E", "a.lxz", pattern).failed(cause, status=2)


def test_endless_backtracking_is_given_up(run, monkeypatch):
    monkeypatch.setattr(backtracking, "PATIENCE_SECONDS", 0.05)
    Path("a.lxz").write_bytes(pack(b"a" * 301 + b"bc\n"))
    pattern = r"^(a*)(a*)(a*)(a*)(a*)\1\2\3\4\5b"
    assert run("search", "-E", "a.lxz", pattern).failed("a.lxz", "backtracks", status=2)


def test_an_expression_that_would_backtrack_for_ever_ends(found):
    assert found("a" * 5000 + "!b\n", "-cE", "(a+)+b") == "0\n"


def test_json(found):
    text = "before\nпро cat \udcff cat\n"
    before, line = map(json.loads, found(text, "--json", "-B1", "cat").splitlines())
    assert (before["line"], before["spans"], before["selected"]) == ("before", [], False)
    assert line == {
        "file": "a.lxz",
        "line_number": 2,
        "offset": 7,
        "line": "про cat \ufffd cat",
        "spans": [[7, 10], [13, 16]],
        "selected": True,
    }
    assert json.loads(found(text, "--json", "-c", "cat")) == {"file": "a.lxz", "count": 1}
    assert json.loads(found(text, "--json", "-l", "cat")) == {"file": "a.lxz"}


def test_a_terminal_gets_colour_and_clipped_lines(found):
    line = "я" * 2000 + "needle" + "ю" * 2000 + "\n"
    assert found(line, "needle") == line
    clipped = f"…{'я' * 100}needle{'ю' * 100}…\n".encode()
    coloured = clipped.replace(b"needle", b"\033[01;31m\033[Kneedle\033[m\033[K")
    assert on_terminal("search", "a.lxz", "needle") == (0, coloured)
    assert on_terminal("search", "--color", "a.lxz", "needle") == (0, coloured)
    assert on_terminal("search", "--color=never", "a.lxz", "needle") == (0, clipped)
    assert on_terminal("search", "a.lxz", "needle", NO_COLOR="1") == (0, clipped)


@cache
def haystack():
    """A text with one rare line in its middle, and its archive, of many members and blocks."""
    text = prose(4000) + b"the sailor forgot Kamchatka.\n" + prose(4000, seed=1)
    return text, pack(text, level=1, block_size=4000, member_size=80_000, index=True)


def test_statistics_count_the_blocks_that_are_decoded(run):
    Path("a.lxz").write_bytes(haystack()[1])
    total = len(blocks_of(haystack()[1]))
    decoded, blocks = statistics(run("search", "--stats", "a.lxz", "forgot Kamchatka"))
    assert 1 <= decoded < blocks / 2
    assert blocks == total
    assert statistics(run("search", "--stats", "-v", "a.lxz", "forgot Kamchatka")) == (total, total)


@pytest.mark.parametrize("flag", ["-q", "-l", "-m2", "-cm2"])
def test_an_early_stop_does_not_reach_later_damage(run, flag):
    _, archive = haystack()
    Path("a.lxz").write_bytes(damaged(archive, blocks_of(archive)[-1]))
    done = run("search", "--stats", flag, "a.lxz", "sailor")
    assert (done.status, statistics(done)) == (0, (1, 1))


@pytest.mark.parametrize("pattern", ["sailor", "[^ ]{99}"])
def test_a_damaged_block_is_an_error_unless_the_index_rules_it_out(run, pattern):
    _, archive = haystack()
    Path("good.lxz").write_bytes(archive)
    Path("bad.lxz").write_bytes(damaged(archive, blocks_of(archive)[-1]))
    done = run("search", "-E", "bad.lxz", pattern)
    assert done.failed("bad.lxz", "damaged", status=2)
    assert run("search", "-E", "good.lxz", pattern).out.startswith(done.out)


def test_search_goes_on_past_a_file_that_fails(run):
    Path("a.lxz").write_bytes(pack(b"cat\n"))
    done = run("search", "missing", "a.lxz", "cat")
    assert done.failed("missing", status=2)
    assert done.out == b"a.lxz:cat\n"
    assert run("search", "-q", "missing", "a.lxz", "cat").status == 0


def test_a_file_with_our_suffix_is_not_taken_for_text(run):
    Path("a.lxz").write_bytes(b"\0" + pack(b"cat\n")[1:])
    assert run("search", "a.lxz", "cat").failed("a.lxz: the archive's first bytes", status=2)


def test_arguments_in_greps_order_get_a_hint(run):
    Path("a.lxz").write_bytes(pack(b"cat\n"))
    assert "'a.lxz' was taken as the pattern" in run("search", "cat", "a.lxz").err
    assert "taken as the pattern" in run("search", "-r", "cat", ".").err
    assert run("search", "a.lxz", ".") == (1, b"", "")


def test_patterns_come_from_files(found):
    Path("patterns").write_text("cat\nDog\n")
    assert found("Cat\ndog\nDog\nhat\n", "-f", "patterns", "-e", "hat") == "Cat\nDog\nhat\n"


def test_a_pipe_is_searched():
    done = lexzip("search", "-n", "kamchatka", stdin=haystack()[1])
    assert (done.returncode, done.stdout) == (0, b"4001:the sailor forgot Kamchatka.\n")


def test_the_function_takes_every_kind_of_source(tmp_path):
    text, archive = haystack()
    path = tmp_path / "a.lxz"
    path.write_bytes(archive)
    line = b"the sailor forgot Kamchatka."
    expected = [lexcomp.Match(4001, text.index(line), line, [(18, 27)])]
    with lexcomp.open(path) as binary, lexcomp.open(path, "rt", encoding="ascii") as textual:
        for source in [
            path,
            str(path),
            archive,
            memoryview(archive),
            io.BytesIO(archive),
            binary,
            textual,
        ]:
            assert list(lexcomp.search(source, "kamchatka")) == expected


@pytest.mark.parametrize(
    ("pattern", "options", "numbers"),
    [
        ("cat", {}, [1, 2]),
        ("cat", {"ignore_case": False}, [2]),
        ("CAT", {"ignore_case": True}, [1, 2]),
        ("cat", {"whole_words": True}, [1]),
        ("cat", {"whole_lines": True}, [1]),
        ("cat", {"invert": True}, [3]),
        (["cats", b"\xff"], {}, [2, 3]),
        ("s$|^d", {"regex": True}, [2, 3]),
    ],
)
def test_the_options_of_the_function(pattern, options, numbers):
    matches = lexcomp.search(pack(b"Cat\ncats\ndog\xff"), pattern, **options)
    assert [match.line_number for match in matches] == numbers


def test_the_function_refuses_a_pattern_at_once_and_damage_on_reaching_it(tmp_path):
    _, archive = haystack()
    with pytest.raises(lexcomp.LexzipError, match="unmatched"):
        lexcomp.search(archive, "(", regex=True)
    path = tmp_path / "bad.lxz"
    path.write_bytes(damaged(archive, blocks_of(archive)[-1]))
    matches = lexcomp.search(path, ".")
    assert next(matches).line_number == 1
    with pytest.raises(lexcomp.LexzipError, match=r"bad\.lxz: .*damaged"):
        list(matches)


def test_the_largest_automaton_is_compiled_in_silence(capfd):
    widest = "θ" * (engines.RE2_CHARACTERS - 1) + "."  # a letter of four forms
    assert not list(lexcomp.search(pack("θθ".encode()), widest, regex=True))
    assert capfd.readouterr().err == ""


def test_patterns_past_what_one_automaton_holds_are_shared_out_or_refused(monkeypatch):
    monkeypatch.setattr(engines, "RE2_CHARACTERS", 5)
    archive = lexcomp.compress(b"a cat\nthe hats\n")
    found = lexcomp.search(archive, ["h.t", "hat.", "a[t]", "^a c"], regex=True)
    assert [match.spans for match in found] == [[(0, 3), (3, 5)], [(4, 8)]]
    with pytest.raises(lexcomp.LexzipError, match="over 5 characters"):
        lexcomp.search(archive, "the h.t", regex=True)
