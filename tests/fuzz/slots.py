"""The target for slot tables and the filling of slots, with no checksum in the way.

An input is a version, a choice of lexicon, the size of a text, and then a table, a skeleton,
symbols, raw bits and strings with their sizes.
"""

import io
import random
import re
import struct
from array import array
from contextlib import suppress
from functools import cache
from itertools import accumulate, pairwise
from zlib import crc32

import numpy as np

from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.filling import SlotDecoder
from lexcomp._ext.scan import Scanner
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.format.slotted import SlottedBlock
from lexcomp.archive.lines import Lines
from lexcomp.archive.older.filling import SkeletonFilling
from lexcomp.errors import DamagedError
from support import reference_slots
from support.forge import Lexicon, Word
from support.forge_slots import flat_codes, pack_table
from support.random_slots import random_draft, random_table
from support.reference_lexicon import TERMINALS
from support.reference_older import slot_table
from support.reference_slots import PICTURE_BYTES, Class, Classes, Form, Symbol, mark, pictures_of
from support.reference_streams import Refused

_SIZES = struct.Struct("<BB6I")
_LEXICONS = 8
# What their words are made of: halves of slots, newlines, and what random skeletons often have.
_PIECES = [
    *map(mark, [0, 0, 0, 1, 1, 4]),
    *b"\xf8 \x80 \x81 : 7 x \xff".split(),
    b" ",
    *[b"\n"] * 4,
]
_LONG_WORDS = [(mark(0) * 128)[:-1], (mark(0) * 128)[1:], b"\xf8" * 255, b"\n" * 255, b"\n" * 16]
_MODELS = ["sizes", *Form._fields, "symbols", "mode", "literal width", "raw bits", "gap", "weight"]
_SMALL_TABLE = 150  # bytes, which Python takes apart soon enough


def generate(version, rng):
    classes = random_table(rng, [1, 1, 1, 2, 2, 5, 70, 504], version)
    if rng.random() < 0.5:
        classes = [_thinned(rng, each) for each in classes]
    slots = 4500 if rng.random() < 0.01 else rng.choice([1, 2, 5, 40])
    draft = random_draft(rng, classes, slots, version=version)
    table = (mutated_table if rng.random() < 0.3 else _sound_table)(rng, classes, version)
    strings = b"".join(each + b"\n" for each in draft.strings)
    parts = [table, bytes(draft.skeleton), draft.symbols(), draft.raw(), strings]
    return _joined(version, rng.randrange(_LEXICONS), len(draft.text), parts)


def mutate(rng, data, other):
    (version, lexicon, size, parts), at = _parted(data), rng.randrange(4 + (data[0] >= 4))
    match rng.randrange(12):
        case 0:
            size = mutated_number(rng, size, rng.choice([6, 12, 20]))
        case 1:
            parts[at] = _parted(other)[-1][at]
        case 2 if len(parts[0]) < _SMALL_TABLE and rng.random() < 0.2:
            with suppress(DamagedError):
                SlotTable(parts[0], version)
                parts[0] = mutated_table(rng, slot_table(parts[0], version).classes, version)
        case 3:
            place = rng.randint(0, len(parts[1]))
            slots = mark(rng.choice([0, 0, 1, rng.randrange(512)])) * rng.choice([1, 1, 5, 300])
            parts[1], size = parts[1][:place] + slots + parts[1][place:], size + len(slots)
        case 4:
            lexicon = rng.randrange(_LEXICONS)
        case 5:
            place, word = rng.randint(0, len(parts[1])), rng.choice(_lexicon(lexicon).surfaces)
            parts[1], size = parts[1][:place] + word + parts[1][place:], size + len(word)
        case _:
            before, parts[at] = len(parts[1]), mutated_bytes(rng, parts[at])
            size += len(parts[1]) - before
    return _joined(version, lexicon, min(max(size, 1), 1 << 20), parts)


def _sound_table(_rng, classes, version):
    return pack_table(classes, version=version)


def mutated_table(rng, classes, version=3):
    """A table with a number that lies, or with one class that has another form or symbol."""
    if rng.random() < 0.4:
        lie = rng.choice(_MODELS), rng.randrange(rng.choice([2, 2, 30]))
        lies = {lie: mutated_number(rng, 1, rng.choice([2, 4, 7, 14, 21]))}
        return pack_table(classes, lies, version)
    at = rng.choice([at for at, each in enumerate(classes) if each.symbols] or [0])
    form, symbols, weights = classes[at]
    if symbols and rng.random() < 0.6:
        place, field = rng.randrange(len(symbols)), rng.choice(Symbol._fields)
        bits = {"mode": 3, "width": 5, "raw_bits": 6, "floor": rng.choice([8, 12, 56])}[field]
        symbol = _with_another(rng, symbols[place], field, bits)
        symbols = [*symbols[:place], symbol, *symbols[place + 1 :]]
    else:
        form = _with_another(rng, form, rng.choice(Form._fields), rng.choice([2, 5]))
    pictures = list(pictures_of(classes))
    if pictures and rng.random() < 0.3:
        letters = list(pictures.pop())
        letters[rng.randrange(len(letters))] = "".join(
            rng.choices(PICTURE_BYTES, k=rng.randrange(3))
        )
        pictures.append("".join(letters))
    classes = [*classes[:at], Class(form, symbols, weights), *classes[at + 1 :]]
    return pack_table(Classes(classes, pictures), None, version)


