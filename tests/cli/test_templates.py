"""What `words` says of an archive with slots."""

import json
import re
from pathlib import Path

import pytest

from lexcomp.archive.format.container import SLOTS
from support.commands import run_fixture  # noqa: F401
from support.forge import Lexicon, Word, member
from support.forge_slots import Draft, Slot, class_of, flat_codes, mark, pack_table, with_table
from support.helpers import pack, prose
from support.logs import log
from support.reference_slots import LITERAL, LOWER_HEX, Symbol

TOOK = {"class": 0, "distinct": 3, "least": "9", "greatest": "250"}
TOOK["commonest"] = [["10", 0.5], ["9", 0.25], ["250", 0.25]]
LEGEND = [
    "      slot  distinct  fillers",
    "       ⟨0⟩         3  9 to 250: 10 (50%), 9 (25%), 250 (25%)",
    "       ⟨1⟩         2  0a to ff: ff (67%), 0a (33%)",
]


@pytest.fixture
def words(run):
    """What the command prints for a forged archive, whose words and fillers are known."""
    classes = [
        class_of(Symbol(LITERAL, 0, 8)),
        class_of(Symbol(LITERAL, 2, 8), value_type=LOWER_HEX),
    ]
    surfaces = [b"took " + mark(0) + b"ms\n", b"\x1b" + mark(511) + b"=" + mark(1) + b"\n"]
    lexicon = Lexicon(flat_codes({288 + i: Word(tuple(s)) for i, s in enumerate(surfaces)}))
    draft = Draft(classes, b"once" + b" " * 40 + b"\n")
    for number in (10, 9, 10, 250):
        draft.add(b"took ", Slot(0, 0, number), b"ms\n")
    for number in (255, 10, 255):
        draft.add(b"\x1b\xff=", Slot(1, 0, number), b"\n")
    section = with_table(pack_table(classes), lexicon.pack())
    Path("a.lxz").write_bytes(member([draft.block(lexicon)], section, flags=SLOTS))

    def words(*arguments):
        done = run("words", "a.lxz", *arguments)
        assert (done.status, done.err) == (0, "")
        return done.out.decode()

    return words


def test_a_word_shows_its_slots_and_a_legend_follows(words):
    lines = words().splitlines()
    assert any(line.endswith(r"  took ⟨0⟩ms\n") for line in lines)
    assert lines[-4:] == ["", *LEGEND]


def test_a_space_is_shown_as_it_is_without_slots(words):
    assert words("--top", 1).splitlines()[1].endswith("\N{OPEN BOX}")


def test_templates_are_the_lines_that_recur(words):
    header, first, second, *legend = words("--templates").splitlines()
    assert (header.split(), first.split(None, 1)) == (["lines", "template"], ["4", "took ⟨0⟩ms"])
    assert second.split() == ["3", r"\x1b\xff=⟨1⟩"]
    assert legend == ["", *LEGEND]


def test_the_legend_has_only_the_slots_that_are_listed(words):
    assert words("--templates", "--top", 1).splitlines()[2:] == ["", *LEGEND[:2]]


def test_json(words):
    first, second = json.loads(words("--templates", "--json"))
    assert first == {"template": "took ⟨0⟩ms", "count": 4, "slots": [TOOK]}
    assert [slot["class"] for slot in second["slots"]] == [1]
    rows = {row["word"]: row for row in json.loads(words("--json"))}
    assert (rows["took ⟨0⟩ms\n"]["count"], rows["took ⟨0⟩ms\n"]["slots"]) == (4, [TOOK])
    assert rows["t"]["slots"] == []


def test_the_templates_of_a_log_are_its_lines(run):
    Path("a.lxz").write_bytes(pack(log(300), threads=1))
    rows, lines = json.loads(run("words", "a.lxz", "--templates", "--json").out), log(300).decode()
    assert sum(row["count"] for row in rows[:12]) > 200
    for row in rows:
        shape = re.sub(r"⟨\d+⟩", "[0-9a-fA-F]+(?:[-.: ][0-9]+)*", re.escape(row["template"]))
        assert len(re.findall(f"(?m)^{shape}$", lines)) >= row["count"]


def test_an_archive_without_slots_has_no_templates(run):
    Path("a.lxz").write_bytes(pack(prose(200), threads=1))
    assert run("words", "a.lxz", "--templates").failed("a.lxz", "no slots, so it has no templates")
    assert b"fillers" not in run("words", "a.lxz").out
