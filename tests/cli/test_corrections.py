"""The commands that take corrected lines, and that keep records."""

import gzip
import json
from pathlib import Path

import pytest

from lexcomp import Lexicon
from support.commands import run_fixture  # noqa: F401
from support.lexicons import learned, saved, toy_lines

LINES, GOLD = toy_lines(300, between=""), toy_lines(20)


@pytest.fixture(autouse=True)
def _files(run):
    Path("raw.txt").write_text("\n".join(LINES), "utf-8")
    Path("gold.txt").write_text("\n".join(GOLD), "utf-8")
    learned().save("toy.lex")


@pytest.mark.parametrize("pack", [str.encode, lambda text: gzip.compress(text.encode("utf-16"))])
def test_train_learns_as_the_library_does(run, pack):
    Path("fixed").write_bytes(pack("\r\n".join(GOLD)))
    assert run("train", "raw.txt", "--gold", "fixed", "--letters", "'", "-o", "x.lex").status == 0
    assert Path("x.lex").read_bytes() == saved(Lexicon.learn(LINES, gold=GOLD, letters="'"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("train raw.txt --gold raw.txt -o x.lex", "raw.txt: no corrected line has a space"),
        ("train raw.txt --gold missing -o x.lex", "missing: No such file"),
        ("train raw.txt --gold gold.txt -fo gold.txt", "gold.txt"),
        ("train --gold - -o x.lex", "standard input"),
        ("train raw.txt --morph-mark + -o x.lex", "needs corrected lines"),
        ("segment -L toy.lex --into words raw.txt", "--into needs --field"),
        ("explore toy.lex --text raw.txt -o x.lex", "--text needs --level"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(run, arguments, message):
    done = run(*arguments.split())
    assert done.status
    assert message in done.err
    assert not Path("x.lex").exists()
    assert Path("gold.txt").read_text("utf-8") == "\n".join(GOLD)


def test_corrected_lines_given_as_a_dictionary_get_advice(run):
    assert "train --gold" in run("segment", "-L", "toy.lex", "--dictionary", "gold.txt").err
    Path("names").write_text("New York\nRio de Janeiro\n")
    assert not run("segment", "-L", "toy.lex", "--dictionary", "names").err


def test_evaluate_takes_a_dictionary(run):
    Path("one").write_text("東京 都\n", "utf-8")
    Path("known").write_text("東京\n", "utf-8")
    arguments = "evaluate", "-L", "toy.lex", "--json", "one"
    assert json.loads(run(*arguments).out)["token_f"] == 0
    assert json.loads(run(*arguments, "--dictionary", "known").out)["token_f"] == 100


def test_a_record_is_kept_as_it_was_written_with_its_words(run):
    lines = ['{"n":1.10,"text":"déjà,\\nthe cat" , "big":1e999}  ', "", '{"text":null}']
    Path("records").write_text("\n".join(lines), "utf-8")
    arguments = "segment", "-L", "toy.lex", "--field", "text", "records", "--into"
    first, blank, empty = run(*arguments, "words").out.decode().splitlines()
    assert first.startswith(lines[0].rstrip()[:-1])
    placed = [tuple(word.values()) for word in json.loads(first)["words"]]
    assert placed == [("déjà", 0, 4), (",", 4, 5), ("the", 6, 9), ("cat", 10, 13)]
    assert (blank, json.loads(empty)) == ("", {"text": None, "words": []})
    assert "records: line 1 has a field 'n' already" in run(*arguments, "n").err