def check(data):
    """The kernels refuse it or fill it, and the reference decoder does the same with a sample."""
    version, number, size, (table, skeleton, *fillers) = _parted(data)
    lexicon, rng = _lexicon(number), random.Random(crc32(data))
    block = lexicon.words(skeleton), SlottedBlock(len(skeleton), b"", *fillers), size
    kernel = text = None
    try:
        filling = SlotDecoder if version >= 3 else SkeletonFilling
        kernel = filling(lexicon.codebook, SlotTable(table, version))
        # An array has no spare byte at its end, as bytes have, so any overrun is seen.
        room = np.empty(size, np.uint8)
        _, newlines = kernel.text(*block, memoryview(room))
        text, outcome = room.tobytes(), "filled"
        assert newlines == text.count(b"\n")
    except DamagedError as error:
        outcome = str(error)
    if kernel:
        _check_fillers(kernel, block, text)
        _check_lines(rng, kernel, block, skeleton, text)
        _check_marks(rng, lexicon, block[0], skeleton)
    if rng.randrange(300 if text is None else 30) == 0:
        expected = _reference_text(version, size, table, skeleton, *fillers)
        assert text == expected, "the reference decoder disagrees"
    return outcome


def _check_fillers(kernel, block, text):
    try:
        fillers = kernel.fillers(*block)
    except DamagedError:
        assert text is None
    else:
        assert text is None or all(filler in text for _, filler in fillers[:50])


def _check_lines(rng, kernel, block, skeleton, text):
    """Sometimes with a number of lines that is wrong, as an entry's may be."""
    share, count = rng.choice([0.1, 0.5, 1]), skeleton.count(b"\n")
    stated = max(count + rng.choice([0, 0, 0, 0, -1, 1]), 0)
    marks = bytearray(rng.random() < share for _ in range(stated))
    is_sound = text is not None and text.endswith(b"\n") and stated == count
    try:
        found = list(Lines(*kernel.lines(*block, marks, 0, 0)).each())
    except DamagedError:
        assert not is_sound, "the lines of a sound block were refused"
        return
    if text is not None:
        lines = io.BytesIO(text).readlines()
        starts = list(accumulate(map(len, lines), initial=0))
        assert found == [(n, starts[n], lines[n][:-1]) for n, marked in enumerate(marks) if marked]


def _check_marks(rng, lexicon, words, skeleton):
    lines = skeleton.split(b"\n")
    size, count = (
        max(n + rng.choice([*[0] * 8, -1, 1]), 0) for n in (len(skeleton), len(lines) - 1)
    )
    is_sound = skeleton.endswith(b"\n") and (size, count) == (len(skeleton), len(lines) - 1)
    try:
        marks, are_sure = lexicon.scanner.mark(words, size, count)
    except DamagedError:
        assert not is_sound, "a sound skeleton was not scanned"
        return
    assert is_sound
    for marked, line in zip(marks, lines[:-1], strict=True):
        assert marked == (b" " in line) or (marked and not are_sure)


def _reference_text(version, size, table, *parts):
    *parts, strings = parts
    *listed, rest = strings.split(b"\n")
    if rest or not all(0 < len(each) < 256 for each in listed):
        return None
    with suppress(Refused):
        filling = slot_table(table, version).filling()
        text = reference_slots.fill(filling, *parts, listed, thorough=False)
        return text if len(text) == size else None
    return None


class _Lexicon:
    """One that parses any skeleton, with a scanner that looks for a space."""

    def __init__(self, seed):
        rng = random.Random(seed)
        made = {b"".join(rng.choices(_PIECES, k=rng.randint(2, 4))) for _ in range(20 * seed)}
        self.surfaces = sorted({*made, *_LONG_WORDS}, key=lambda word: (-len(word), word))
        words = dict(enumerate((Word(tuple(word)) for word in self.surfaces), TERMINALS))
        self.codebook = Codebook.read(Lexicon(flat_codes(words)).pack())
        self.scanner = Scanner(self.codebook, [byte == 32 for byte in range(256)], 1, 1)
        listed = map(self.codebook.word, range(self.codebook.words))
        self._ranks = {surface: rank for surface, *_, rank in listed}
        self._parser = re.compile(b"|".join([*map(re.escape, self.surfaces), b"."]), re.DOTALL)

    def words(self, skeleton):
        return array("I", map(self._ranks.get, self._parser.findall(skeleton))).tobytes()


_lexicon = cache(_Lexicon)


def _thinned(rng, slot_class):
    """With few symbols, but still the last, which fits in any slot."""
    _, symbols, weights = slot_class
    kept = [at for at in range(len(symbols) - 2) if symbols[at][:2] != symbols[-1][:2]]
    kept = sorted(rng.sample(kept, min(len(kept), 3))) + [len(symbols) - 1] * bool(symbols)
    weights = [[code[at] for at in kept] for code in weights]
    return slot_class._replace(symbols=[symbols[at] for at in kept], weights=weights)


def _with_another(rng, fields, name, bits):
    return fields._replace(**{name: mutated_number(rng, getattr(fields, name), bits)})


def _joined(version, lexicon, size, parts):
    return _SIZES.pack(version, lexicon, size, *map(len, parts)) + b"".join(parts)


def _parted(data):
    version, lexicon, size, *sizes = _SIZES.unpack_from(data)
    parts = [data[a:b] for a, b in pairwise(accumulate(sizes, initial=_SIZES.size))]
    return version, lexicon, size, parts
