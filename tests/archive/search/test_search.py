"""Search gives GNU grep's answers, whatever the boundaries of blocks and members."""

import io
import json
import os
import random
import re
import shutil
from functools import cache
from pathlib import Path

import pytest

import lexcomp
from lexcomp.archive.format import container
from lexcomp.archive.search import engines, letters, pieces
from support.commands import blocks_of, damaged, on_terminal, run_fixture  # noqa: F401
from support.helpers import lexzip, pack, prose
from support.searching import compare_fixture, grep_fixture, statistics  # noqa: F401

# For a longer comparison with grep: LEXCOMP_GREP_ROUNDS=5000 pytest tests/archive/search
ROUNDS = int(os.environ.get("LEXCOMP_GREP_ROUNDS", "120"))

ENGLISH = "the The THE cat cats concat at a United States united_states 42 x9 I is sis (a) a.c"
RUSSIAN = "мир Мир МИР мира примир война Война и в ёж Ёж князь"
GERMAN = "Straße STRASSE straße Maß über Über ÜBER überall Bär Bären ſtraße µm Μm ıs"
# Lone surrogates stand for bytes that are not UTF-8.
BROKEN = "caf\udce9 \udcff\udcfe the\udc80 \udce9the cat \0 мир\udcd0 über a"
# Each text has a vocabulary, a line end, and the lengths of its lines in words.
TEXTS = {
    "english": (ENGLISH, "\n", [0, 1, 3, 6, 9]),
    "crlf": (ENGLISH, "\r\n", [0, 2, 7]),
    "russian": (f"{RUSSIAN} the 42", "\n", [0, 3, 6]),
    "german": (f"{GERMAN} is", "\n", [1, 3, 6]),
    "broken": (BROKEN, "\n", [0, 2, 8]),
    "long": (f"{ENGLISH} {RUSSIAN}", "\n", [0, 2, 4, 5] * 20 + [500]),
}
LAYOUTS = {
    "tiny": {"block_size": 97, "member_size": 9000},
    "indexed": {"block_size": 700, "member_size": 16000, "index": True},
}


