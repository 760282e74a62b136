"""The .lex target. Sections are mutated, and put together with a valid checksum."""

import io
import math
import struct
from functools import cache

import lexcomp
from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp.errors import LexzipError
from lexcomp.sections import LEXICON
from lexcomp.words.text_level import TextLevel
from support import forge
from support.lexicons import UNITS, learned, loaded, saved, toy_lines
from support.phones import heard_lexicon, noisy_lines
from support.random_archives import complete_lengths
from support.reference_lexicon import TERMINALS

_FLOATS = [0, 1e-30, 1e-6, 0.5, 1 - 1e-7, 1, 4, 16, 100, -100, 1e4, 1e18, math.inf, math.nan]
_FLOAT_SECTIONS = {"affinity": "<f", "flat.bits": "<f", "counts": "<d", "history": "<d"}


def generate(rng):
    sections = dict(rng.choice(_seeds()))
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        name = rng.choice(list(sections))
        name = "codebook" if "codebook" in sections and rng.random() < 0.3 else name
        sections[name] = _mutated(rng, name, sections[name])
    if "codebook" in sections and rng.random() < 0.05:
        sections["codebook"] = _complete_codebook(rng)
    if rng.random() < 0.05:
        del sections[rng.choice(list(sections))]
    data = LEXICON.pack(sections)
    return mutated_bytes(rng, data) if rng.random() < 0.05 else data


def check(data):
    """Whatever loads must work. Only its codebook, which is read on first use, may be refused."""
    try:
        lexicon = loaded(data)
    except LexzipError as error:
        return str(error).partition(" (")[0].partition(" '")[0]
    _analyse(lexicon)
    return _code(lexicon) if lexicon.unit == "byte" else "loaded"


def _analyse(lexicon):
    parts = lexicon
    if parts.channel:
        text = (" " if lexicon.unit == "token" else "").join(noisy_lines(1, seed=5)[0])
    else:
        text = toy_lines(1, seed=5)[0] + " ünseen"
    has_morphs = isinstance(lexicon.word_level.model, TextLevel)
    for level in ("word", "top", "morph")[: 2 + has_morphs]:
        assert _letters("".join(lexicon.segment(text, level))) == _letters(text)
    assert lexicon.parse(text)
    assert not math.isnan(lexicon.bits(text))
    assert all(math.isfinite(row["bits"]) for row in parts.table().rows(20))


def _letters(text):
    """As bytes, since a lexicon of bytes may cut within a character."""
    return text.encode("utf-8", "surrogateescape").replace(b" ", b"")


def _code(lexicon):
    texts = [toy_lines(1, seed=5)[0].encode() * 9, bytes(range(256)), b""]
    try:
        codec = lexcomp.RecordCodec(lexicon)
        packed = codec.encode_many(texts, threads=1)
    except LexzipError:
        return "loaded, with an unsound codebook"
    assert codec.decode_many(packed) == texts
    archive = lexcomp.compress(texts[0], lexicon=lexicon, threads=1)
    assert lexcomp.decompress(archive, lexicon=lexicon, threads=1) == texts[0]
    return "loaded, and coded"


def _mutated(rng, name, data):
    layout = "<d" if name.startswith("channel.") else _FLOAT_SECTIONS.get(name, "<I")
    size = struct.calcsize(layout)
    match rng.randrange(4):
        case 0:
            return rng.choice(_seeds()).get(name, b"")
        case 1 | 2 if len(data) >= size:  # one number, or a run of them
            at = size * rng.randrange(len(data) // size)
            [old] = struct.unpack_from(layout, data, at)
            new = mutated_number(rng, old, 32) if layout == "<I" else rng.choice(_FLOATS)
            run = (struct.pack(layout, new) * rng.choice([1, 1, len(data)]))[: len(data) - at]
            return data[:at] + run + data[at + len(run) :]
    return mutated_bytes(rng, data)


def _complete_codebook(rng):
    """One that an encoder accepts, with odd codes and repeated surfaces. Mutation makes none."""
    words = [()] * TERMINALS
    words += [tuple(rng.choices(b"the \n", k=rng.choice([2, 2, 255]))) for _ in range(30)]
    categories, contexts = rng.choice([(1, 1), (1, 3), (2, 1), (5, 7), (255, 2)])
    coded = {}
    for category in range(categories):
        members = range(category, len(words), categories)
        for word, length in zip(members, complete_lengths(rng, len(members), 24), strict=True):
            coded[word] = forge.Word(words[word], length, category, rng.randrange(contexts))
    context_codes = [complete_lengths(rng, categories, 15) for _ in range(contexts)]
    return forge.Lexicon(coded, context_codes).pack()


@cache
def _seeds():
    lexicons = [*map(learned, UNITS), learned("byte", "multigram"), heard_lexicon()]
    files = [LEXICON.read(io.BytesIO(saved(lexicon))) for lexicon in lexicons]
    return [{name: bytes(data) for name, data in sections.items()} for sections in files]
