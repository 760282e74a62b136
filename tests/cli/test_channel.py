"""The commands, with a lexicon of phones."""

import json
from pathlib import Path

import pytest

from lexcomp import Lexicon
from support.commands import run_fixture  # noqa: F401
from support.phones import VOCABULARY, heard_lexicon, spoken


def write(name, lines):
    Path(name).write_text("".join(line + "\n" for line in lines), "utf-8")
    return name


@pytest.fixture
def toy(run):
    heard_lexicon().save("toy.lex")
    return "toy.lex"


def test_train_takes_arpabet_and_keeps_the_beam(run):
    words = ["L UH1 K", "D AO1 G IY0", "CH EH1 R"]
    lines = [f"{a} {b} | {c}" for a in words for b in words for c in words] * 4
    options = "--channel", "--unit", "token", "--beam", 8, "-T", 1
    assert run("train", *options, write("arpabet.txt", lines), "-o", "out.lex").status == 0
    assert Lexicon.load("out.lex").channel.beam == 8
    listed = {row["word"] for row in json.loads(run("words", "out.lex", "--json").out)}
    assert listed >= {"l ʊ k", "d ɔ g i", "t č ɛ r"}


def test_train_refuses_wrong_usage(run):
    train = "train", "--channel", write("phones.txt", ["ba"]), "-o", "out.lex"
    assert run(*train, "--unit", "byte").status == 2
    assert run(*train, "--beam", 17).status == 2
    assert run(*train, "--beam", "nan").status == 2


@pytest.mark.parametrize("command", ["train", "segment", "score", "evaluate"])
def test_an_unknown_symbol_is_reported_with_its_file_and_line(run, toy, command):
    options = ["--channel", "-o", "out.lex"] if command == "train" else ["-L", toy]
    assert run(command, *options, write("bad.txt", ["lʊk", "", "lʊx"])).failed(
        "bad.txt", "line 3", "'x'"
    )
    assert not Path("out.lex").exists()


def test_segment_cuts_the_input_as_it_was_given(run, toy):
    done = run("segment", "-L", toy, stdin=write("phones.txt", ["lʊgbʌmi", "", "frɔg grim"]))
    assert done.out.decode() == "lʊg bʌmi\n\nfrɔg grim\n"


def test_score_counts_phones_and_line_ends(run, toy):
    record = json.loads(run("score", "-L", toy, "--json", write("a.txt", ["lʊg", "", "æt"])).out)
    assert record["symbols"] == 8
    assert record["bits"] == pytest.approx(sum(map(heard_lexicon().bits, ["lʊg", "", "æt"])))


def test_evaluate_finds_words_whose_phones_have_changed(run, toy):
    gold = [" ".join(words).translate(str.maketrans("kn", "gm")) for words, _ in spoken(50, 1)]
    rates = json.loads(run("evaluate", "-L", toy, "--json", write("gold.txt", gold)).out)
    assert min(rates["recall"], rates["token_f"]) > 90
    assert rates["crossing"] < 5


def test_words_and_explore_show_underlying_forms(run, toy):
    listed = {row["word"] for row in json.loads(run("words", toy, "--json").out)}
    assert listed >= set(VOCABULARY)
    assert run("explore", toy, "-o", "toy.html").status == 0
    assert "pleit" in Path("toy.html").read_text("utf-8")


def test_export_refuses(run, toy):
    assert run("export", toy, "--to", "huggingface", "-o", "out.json").failed(toy, "channel")
    assert not Path("out.json").exists()
