import itertools
import json
import random
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from lexcomp import Lexicon, LexzipError
from lexcomp.meanings import alignment
from lexcomp.meanings.pairing import paired
from lexcomp.meanings.situations import read_situations, read_translations
from support.commands import run_fixture  # noqa: F401
from support.helpers import sentences

TRAINING, UNSEEN = sentences(1200), sentences(100, seed=1)
HEARD = ["".join(words) for words in TRAINING]


def meaning(words):
    return {word.upper() for word in words}


def line(words):
    return " ".join(sorted(meaning(words)))


@cache
def clean():
    return Lexicon.learn(HEARD, meanings=map(line, TRAINING))


def holding(text):
    """A file for standard input."""
    Path("input").write_text(text)
    return "input"


def share_understood(lexicon):
    return np.mean([lexicon.interpret("".join(words)) == meaning(words) for words in UNSEEN])


def test_unseen_utterances_are_understood():
    assert share_understood(clean()) > 0.9


def test_the_true_set_is_found_among_candidates():
    rng = random.Random(0)
    offered = [rng.sample([words, *rng.sample(TRAINING, 2)], 3) for words in TRAINING]
    lines = [" | ".join(map(line, candidates)) for candidates in offered]
    assert share_understood(Lexicon.learn(HEARD, meanings=lines)) > 0.8


def test_weights_decide_between_candidates_that_fit_alike():
    def learned(weights):
        lines = [f"@{weights[0]} {line(w)} | @{weights[1]} {line(w).lower()}" for w in TRAINING]
        return Lexicon.learn(HEARD, meanings=lines).interpret("thesailorforgotthisletter")

    upper, lower = learned([9, 1]), learned([1, 9])
    assert "SAILOR" in upper - lower
    assert "sailor" in lower - upper


def test_an_empty_line_says_nothing_about_its_words():
    lines = [line(words) if i % 4 == 0 else "" for i, words in enumerate(TRAINING)]
    assert share_understood(Lexicon.learn(HEARD, meanings=lines)) > 0.8


def test_a_compound_does_not_mean_what_its_parts_do():
    rng = random.Random(0)
    extra = [(f"hot {w[2]}", f"HOT {w[2].upper()}") for w in rng.sample(TRAINING, 150)]
    extra += [(f"{w[1]} dog", f"DOG {w[1].upper()}") for w in rng.sample(TRAINING, 150)]
    extra += [(f"{w[0]} hotdog", f"SAUSAGE {w[0].upper()}") for w in rng.sample(TRAINING, 30)]
    texts, meant = zip(*extra, strict=True)
    spaced = map(" ".join, TRAINING)
    lexicon = Lexicon.learn([*spaced, *texts], meanings=[*map(line, TRAINING), *meant])
    assert lexicon.interpret("hot cat") == {"HOT", "CAT"}
    assert lexicon.interpret("no hotdog") == {"NO", "SAUSAGE"}


def test_a_word_that_only_accompanies_a_symbol_is_not_credited_with_it():
    lines = [" ".join(words) for words in TRAINING] + ["red fox", "fox"] * 20
    lexicon = Lexicon.learn(lines, meanings=[*map(line, TRAINING), *["FOX"] * 40])
    assert (lexicon.interpret("fox"), lexicon.interpret("red")) == ({"FOX"}, set())


def test_a_word_may_mean_two_symbols_at_once():
    said = [words + ["foxes"] * (i % 10 == 0) for i, words in enumerate(TRAINING)]
    lines, meant = map(" ".join, said), [line(w).replace("FOXES", "FOX PLURAL") for w in said]
    assert Lexicon.learn(lines, meanings=meant).interpret("foxes") == {"FOX", "PLURAL"}


def test_a_word_keeps_each_of_its_translations_with_its_share():
    rng = random.Random(0)
    meant = [line(w).replace("CAT", rng.choice(["CAT", "CAT", "CAT", "PUSS"])) for w in TRAINING]
    lexicon = Lexicon.learn(map(" ".join, TRAINING), meanings=meant)
    symbols, shares = zip(*lexicon.glossary()["cat"], strict=True)
    assert symbols == ("CAT", "PUSS")
    assert shares == pytest.approx([0.75, 0.25], abs=0.1)
    assert lexicon.interpret("cat") == {"CAT"}


