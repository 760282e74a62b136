import io
import json
import math
import random
import struct
from zlib import crc32

import numpy as np
import pytest

from lexcomp import Lexicon, LexzipError
from lexcomp.sections import LEXICON, FileKind
from support.helpers import GOLDEN
from support.lexicons import UNITS, learned, loaded, saved, toy_lines

KIND = FileKind("sample", b"\x89SAM", 1)


def sealed(body, version=1, size=None):
    """A file as docs/lex-format.md gives it."""
    whole = KIND.magic + struct.pack("<IQ", version, size or len(body)) + body
    return whole + struct.pack("<I", crc32(whole))


def section(name, data, size=None):
    return name.ljust(16, b"\0") + struct.pack("<Q", size or len(data)) + data


def sections_of(lexicon):
    return {name: bytes(data) for name, data in LEXICON.read(io.BytesIO(saved(lexicon))).items()}


def test_the_container_is_as_specified():
    sections = {"first": b"abc", "sixteen.letters!": b""}
    data = sealed(section(b"first", b"abc") + section(b"sixteen.letters!", b""))
    assert KIND.pack(sections) == data
    assert KIND.read(io.BytesIO(data)) == sections


def test_a_long_name_is_not_cut_short():
    with pytest.raises(ValueError, match="at most 16"):
        KIND.pack({"seventeen.letters": b""})


def test_every_cut_and_every_flipped_bit_is_refused():
    data = KIND.pack({"first": b"abc", "second": b"de"})
    number = int.from_bytes(data)
    flipped = [(number ^ 1 << bit).to_bytes(len(data)) for bit in range(8 * len(data))]
    for spoiled in [*flipped, *(data[:size] for size in range(len(data)))]:
        with pytest.raises(LexzipError):
            KIND.read(io.BytesIO(spoiled))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "not a lexzip sample"),
        (sealed(b"")[:6], "truncated"),
        (sealed(b"", version=2), "newer lexzip"),
        (sealed(b"", size=1 << 60), "larger than the format allows"),
        (sealed(b"") * 2, "other data follows"),
        (sealed(b"short"), "do not fit"),
        (sealed(section(b"a", b"xy", size=3)), "do not fit"),
        (sealed(section(b"a", b"") * 2), "do not fit"),
    ],
)
def test_an_unsound_container_names_the_cause(data, cause):
    with pytest.raises(LexzipError, match=cause):
        KIND.read(io.BytesIO(data))


@pytest.mark.parametrize("unit", UNITS)
def test_a_saved_lexicon_is_the_same_lexicon(unit, tmp_path):
    lexicon, text = learned(unit), toy_lines(1, seed=5)[0] + " ünseen"
    lexicon.save(tmp_path / "toy.lex")
    again = Lexicon.load(tmp_path / "toy.lex")
    assert saved(again) == saved(lexicon)
    assert again.parse(text) == lexicon.parse(text)
    assert again.segment(text) == lexicon.segment(text)
    assert again.bits(text) == lexicon.bits(text)


def test_an_error_names_the_file(tmp_path):
    (tmp_path / "cut.lex").write_bytes(saved(learned())[:-1])
    with pytest.raises(LexzipError, match=r"cut\.lex: the lexicon is truncated"):
        Lexicon.load(tmp_path / "cut.lex")


def test_every_section_is_needed():
    sections = sections_of(learned())
    for name in sections.keys() - {"scripts.letters"}:  # which earlier versions lack
        with pytest.raises(LexzipError, match=f"'{name}' is missing"):
            loaded(LEXICON.pack({key: data for key, data in sections.items() if key != name}))


def test_an_unknown_section_is_refused():
    with pytest.raises(LexzipError, match=r"newer lexzip.*'future'"):
        loaded(LEXICON.pack(sections_of(learned()) | {"future": b""}))


def with_item(dtype, place, value):
    def forge(data):
        array = np.frombuffer(data, dtype).copy()
        array[place] = value
        return array.tobytes()

    return forge


def with_first_symbol(symbol):
    return lambda data: json.dumps([symbol, *json.loads(data)[1:]]).encode()


@pytest.mark.parametrize(
    ("golden", "name", "forge"),
    [
        ("glossary", "gloss", with_item("<i4", 0, 10_000)),
        ("glossary", "gloss.sizes", lambda data: data[:-4]),
        ("glossary", "gloss.shares", with_item("<f4", 0, 1.5)),
        ("glossary", "gloss.shares", lambda data: data[:-4]),
        ("glossary", "meaning.symbols", with_first_symbol("a b")),
        ("corrected", "wordfix", with_item("<i4", 0, -1)),
        ("corrected", "wordfix.keys", with_item("<u8", -1, 0)),
        ("corrected", "wordfix.weights", lambda data: data[:-2]),
        ("corrected", "morphfix.weights", with_item("<f2", 0, math.inf)),
        ("corrected", "scripts.letters", lambda _: b'" "'),
        ("meanings", "meanings", with_item("<i4", 0, 10_000)),
        ("units", "speech.new", with_item("<f4", 0, math.nan)),
        ("units", "speech.onset", lambda data: data * 2),
    ],
)
def test_forged_meanings_and_prices_of_speech_are_refused(golden, name, forge):
    sections = sections_of(Lexicon.load(GOLDEN / "models" / f"{golden}.lex"))
    with pytest.raises(LexzipError, match=name.removesuffix(".sizes")):
        loaded(LEXICON.pack(sections | {name: forge(sections[name])}))


