import codecs
import json
from pathlib import Path

import pytest

from lexcomp import Lexicon
from lexcomp.cli.toolkit.listings import describe_words
from support.commands import run_fixture  # noqa: F401
from support.helpers import pack, prose
from support.lexicons import UNITS, learned, saved, toy_lines

TEXT = "".join(line + "\n" for line in toy_lines(600))
AS_SAVED = {
    "a byte-order mark": codecs.BOM_UTF8 + TEXT.encode(),
    "UTF-16 and CRLF": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "CR": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT.encode()[:-1],
}
READERS = ["segment", "score", "evaluate"]


@pytest.fixture(autouse=True)
def _files(run):
    Path("toy.txt").write_text(TEXT, "utf-8")
    for unit in UNITS:
        learned(unit).save(f"{unit}.lex")


@pytest.mark.parametrize("unit", UNITS)
def test_train_writes_what_the_api_learns(run, unit):
    before = set(Path().iterdir())
    assert run("train", "-T1", "--unit", unit, "-o", "new.lex", stdin="toy.txt") == (0, b"", "")
    assert Path("new.lex").read_bytes() == saved(learned(unit))
    assert set(Path().iterdir()) - before == {Path("new.lex")}


@pytest.mark.parametrize("data", AS_SAVED.values(), ids=AS_SAVED)
def test_files_as_people_save_them_give_the_same_results(run, data):
    Path("saved.txt").write_bytes(data)
    assert run("train", "-T1", "saved.txt", "-o", "-").out == saved(learned())
    for command in READERS:
        done = run(command, "-L", "char.lex", "saved.txt")
        assert done == (0, run(command, "-L", "char.lex", "toy.txt").out, "")


def test_blank_lines_and_several_files_give_the_same_lexicon(run):
    Path("first.txt").write_text("\n\n \t\n".join(toy_lines(600)[:100]), "utf-8")
    Path("second.txt").write_text("\n".join(toy_lines(600)[100:]) + "\n\n", "utf-16")
    assert run("train", "-T1", "first.txt", "second.txt", "-o", "-").out == saved(learned())


@pytest.mark.parametrize("command", ["train -T1 -o -", *(f"{c} -L char.lex" for c in READERS)])
def test_a_legacy_encoding_must_be_named(run, command):
    Path("old.txt").write_text(TEXT, "gb18030")
    assert run(*command.split(), "old.txt").failed("old.txt", "not UTF-8", "--encoding")
    named = run(*command.split(), "--encoding", "gb18030", "old.txt")
    assert named == (0, run(*command.split(), "toy.txt").out, "")


@pytest.mark.parametrize("unit", UNITS)
def test_score_counts_every_line_end(run, unit):
    symbols = {"byte": TEXT.encode(), "char": TEXT, "token": TEXT.replace("\n", " . ").split()}
    record = json.loads(run("score", "-L", f"{unit}.lex", "--json", "toy.txt").out)
    assert record["symbols"] == len(symbols[unit])
    assert record["bits_per_symbol"] == pytest.approx(learned(unit).bits(TEXT) / record["symbols"])


@pytest.mark.parametrize("unit", UNITS)
def test_what_segment_writes_is_gold_to_evaluate(run, unit):
    lines = toy_lines(30, seed=1, between=" " if unit == "token" else "")
    Path("new.txt").write_text("\n\n".join(lines), "utf-8")
    Path("gold.txt").write_bytes(run("segment", "-L", f"{unit}.lex", stdin="new.txt").out)
    rates = json.loads(run("evaluate", "-L", f"{unit}.lex", "gold.txt", "--json").out)
    assert rates["token_f"] == rates["boundary_f"] == rates["lexicon_f"] == 100


@pytest.mark.parametrize("source", ["char.lex", "toy.lxz"])
def test_words_and_explore_take_a_lexicon_or_an_archive(run, source):
    Path("toy.lxz").write_bytes(pack(prose(600)))
    rows = json.loads(run("words", "--json", stdin=source).out)
    assert any("government" in row["word"] for row in rows)
    assert run("words", source, "--top", "3").out.decode() == describe_words(rows[:3]) + "\n"
    assert run("explore", source, "-o", "page.html") == (0, b"", "")
    assert "government" in Path("page.html").read_text("utf-8")


def test_words_can_print_any_symbol(run):
    Lexicon.learn(["\ud800\x1b"], threads=1).save("odd.lex")
    rows = json.loads(run("words", "odd.lex", "--json").out.decode())
    assert {"\ud800", "\x1b"} <= {row["word"] for row in rows}
    assert rb"\x1b" in run("words", "odd.lex").out


def test_the_table_of_words_shows_meanings():
    row = {
        "word": "ab",
        "representation": "[ab]",
        "bits": 1,
        "count": 1,
        "category": 0,
        "context": 0,
    }
    assert describe_words([row]).endswith("  [ab]")
    assert describe_words([row | {"meanings": ["A", "B"]}]).endswith("  [ab]  {A B}")


@pytest.mark.parametrize("command", ["explore", "export --to huggingface"])
def test_nothing_is_overwritten_unasked(run, command):
    arguments = [*command.split(), "char.lex", "-o"]
    assert run(*arguments, "toy.txt").failed("toy.txt", "already exists")
    assert run(*arguments, "char.lex", "-f").failed("same file")
    assert run(*arguments, "toy.txt", "-f").status == 0
    assert Path("toy.txt").read_bytes() == run(*arguments, "-").out


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("train -o out", "(standard input): there is no text to learn from"),
        ("train absent.txt -o out", "absent.txt: No such file"),
        ("segment -L toy.txt toy.txt", "toy.txt: not a lexzip lexicon"),
        ("segment -L char.lex absent.txt", "absent.txt: No such file"),
        ("score -L char.lex", "no text to score"),
        ("evaluate -L char.lex", "no words to compare with"),
        ("words toy.txt", "toy.txt: neither a lexzip lexicon nor an archive"),
        ("explore toy.txt -o out", "toy.txt: neither a lexzip lexicon nor an archive"),
        ("export token.lex --to huggingface -o out", "token.lex: a lexicon of tokens cannot be"),
    ],
)
def test_a_failure_is_one_line_and_leaves_no_file(run, command, message):
    before = set(Path().iterdir())
    assert run(*command.split()).failed(message)
    assert set(Path().iterdir()) == before