@cache
def text_of(kind):
    """Phrases that recur, so that words span spaces and lines, and a few that are rare."""
    vocabulary, ending, lengths = TEXTS[kind]
    rng = random.Random(kind)
    words = vocabulary.split()
    phrases = [rng.choice([" ", " ", ", ", "-"]).join(rng.sample(words, 2)) for _ in range(12)]
    text = ""
    while len(text) < 20_000:
        line = rng.choices([*words, *phrases], k=rng.choice(lengths))
        if rng.random() < 0.03:
            line.insert(len(line) // 2, f"Rarity{rng.randrange(1000)}q")
        text += " ".join(line) + ending
    return os.fsencode(text if kind in ("english", "crlf") else text + "the end")


@cache
def archive_of(kind, layout):
    return pack(text_of(kind), level=1, threads=1, **LAYOUTS[layout])


def literal(rng, text):
    """A pattern that is likely to be found, and that may start and end inside words."""
    line = rng.choice(text.split("\n"))
    start = rng.randrange(len(line) + 1)
    rare = re.findall(r"Rarity\d+q", text) or ["Rarity"]
    pattern = rng.choice(
        [
            line[start : start + rng.choice([1, 2, 3, 5, 8, 13, 40])],
            line[start : start + rng.choice([4, 6, 300])],
            rng.choice(line.split() or [""]),
            rng.choice(rare)[rng.randrange(3) :],
            rng.choice(["", "absent", " ", line[:200]]),
        ]
    )
    pattern = rng.choice([str, str, str, str.lower, str.upper])(pattern)
    return re.split("[\0\ud800-\udfff]", pattern)[0]


def expression(rng, text, depth=0):
    def atom():
        if depth < 2 and rng.random() < 0.15:
            return f"({expression(rng, text, depth + 1)})"
        if rng.random() < 0.6:
            return re.sub(r"[.()]", r"\\\g<0>", literal(rng, text)[:6]) or "a"
        classes = ["alpha", "digit", "upper", "lower", "space", "punct", "alnum", "blank"]
        others = [".", "[a-f]", "[^ ]", "[]a-]", "[ияü]", "[^tм]", r"\w", r"\W", r"\s", r"\S"]
        return rng.choice([*others, f"[[:{rng.choice(classes)}:]]"])

    def branch():
        repeats = ["", "", "", "", "*", "+", "?", "{2}", "{1,3}", "{,2}", "{2,}"]
        body = "".join(atom() + rng.choice(repeats) for _ in range(rng.randint(1, 3)))
        anchored = [not depth and rng.random() < 0.15 for _ in "^$"]
        return "^" * anchored[0] + body + "$" * anchored[1]

    return "|".join(branch() for _ in range(rng.choice([1, 1, 2])))


def query(rng, text):
    """Flags that grep and lexzip share, and the patterns."""
    flags = [f"-{flag}" for flag in "iwvnbo" if rng.random() < 0.25]
    flags += [f"-{flag}" for flag in "clqHh" if rng.random() < 0.07]
    flags += [f"-{flag}{rng.choice([0, 1, 2, 5, 40])}" for flag in "mABC" if rng.random() < 0.15]
    flags += ["--color=always"] * (rng.random() < 0.2)
    rng.shuffle(flags)
    regex = rng.random() < 0.35
    if regex:
        patterns = [expression(rng, text) for _ in range(rng.choice([1, 1, 2]))]
    else:
        patterns = [literal(rng, text) for _ in range(rng.choice([1, 1, 1, 2, 3, 9, 20]))]
    return without_quirks(["-E" if regex else "-F", *flags], patterns)


def without_quirks(flags, patterns):
    """The nearest query on which grep keeps to its own manual (see docs/search.md)."""
    spans = {"-o", "--color=always"}
    if {"-v", "-c"} <= set(flags) and not any(patterns):
        patterns = [*patterns, "a"]
    if "-w" in flags and "-E" in flags:
        return [f for f in flags if f not in spans], [rf"({pattern})\w" for pattern in patterns]
    if "-w" in flags and (len(patterns) > 1 or spans & set(flags)):
        return flags, [re.sub(r"^\W+|\W+$", "", pattern) or "a" for pattern in patterns]
    return flags, patterns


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

    class Watched(pieces.Scanner):
        def scan(self, *arguments):
            scanned.append(super().scan(*arguments))
            return scanned[-1]

    monkeypatch.setattr(pieces, "Scanner", Watched)
    for layout in LAYOUTS:
        blocks = blocks_of(archive_of(kind, layout))
        assert sum(block.entry.coding == container.WORDS for block in blocks) > len(blocks) / 2
        assert sum(block.number == 0 for block in blocks) > 1
        scanned.clear()
        list(lexcomp.search(archive_of(kind, layout), " ", threads=1))
        assert any(numbers for numbers, _, _ in scanned)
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
        (r"(a)\1", "back-reference"),
        (r"\<мир\>", "use -w"),
        ("a{1001}", "repetition"),
        ("caf\udce9", "UTF-8"),
        ("(" * 200, "deep"),
    ],
)
def test_what_the_engine_cannot_match_is_refused(run, pattern, cause):
    assert run("search", "-E", "a.lxz", pattern).failed(cause, status=2)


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


@pytest.mark.parametrize("pattern", ["sailor", "Kamchatka", "absent from every block"])
def test_a_damaged_block_is_an_error_even_if_the_index_rules_it_out(run, pattern):
    _, archive = haystack()
    Path("good.lxz").write_bytes(archive)
    Path("bad.lxz").write_bytes(damaged(archive, blocks_of(archive)[-1]))
    done = run("search", "bad.lxz", pattern)
    assert done.failed("bad.lxz", "damaged", status=2)
    assert run("search", "good.lxz", pattern).out.startswith(done.out)


def test_search_goes_on_past_a_file_that_fails(run):
    Path("a.lxz").write_bytes(pack(b"cat\n"))
    done = run("search", "missing", "a.lxz", "cat")
    assert done.failed("missing", status=2)
    assert done.out == b"a.lxz:cat\n"
    assert run("search", "-q", "missing", "a.lxz", "cat").status == 0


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
    widest = letters.Literal.of("θ", any_case=True).expression()  # a letter of four forms
    assert not engines._Re2(widest * engines.RE2_CHARACTERS, utf8=False).search("θ".encode(), 0)
    assert capfd.readouterr().err == ""


def test_patterns_past_what_one_automaton_holds_are_shared_out_or_refused(monkeypatch):
    monkeypatch.setattr(engines, "RE2_CHARACTERS", 5)
    monkeypatch.setattr(engines, "_FEW_LITERALS", 0)
    archive = lexcomp.compress(b"a cat\nthe hats\n")
    found = lexcomp.search(archive, ["h.t", "hats", "at", "^a c"], regex=True)
    assert [match.spans for match in found] == [[(0, 3), (3, 5)], [(4, 8)]]
    found = lexcomp.search(archive, ["the hat", "the", "cat"], whole_words=True)
    assert [match.spans for match in found] == [[(2, 5)], [(0, 3)]]
    with pytest.raises(lexcomp.LexzipError, match="over 5 characters"):
        lexcomp.search(archive, "the h.t", regex=True)
