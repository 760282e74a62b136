import json
import re
from itertools import accumulate, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lexcomp.words.formats import formatted
from support.lexicons import UNITS, learned, toy_lines

LEVELS = ["word", "top"]
PIECES = ["the", "cat", "United States", "東京都", "déjà", " ", "  ", "\t", "\u3000", "\r"]
texts = st.lists(
    st.lists(st.sampled_from([*PIECES, *'Ω😀[]\\|"\0']), max_size=8).map("".join),
    min_size=1,
    max_size=4,
)
lexicons = st.sampled_from([*((unit, " ") for unit in UNITS), ("char", ""), ("byte", "")]).map(
    lambda kind: learned(kind[0], between=kind[1])
)


def output(lexicon, lines, style, level="word"):
    data = formatted(lexicon.analyse(lines), level, style)
    *printed, last = data.decode("utf-8", "surrogateescape").split("\n")
    assert (len(printed), last) == (len(lines), "")
    return printed


def symbols_of(lexicon, text):
    if lexicon.unit == "byte":
        return list(text.encode("utf-8", "surrogateescape"))
    return text.split() if lexicon.unit == "token" else list(text)


def walk(nodes):
    for node in nodes:
        yield node
        yield from walk(node.children)


@given(lexicons, texts, st.sampled_from(LEVELS))
def test_records_spell_their_lines_and_agree_with_the_api(lexicon, lines, level):
    for line, printed in zip(lines, output(lexicon, lines, "jsonl", level), strict=True):
        record = json.loads(printed)
        spelled = [symbol for word in record["words"] for symbol in symbols_of(lexicon, word)]
        assert spelled == symbols_of(lexicon, line)
        assert all(record["words"])
        assert record["words"] == lexicon.segment(line, level)
        assert record["spans"] == [[node.start, node.end] for node in walk(lexicon.parse(line))]


@given(lexicons, texts, st.sampled_from(LEVELS))
def test_text_is_the_words_with_marks_between_them(lexicon, lines, level):
    for line, printed in zip(lines, output(lexicon, lines, "text", level), strict=True):
        words = [word.encode("utf-8", "surrogateescape") for word in lexicon.segment(line, level)]
        mark = rb" \| " if lexicon.unit == "token" else rb"[ |]?"
        pattern = mark.join(map(re.escape, words))
        assert re.fullmatch(pattern, printed.encode("utf-8", "surrogateescape"))


@given(lexicons, texts)
def test_brackets_balance_and_come_off_again(lexicon, lines):
    for line, printed in zip(lines, output(lexicon, lines, "brackets"), strict=True):
        printed.encode()  # which fails if a bracket has split a character
        brackets = re.sub(r"\\.|[^][]", "", printed)
        depths = [0, *accumulate(1 if bracket == "[" else -1 for bracket in brackets)]
        assert min(depths) == depths[-1] == 0
        plain = re.sub(r"\\(.)|[][]", r"\1", printed)
        assert symbols_of(lexicon, plain) == symbols_of(lexicon, line)


@pytest.mark.parametrize("unit", UNITS)
def test_brackets_show_every_word_of_the_tree(unit):
    lexicon, line = learned(unit), "the old sailor watched the United States"
    inner = sum(bool(node.children) for node in walk(lexicon.parse(line)))
    assert output(lexicon, [line], "brackets")[0].count("[") == inner > 0


@settings(max_examples=50)
@given(lexicons, texts)
def test_children_tile_their_parent(lexicon, lines):
    text = "\n".join(lines)
    symbols, trees = symbols_of(lexicon, text), lexicon.parse(text)
    assert [node.surface for node in trees] == lexicon.segment(text, "top")
    for node in walk(trees):
        assert symbols_of(lexicon, node.surface) == symbols[node.start : node.end]
        edges = [node.start, *(child.end for child in node.children)]
        assert [(child.start, child.end) for child in node.children] == list(pairwise(edges))
        assert edges[-1] == node.end if node.children else node.end == node.start + 1


@given(st.sampled_from(["", " "]), texts)
def test_a_flat_word_never_crosses_a_space(between, lines):
    for word in learned(between=between).segment(lines[0]):
        assert word.isspace() or word.split() == [word]


@pytest.mark.parametrize("unit", ["byte", "char"])
def test_words_between_spaces_are_left_whole(unit):
    lines = [*toy_lines(5, seed=1), "thecat  forgotΩ\tit "]
    assert output(learned(unit), lines, "text") == lines


@pytest.mark.parametrize("unit", ["byte", "char"])
@pytest.mark.parametrize("line", ["{}", "{} ", "\t{}", "{}\r"])
def test_a_line_without_spaces_between_words_is_cut(unit, line):
    printed = output(learned(unit), [line.format("thecatforgot")], "text")
    assert printed == [line.format("the cat forgot")]


def test_the_top_level_is_marked_with_bars_only_if_words_hold_spaces():
    for between, mark in {" ": "|", "": " "}.items():
        lexicon, lines = learned(between=between), toy_lines(5, seed=1, between=between)
        expected = [mark.join(lexicon.segment(line, "top")) for line in lines]
        assert output(lexicon, lines, "text", "top") == expected