def test_meanings_part_words_that_the_sound_alone_keeps_together():
    """Each of these pairs is usually said together."""
    rng = random.Random(0)
    words = rng.sample(list(map("".join, itertools.product("bdgklm", "aeiou", "nrst"))), 60)
    pairs = list(zip(words[::2], words[1::2], strict=True))
    said = [[*rng.choice(pairs), rng.choice(words), *rng.choice(pairs)] for _ in range(600)]
    heard, meant = list(map("".join, said)), [" ".join(row).upper() for row in said]

    def share_parted(lexicon):
        return np.mean([lexicon.segment(a + b) == [a, b] for a, b in pairs])

    assert share_parted(Lexicon.learn(heard)) < 0.5
    assert share_parted(Lexicon.learn(heard, meanings=meant)) > 0.9


@pytest.mark.parametrize("unit", ["byte", "char", "token"])
def test_translations_and_their_text_may_have_capitals_and_punctuation(unit):
    def written(words, end):
        return " ".join(words).capitalize().replace(" ", ", ", 1) + end

    lines = [written(words, ".") for words in TRAINING]
    meant = [written([f"{word}é" for word in words], "! | @0") for words in TRAINING]
    lexicon = Lexicon.learn(lines, unit=unit, translations=meant)
    for text in "sailor", "  Sailor ", "«sailor»,", "SAILOR?":
        assert lexicon.interpret(text) == {"sailoré"}
    assert lexicon.interpret(", .") == set()
    assert lexicon.table().meanings


def test_a_translation_is_read_as_its_words():
    lines = ["It's 3.5 km, isn't it?", " — ", "我的 Cafe\u0301。"]
    assert read_translations(lines) == [
        [(1, ["it's", "3.5", "km", "isn't", "it"])],
        [],
        [(1, ["我", "的", "café"])],
    ]


def test_the_result_is_the_same_on_any_threads():
    one = Lexicon.learn(HEARD, meanings=map(line, TRAINING), threads=1)
    assert one.pack() == clean().pack()


def test_lines_that_do_not_fit_in_memory_are_left_out_and_the_longest_first(monkeypatch):
    monkeypatch.setattr(alignment, "MOST_SLOTS", 1000)
    lines, meant = ["a b", "b c", "c a"] * 30, ["A B", "B C", "C A"] * 30
    lexicon = Lexicon.learn([*lines, *["d " * 30] * 9], meanings=[*meant, *["D " * 30] * 9])
    assert set(lexicon.glossary()) == {"a", "b", "c"}


def test_the_syntax_of_a_line():
    assert read_situations(["a b", " ", "@2 a | b @3 |", "@home a|b"]) == [
        [(1, ["a", "b"])],
        [],
        [(2, ["a"]), (1, ["b", "@3"]), (1, [])],
        [(1, ["@home", "a|b"])],
    ]


@pytest.mark.parametrize("weight", ["@0", "@-1", "@1x", "@1e999"])
def test_a_bad_weight_is_refused_with_its_line(weight):
    with pytest.raises(LexzipError, match=r"line 2: .* is not a weight"):
        read_situations(["a", f"{weight} b"])


def test_meanings_survive_saving(tmp_path):
    clean().save(tmp_path / "m.lex")
    assert Lexicon.load(tmp_path / "m.lex").glossary() == clean().glossary()


def test_the_commands(run):
    Path("text").write_text("\n".join(["", *HEARD]))
    Path("meant").write_text("\r\n".join(["IGNORED", *map(line, TRAINING)]), "utf-16")
    assert run("train", "text", "--meanings", "meant", "-o", "m.lex").err == ""
    said = run("interpret", "-L", "m.lex", stdin=holding("thecatforgotthisletter\n\n?\n"))
    assert said.out == b"CAT FORGOT LETTER THE THIS\n\n\n"
    words = json.loads(run("words", "m.lex", "--json").out)
    assert next(row["meanings"] for row in words if row["word"] == "sailor") == ["SAILOR"]
    assert b"SAILOR" in run("explore", "m.lex", "-o", "-").out


def test_the_commands_show_a_glossary(run):
    Path("text").write_text("\n".join(HEARD))
    Path("english").write_text("\n".join(" ".join(words).title() + "." for words in TRAINING))
    assert run("train", "text", "--translations", "english", "-o", "m.lex").err == ""
    rows = json.loads(run("words", "m.lex", "--level", "word", "--json").out)
    [sailor] = (row for row in rows if row["word"] == "sailor")
    assert sailor["meanings"] == ["sailor"]
    assert sailor["probabilities"] == pytest.approx([1], abs=0.1)
    shown = f"sailor {sailor['probabilities'][0]:.0%}".encode()
    assert b"{%s}" % shown in run("words", "m.lex", "--level", "word").out
    assert shown in run("explore", "m.lex", "--level", "word", "-o", "-").out
    assert "use --translations" in run("train", "text", "--meanings", "english", "-fo", "m.lex").err
    both = run("train", "text", "--translations", "english", "--meanings", "english", "-o", "n.lex")
    assert both.failed("only one of --meanings and --translations", status=2)


