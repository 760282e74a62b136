"""What `words` says of an archive with slots, and of a text's templates."""

import json
import re
from pathlib import Path

import pytest

import lexcomp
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


def test_templates_have_every_line_and_each_has_its_fillers(words):
    header, took, fillers, *others = words("--templates").splitlines()
    assert (header.split(), took.split(None, 1)) == (["lines", "template"], ["4", "took ⟨0⟩"])
    assert fillers.split(None, 2) == [
        "⟨0⟩",
        "3",
        "9ms to 250ms: 10ms (50%), 9ms (25%), 250ms (25%)",
    ]
    assert "1 once" in [" ".join(line.split()) for line in others]
    assert words("--templates", "--top", 1).splitlines() == [header, took, fillers]


def test_json(words):
    first = json.loads(words("--templates", "--json"))[0]
    assert (list(first), list(first["slots"][0])) == (["template", "count", "slots"], list(TOOK))
    rows = {row["word"]: row for row in json.loads(words("--json"))}
    assert (rows["took ⟨0⟩ms\n"]["count"], rows["took ⟨0⟩ms\n"]["slots"]) == (4, [TOOK])
    assert rows["t"]["slots"] == []


@pytest.mark.parametrize("text", [log(300), prose(200)], ids=["log", "prose"])
def test_the_templates_are_those_of_lxzgrep_for_any_file(run, text):
    Path("a").write_bytes(text)
    Path("a.lxz").write_bytes(pack(text, threads=1, member_size=9000))
    rows = json.loads(run("words", "a.lxz", "--templates", "--json").out)
    assert rows == json.loads(run("words", "--templates", "--json", stdin="a").out)
    found = {re.sub(r"⟨\d+⟩", "<*>", row["template"]): row["count"] for row in rows}
    assert found == {row[":template"]: row["count"] for row in lexcomp.count(text, by=":template")}
    assert all(slot["distinct"] for row in rows for slot in row["slots"])
