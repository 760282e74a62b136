"""`words --format tsv`, in which text stays text."""

import csv
import io

import pytest

from lexcomp.cli.dispatch import dispatch
from lexcomp.cli.toolkit.listings import spreadsheet_of


def read(text):
    return list(csv.reader(io.StringIO(text), "excel-tab"))


def cell(word):
    [_, [first, count, _]] = read(
        spreadsheet_of([{"word": word, "count": 2.0, "representation": "a"}])
    )
    assert count == "2"
    return first


@pytest.mark.parametrize(
    "word",
    [
        "=1+1",
        "+a",
        "-ka",
        "@SUM(A1)",
        " =a",
        "＝a",
        "007",
        "1e5",
        "3/4",
        "$5",
        ".5",
        "Mar-1",
        "TRUE",
        "#N/A",
        "'a",
    ],
)
def test_what_a_spreadsheet_would_change_gets_an_apostrophe(word):
    assert cell(word) == f"'{word}"


@pytest.mark.parametrize("word", ["chien", "n₂ʌ₃", "l'eau", '"=a"', 'a"b', "a=b", "truer", "水"])
def test_other_text_is_as_it_is(word):
    assert cell(word) == word


def test_a_word_stays_within_its_cell():
    assert cell("a\t=b\r\n=c") == r"a\t=b\r\n=c"


def test_templates_can_be_a_spreadsheet_too(tmp_path, capfd):
    (path := tmp_path / "a.log").write_text("=started\n" * 3)
    assert dispatch(["words", str(path), "--templates", "--format", "tsv"]) == 0
    assert read(capfd.readouterr().out) == [["template", "count"], ["'=started", "3"]]
    assert dispatch(["words", str(path), "--json", "--format", "tsv"]) == 2