def parallel(count=600):
    rng = random.Random(0)
    sizes = [rng.randint(1, 30) for _ in range(count)]
    return ["ab " * size for size in sizes], ["X " * (size + rng.randint(0, 3)) for size in sizes]


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("lost", [0, 17, 400, 598])
def test_a_lost_line_is_found(side, lost):
    sides = parallel()
    del sides[side][lost]
    with pytest.raises(LexzipError, match="stop pairing at about line") as error:
        paired(sides[0], read_situations(sides[1]))
    assert int(re.search(r"about line (\d+)", str(error.value))[1]) == pytest.approx(
        lost + 1, abs=3
    )


def test_lengths_that_say_nothing_give_no_guess():
    lines, meant = parallel()
    with pytest.raises(LexzipError, match="line 600 is the first without a partner"):
        paired(lines, read_situations(meant[:0:-1]))


def test_lines_that_are_out_of_step_are_warned_of():
    (lines, meant), warnings = parallel(), []
    for each in meant, meant[::-1], [*meant[:200], *meant[201:400], "X", *meant[400:]]:
        paired(lines, read_situations(each), warn=warnings.append)
    [warning] = warnings
    assert list(map(int, re.findall(r"\d+", warning))) == pytest.approx([201, 400], abs=5)


@pytest.mark.parametrize(
    ("meant", "message"),
    [
        ("A\n", "meant: there are 1 lines of meanings for 2 lines of text"),
        ("A\nB\nC\n", "meant: there are 3 lines of meanings for 2 lines of text"),
        ("\n\n", "meant: no utterance has a meaning"),
    ],
)
def test_files_that_do_not_pair_are_refused(run, tmp_path, meant, message):
    Path("meant").write_text(meant)
    done = run("train", "--meanings", "meant", "-o", "m.lex", stdin=holding("ab\ncd\n"))
    assert done.failed(message)
    assert {path.name for path in tmp_path.iterdir()} == {"input", "meant"}


@pytest.mark.parametrize("command", ["train --meanings - -o m.lex", "interpret -L -"])
def test_standard_input_is_not_two_files(run, command):
    done = run(*command.split(), stdin=holding("ab\n"))
    assert done.failed("cannot both be standard input", status=2)


def test_meanings_are_not_appended_to_the_text_that_is_being_read(tmp_path):
    clean().save(tmp_path / "m.lex")
    (tmp_path / "text").write_text("thecat\n")
    with (tmp_path / "text").open("ab") as text:
        command = [sys.executable, "-m", "lexcomp", "interpret", "-L", "m.lex", "text"]
        assert subprocess.run(command, stdout=text, cwd=tmp_path).returncode == 1
    assert (tmp_path / "text").read_text() == "thecat\n"


@pytest.mark.parametrize(("text", "meant"), [([], ["", " "]), (["", " "], [])])
def test_blank_lines_at_the_end_need_no_partner(text, meant):
    found = paired(["ab", "cd", *text], read_situations(["A", "B", *meant]))
    assert (found.symbols, len(found.candidates)) == (["A", "B"], 2)


def test_a_lexicon_without_meanings_cannot_interpret(run):
    Lexicon.learn(HEARD[:50]).save("plain.lex")
    done = run("interpret", "-L", "plain.lex", stdin=holding("the\n"))
    assert done.status == 1
    assert done.err.startswith("lexzip: plain.lex: the lexicon has no meanings")


@pytest.mark.parametrize("unit", ["byte", "char", "token"])
def test_a_single_short_utterance_is_enough(unit):
    assert Lexicon.learn(["a"], unit=unit, meanings=["A"]).interpret("b") == set()


def test_translations_in_another_order_are_warned_of():
    lines, meant = parallel()
    with pytest.warns(UserWarning, match="in the same order"):
        Lexicon.learn(lines, translations=meant[::-1])


def test_a_common_symbol_is_not_given_to_every_word_of_a_small_corpus():
    said = [
        [*TRAINING[i], *TRAINING[i + 1], *TRAINING[i + 2]][: 6 + i % 9] for i in range(0, 90, 3)
    ]
    meant = [" ".join(words).upper() + " OF" * (len(words) // 3) for words in said]
    glossary = Lexicon.learn(map(" ".join, said), meanings=meant).glossary()
    assert len(glossary) > 20
    assert [word for word, entry in glossary.items() if entry[0][0] == "OF"] == []


@pytest.mark.parametrize("given", [{"cat"}, None, b"cat"])
def test_a_line_of_meanings_must_be_text(given):
    with pytest.raises(TypeError, match="is a str, empty if unknown"):
        Lexicon.learn(["cat"], translations=[given])
