import io
import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from lexcomp import Lexicon, LexzipError
from lexcomp.grammar.table import WordTable
from support.lexicons import UNITS, learned, loaded, saved, toy_lines


def test_the_tree_holds_the_words_of_text_without_spaces():
    rows = learned(model="multigram", between="").table().rows()
    assert {"government", "sailor", "東京都"} <= {row["word"] for row in rows}


def test_every_line_is_counted():
    table = Lexicon.learn(["ab", "a"] * 10_000, threads=1).table()
    assert next(row["count"] for row in table.rows() if row["word"] == "\n") == 20_000


@pytest.mark.parametrize("unit", UNITS)
def test_line_ends_blank_lines_and_threads_change_nothing(unit):
    ending = "\n" if unit == "byte" else "\r\n"
    file = io.StringIO(f"{ending} {ending}".join(toy_lines(600)), newline="")
    assert saved(Lexicon.learn(file, unit=unit, threads=2)) == saved(learned(unit))


@pytest.mark.parametrize("unit", UNITS)
@pytest.mark.parametrize("text", ["a", "a" * 3000, "ab " * 1000, "\0", "😀 \udc80"], ids=len)
def test_the_poorest_texts_give_a_working_lexicon(unit, text):
    lexicon = loaded(saved(Lexicon.learn([text], unit=unit, threads=1)))
    assert lexicon.unit == unit
    assert "".join(lexicon.segment("banana")) == "banana"
    assert 0 < lexicon.bits(text) < math.inf


@pytest.mark.parametrize("unit", UNITS)
def test_an_empty_text_has_no_words(unit):
    lexicon = learned(unit)
    assert lexicon.segment("") == lexicon.segment("", "top") == lexicon.parse("") == []


def test_a_lexicon_of_bytes_takes_either_type():
    lexicon, text = learned("byte"), "the cat 東京都"
    assert lexicon.parse(text) == lexicon.parse(text.encode())
    assert lexicon.parse(text)[-1].end == len(text.encode())
    assert lexicon.segment(b"the \xff") == ["the", " ", "\udcff"]


@pytest.mark.parametrize(
    ("mistake", "error", "cause"),
    [
        (lambda: Lexicon.learn("one text"), TypeError, "iterable of lines"),
        (lambda: Lexicon.learn([b"bytes"]), TypeError, "takes str"),
        (lambda: Lexicon.learn([]), LexzipError, "no text"),
        (lambda: Lexicon.learn(["", " \n"]), LexzipError, "no text"),
        (lambda: Lexicon.learn(["a"], unit="word"), ValueError, "unit"),
        (lambda: Lexicon.learn(["a"], model="bigram"), ValueError, "model"),
        (lambda: learned().segment("a", "leaf"), ValueError, "level"),
        (lambda: learned().bits(b"a"), TypeError, "takes str"),
    ],
)
def test_a_mistake_is_explained(mistake, error, cause):
    with pytest.raises(error, match=cause):
        mistake()


def test_threads_can_share_a_lexicon():
    lexicon, lines = loaded(saved(learned())), toy_lines(50, seed=2, between="")
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lexicon.segment, lines)) == list(map(learned().segment, lines))


@pytest.mark.parametrize("unit", UNITS)
def test_a_table_lists_words_commonest_first_with_their_trees(unit):
    rows = list(learned(unit).table().rows())
    counts = [row["count"] for row in rows]
    assert counts == sorted(counts, reverse=True)
    assert sum(2 ** -row["bits"] for row in rows) == pytest.approx(1, abs=0.01)
    assert all(row["representation"].translate({91: "", 93: ""}) == row["word"] for row in rows)
    assert not any("meanings" in row for row in rows)


def test_a_table_may_have_meanings():
    columns = ["a", "b", "ab"].__getitem__, [[], [], [0, 1]], [1, 1, 2], [0] * 3, [0] * 3
    rows = WordTable(*columns, meanings=[[], [], ["CAT", "PLURAL"]]).rows()
    assert [(row["representation"], row["meanings"]) for row in rows] == [
        ("[ab]", ["CAT", "PLURAL"]),
        ("a", []),
        ("b", []),
    ]