FORGERIES = {
    "no such unit": ("unit", lambda _: b'"syllable"'),
    "no JSON": ("unit", lambda _: b"\xff"),
    "bottomless JSON": ("symbols", lambda _: b"[" * 100_000),
    "a long character": ("symbols", with_first_symbol("ab")),
    "a repeated symbol": ("symbols", with_first_symbol("東")),
    "the boundary as a symbol": ("symbols", with_first_symbol("\n")),
    "a number as a symbol": ("symbols", with_first_symbol(7)),
    "terminals out of order": ("surfaces", with_item("<i4", 0, 1)),
    "no such terminal": ("surfaces", with_item("<i4", -1, 10_000)),
    "a negative size": ("surfaces.sizes", with_item("<i4", -1, -1)),
    "a long surface": ("surfaces.sizes", with_item("<i4", -1, 256)),
    "half a number": ("counts", lambda data: data[:-4]),
    "too few counts": ("counts", lambda data: data[:-8]),
    "a negative count": ("counts", with_item("<f8", 3, -1)),
    "a count of NaN": ("counts", with_item("<f8", 3, math.nan)),
    "no contexts": ("classes", with_item("<i4", 0, 0)),
    "no such category": ("category", with_item("u1", 3, 255)),
    "no such context": ("context", with_item("u1", 3, 255)),
    "an infinite affinity": ("affinity", with_item("<f4", 0, math.inf)),
    "parts that spell another word": ("parts", with_item("<i4", -1, 1)),
    "no such part": ("parts", with_item("<i4", -1, 1 << 30)),
    "a flat word of no atom": ("word0", with_item("<i4", -1, -1)),
    "a negative length": ("word0.bits", with_item("<f4", 0, -1)),
    "an atom twice": ("word0.atoms", lambda _: b'["a", "a"]'),
    "a script that has no name": ("scripts.words", lambda _: b'["\\ud800"]'),
    "a listed word of no terminal": ("listed", with_item("<i4", 0, 10_000)),
    "a listed word that never occurs": ("listed.counts", with_item("<f8", 0, 0)),
    "an infinite weight": ("morph0.weights", with_item("<f4", 0, math.inf)),
    "too few letters": ("morph0.letters", lambda data: data[:-4]),
    "too few steps": ("morph0.steps", lambda data: data[:-8]),
}


@pytest.mark.parametrize(("name", "forge"), FORGERIES.values(), ids=FORGERIES)
def test_a_forged_section_is_refused(name, forge):
    sections = sections_of(learned())
    with pytest.raises(LexzipError, match=f"damaged: its section '{name}'"):
        loaded(LEXICON.pack(sections | {name: forge(sections[name])}))


def test_a_word_cannot_be_its_own_representation():
    sections = sections_of(learned())
    sizes = np.frombuffer(sections["parts.sizes"], "<i4")
    sections["parts"] = sections["parts"][: -4 * sizes[-1]] + struct.pack("<i", len(sizes) - 1)
    sections["parts.sizes"] = with_item("<i4", -1, 1)(sections["parts.sizes"])
    with pytest.raises(LexzipError, match="'parts'"):
        loaded(LEXICON.pack(sections))


def assert_works(lexicon):
    text = toy_lines(1, seed=5)[0]
    between = " " if lexicon.unit == "token" else ""
    assert lexicon.parse(text)[0].start == 0
    assert lexicon.segment(text.replace(" ", between))
    if lexicon.unit != "token":
        assert lexicon.segment(text, "morph")
        assert lexicon.words("morph")
    assert math.isfinite(lexicon.bits(text))
    assert all(math.isfinite(row["bits"]) for row in lexicon.table().rows(20))


def test_counts_of_zero_still_work():
    sections = sections_of(learned())
    assert_works(loaded(LEXICON.pack(sections | {"counts": bytes(len(sections["counts"]))})))


@pytest.mark.parametrize("unit", UNITS)
def test_a_mutant_is_refused_or_works(unit):
    rng, sections, accepted = random.Random(0), sections_of(learned(unit)), 0
    for name in rng.choices(list(sections), k=200):
        data = bytearray(sections[name])
        data[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        try:
            mutant = loaded(LEXICON.pack(sections | {name: bytes(data)}))
        except LexzipError:
            continue
        assert_works(mutant)
        accepted += 1
    assert 0 < accepted < 200


def test_a_lexicon_whose_codebook_is_empty_is_saved_as_it_was_loaded():
    data = LEXICON.pack({**LEXICON.read(io.BytesIO(saved(learned("byte")))), "codebook": b""})
    assert saved(loaded(data)) == data
