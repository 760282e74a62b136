"""Cutting phones, as they were given, into the words that they were taken for."""

import json
import random
import re
import unicodedata
from dataclasses import replace
from itertools import pairwise

import pytest

from lexcomp import Lexicon
from lexcomp.phonology.alphabet import PHONE_ALPHABETS
from lexcomp.phonology.inventory import ARPABET, PHONES, TIMIT
from lexcomp.phonology.lattice import LONGEST_PIECE
from lexcomp.phonology.transducer import Transducer
from lexcomp.words.formats import formatted
from support.phones import heard_lexicon, noisy_lines

every_level = pytest.mark.parametrize("level", ["word", "top"])


def lexicon_for(unit):
    return replace(heard_lexicon(), alphabet=PHONE_ALPHABETS["paper"][unit]())


def awkward_lines(unit):
    rng = random.Random(0)
    if unit == "char":
        lines = ["", " ", "ə", "-", "--", " ə h ", "lʊk  æt\t", "-lʊk- -æt-", "", *noisy_lines(30)]
        lines += ["lʊk" * LONGEST_PIECE, "ə" * (LONGEST_PIECE + 1), "ə" * LONGEST_PIECE + " ə"]
        pieces, between = [*PHONES, *" " * 6, "lʊk", "s\N{COMBINING CARON}uz"], ""
    else:
        lines = ["", "|", "q", "ay", "q | q", "| | ax |", "h# l uh kcl k q", "q q", "", "oy ch"]
        pieces, between = (
            [*ARPABET, *TIMIT, *"|q" * 6, "L UH1 K", "p l ey", "kcl k ih tcl t iy"],
            " ",
        )
    return lines + [between.join(rng.choices(pieces, k=rng.randrange(8))) for _ in range(300)]


@pytest.fixture(scope="module", params=["char", "token"])
def unit(request):
    return request.param


@pytest.fixture(scope="module", params=["learned", "careless"])
def analysis(request, unit):
    """The careless channel takes many phones for insertions, and loses many phonemes."""
    parts = lexicon_for(unit)
    if request.param == "careless":
        careless = replace(Transducer.of(), c_insert=0.6, c_lose=0.5)
        parts = replace(parts, channel=replace(parts.channel, transducer=careless, beam=6))
    return parts.analyse(awkward_lines(unit))


def printed(analysis, level, style):
    return formatted(analysis, level, style).decode().removesuffix("\n").split("\n")


def segmented(unit, line, level, style):
    [output] = printed(lexicon_for(unit).analyse([line]), level, style)
    return json.loads(output) if style == "jsonl" else output


@every_level
def test_text_only_adds_marks(analysis, unit, level):
    mark = " " if unit == "char" else "|"
    for line, output in zip(analysis.encoded.lines, printed(analysis, level, "text"), strict=True):
        symbols = list(output) if unit == "char" else output.split()
        assert [s for s in symbols if s != mark] == [s for s in line if s != mark]
        remaining = iter(symbols)
        assert all(symbol in remaining for symbol in line)


@every_level
def test_brackets_only_add_brackets(analysis, unit, level):
    output = printed(analysis, level, "brackets")
    assert [re.sub(r"[][]", "", line) for line in output] == awkward_lines(unit)
    assert not any("[]" in line for line in output)


@every_level
def test_records_spell_the_input_and_the_words_behind_it(analysis, unit, level):
    between = analysis.alphabet.separator
    records = map(json.loads, printed(analysis, level, "jsonl"))
    for line, phonemes, record in zip(
        awkward_lines(unit), analysis.underlying, records, strict=True
    ):
        words, underlying = record["words"], record["underlying"]
        assert all(words)
        assert between.join(words) == line
        if line:
            assert between.join(filter(None, underlying)) == analysis.alphabet.spell(phonemes)
        for word, taken in zip(words, underlying, strict=True):
            assert bool(word.strip(" \t|")) or not taken.strip(), "a space is taken for no phoneme"
            assert not unicodedata.combining(word[0])


def test_spans_form_a_tree(analysis):
    records = map(json.loads, printed(analysis, "top", "jsonl"))
    for line, record in zip(analysis.encoded.lines, records, strict=True):
        assert all([at, at + 1] in record["spans"] for at in range(len(line)))
        open_ends = [len(line)]
        for start, end in record["spans"]:
            while open_ends[-1] <= start:
                open_ends.pop()
            assert start < end <= open_ends[-1]
            open_ends.append(end)


def test_children_tile_their_parent(analysis):
    def check(nodes, line, start, end):
        edges = [start, *(node.end for node in nodes)]
        assert [(node.start, node.end) for node in nodes] == list(pairwise(edges))
        assert edges == sorted(edges)
        assert edges[-1] == end
        for node in nodes:
            assert node.surface == analysis.alphabet.printed(line[node.start : node.end])
            if node.word.isspace():
                assert node.surface in (" ", "\t", "|")
            if node.children:
                check(node.children, line, node.start, node.end)

    for line, tree in zip(analysis.encoded.lines, analysis.trees(), strict=True):
        check(tree, line, 0, len(line))


@every_level
@pytest.mark.parametrize(
    ("kind", "line", "words", "underlying"),
    [
        ("char", "lʊgbʌmi", ["lʊg", "bʌmi"], ["lʊk", "bʌni"]),
        ("char", "frɔg grim", ["frɔg", " ", "grim"], ["frɔg", " ", "grin"]),
        ("char", "lʊks\u030cuz", ["lʊk", "s\u030cuz"], ["lʊk", "šuz"]),
        ("token", "L UH1 G P L EY1 T", ["L UH1 G", "P L EY1 T"], ["l ʊ k", "p l e i t"]),
        ("token", "l uh k kcl k ih t iy", ["l uh k", "kcl k ih t iy"], ["l ʊ k", "k ɪ t i"]),
        ("token", "l uh k q | s iy ng", ["l uh k q", "|", "s iy ng"], ["l ʊ k", " ", "s i ŋ"]),
    ],
)
def test_the_underlying_words_are_shown(kind, line, level, words, underlying):
    record = segmented(kind, line, level, "jsonl")
    assert (record["words"], record["underlying"]) == (words, underlying)


def test_a_node_has_both_what_was_said_and_what_was_meant():
    trees = heard_lexicon().parse("lʊgbʌmi")
    assert [(node.surface, node.word) for node in trees] == [("lʊg", "lʊk"), ("bʌmi", "bʌni")]


def test_a_silence_is_a_word_apart_from_a_space():
    lexicon = Lexicon.learn([f"-{line}-" for line in noisy_lines(200)], channel=True, threads=1)
    analysis = lexicon.analyse(["lʊk- -mami"])
    expected = [["lʊk", "-", " ", "-", "mami"]]
    assert list(analysis.words("word")) == list(analysis.underlying_words("word")) == expected


def test_a_bar_that_was_given_is_not_doubled():
    assert segmented("token", "l uh k | s iy ng sh uw z", "word", "text") == (
        "l uh k | s iy ng | sh uw z"
    )


def test_the_score_is_the_same_however_the_phones_are_written():
    bits = heard_lexicon().bits("šuz pleit")
    assert heard_lexicon().bits("s\N{COMBINING CARON}uz\tpleit") == bits
    assert lexicon_for("token").bits("SH UW1 Z | pcl p l ey t") == bits
