"""The effort of learning follows what it can save."""

import base64
import random
import zlib

import pytest

import lexcomp
from lexcomp.archive.modelling.efforts import EFFORTS
from lexcomp.archive.modelling.model import Trainer
from lexcomp.archive.reading.overview import overview_of
from lexcomp.archive.writing import choice, profile
from lexcomp.archive.writing.rules import RULES
from support.helpers import pack, prose, reader_of
from support.logs import json_lines

SIZES = [0, 1, 10**3, 10**4, 10**5, 10**6, 10**7]


@pytest.mark.parametrize("level", range(1, 7))
def test_a_larger_text_gets_no_less_and_a_large_one_the_whole_level(level):
    efforts = [EFFORTS[level].for_slots_of(size).for_words_of(size) for size in SIZES]
    parts = [
        (e.growth, e.categories, e.slots.fields, e.slots.starts, e.slots.probe) for e in efforts
    ]
    assert all(list(column) == sorted(column) for column in zip(*parts, strict=True))
    assert efforts[0] != efforts[-1] == EFFORTS[level]


@pytest.mark.parametrize("level", [7, 8, 9])
def test_the_top_levels_take_their_time_on_any_text(level):
    assert EFFORTS[level].for_slots_of(100).for_words_of(100) == EFFORTS[level]


@pytest.mark.parametrize("kind", ["noise", "repeated noise", "noise and prose"])
def test_only_a_text_with_nothing_to_learn_is_spared_the_learner(kind, monkeypatch):
    for module in choice, profile:
        monkeypatch.setattr(module, "RULES", RULES._replace(deflate_is_instant=1 << 16))
    noise = base64.encodebytes(random.Random(0).randbytes(300_000))
    text = {"noise": noise, "repeated noise": noise[:99_000] * 4}.get(kind, noise + prose(200_000))
    if kind == "noise":
        monkeypatch.delattr(Trainer, "learn_words")
        monkeypatch.delattr(choice, "_by_lzma")
    archive = pack(text, threads=1)
    [member] = overview_of(reader_of(archive))["members"]
    assert lexcomp.decompress(archive) == text
    assert (member["coding"] == "deflated") == (kind == "noise")
    assert len(archive) < len(zlib.compress(text, 9))


@pytest.mark.parametrize("lines", [3, 10, 30, 300])
def test_coders_that_are_left_untried_would_not_have_won(lines, monkeypatch):
    quick = pack(json_lines(lines), threads=1)
    monkeypatch.setattr(profile, "RULES", RULES._replace(slow_deflate_at_best=0))
    assert pack(json_lines(lines), threads=1) == quick
