"""Random slot tables and slotted blocks that are sound, and reach corners the writer does not."""

import random
from contextlib import suppress
from typing import NamedTuple

from lexcomp.archive.format.container import CONTINUED, INHERITS, PARITY, SLOTS, TABLED
from support import forge
from support.forge import Lexicon, Word
from support.forge_slots import Draft, Slot, flat_codes, pack_table, with_table
from support.forge_strings import random_string, stored
from support.forge_tabled import TabledLexicon
from support.reference_lexicon import TERMINALS
from support.reference_slots import (
    ARGUMENTS,
    CODES,
    FOLLOWS,
    HEXADECIMAL,
    IDENTIFIERS,
    KEYED,
    LITERAL,
    NEARBY,
    RECENT,
    STRING,
    UPPER_HEX,
    UPPER_ID,
    Class,
    Classes,
    Form,
    Symbol,
    adds_to_the_list,
    limit_of,
    mark,
    new_identifier_bits,
    widest_of,
)
from support.reference_streams import Refused

_BETWEEN = [
    *[b"", b"", b" ", b" ", b"\n", b"\n", b":", b"7", b"0x", b"x", b" face ", b"dead", b" Bad "],
    *[b"user=", b" took ", b"\xc3\xa9", b"\x80", b"\xf7\xbf", b"\xf8\x80", b"\xfc\xfb", b"\xff"],
    *[b"\n\n", b".\nT", b"-", b"."],
    *[
        bytes(range(0xF8, 0x100)),
        b" a stretch of text that is longer than any context hash can be, " * 2,
    ],
]
PICTURES = [
    *["hhmmss", "DD hh:mm:ss,f", "MMDD hh:mm:ss.ffffff", "DD/NNN/CCYY:hh:mm:ss", "ssmmhhfff"],
    *["CCYY-MM-DDThh:mm:ss.fffffff", "YYNNNDD_hh.mm.ss", "DD NNN hh:mm:ss.ff", "YY/MM/DD hh:mm:ss"],
]
_TRIES = 6  # at a random symbol, before a slot takes the one that always fits
_FEW_IDENTIFIERS = 4  # so that most arguments are within a block's list


def random_table(rng, counts=(1, 2, 5, 12, 70, 504), version=3):
    """Its classes. Only a few of a large table have symbols, but the last is among them."""
    count = rng.choice(counts)
    used = sorted({count - 1, *rng.sample(range(count), min(count, 5))})
    unused = Class(Form(), [], [[]])
    value_type = [0, *range(UPPER_ID + 1 if version >= 3 else UPPER_HEX + 1)]
    if version >= 4 and rng.random() < 0.8:
        value_type[-2:] = STRING, STRING
    if rng.random() < 0.3:  # classes that can share their fillers
        value_type = rng.sample(value_type, 1)
    pictures = rng.sample(PICTURES, rng.choice([0, 2, 9])) if version >= 4 else []
    classes = [
        _random_class(rng, rng.choice(value_type), used, version, pictures) if n in used else unused
        for n in range(count)
    ]
    return Classes(classes, pictures)


def _random_class(rng, value_type, partners, version, pictures):
    widest = widest_of(value_type, pictures)
    width = rng.choice([0, 0, 1, min(2, widest), rng.randint(1, widest), widest])
    if value_type in IDENTIFIERS and rng.random() < 0.5:
        width = 1  # with which alone they can rise and fall
    form = Form(value_type, width, rng.randint(0, 5), rng.randrange(4), rng.choice(partners))
    if version >= 4:
        form = form._replace(scale=rng.choice([0, 1, -1, 3, -3, rng.randint(-15, 15)]))
        form = form._replace(period=rng.choice([0, 0, 1000, 86_400, rng.getrandbits(56)]))
        form = form._replace(reach=rng.choice([form.reach, form.reach, KEYED]))
    modes = [mode for mode in range(8) if mode != FOLLOWS or form.reach]
    symbols = [
        _random_symbol(rng, m, form, pictures) for m in modes for _ in range(rng.randint(1, 3))
    ]
    if rng.random() < 0.3:
        symbols += [Symbol(LITERAL, each, 1) for each in range(widest + 1)]
    symbols += Symbol(), Symbol(RECENT, 0, 8), Symbol(NEARBY, 0, 12)
    order = rng.sample(range(8), 8)
    symbols.sort(key=lambda symbol: (order[symbol.mode], symbol.width, symbol.floor))
    # The last symbol is in every code, and fits in every slot.
    is_identifier = value_type in IDENTIFIERS
    symbols.append(
        Symbol(LITERAL, rng.randint(2, widest)) if is_identifier else Symbol(LITERAL, 0, 12)
    )
    if symbols[-2][:2] == symbols[-1][:2]:
        symbols.insert(-1, Symbol())
    heaviest = rng.choice([1, 8, 60])
    weights = [
        [rng.randint(1, heaviest) * (rng.random() < 0.85) for _ in symbols[1:]] + [1]
        for _ in range(CODES[form.conditioning])
    ]
    return Class(form, symbols, weights)


def _random_symbol(rng, mode, form, pictures):
    widest = widest_of(form.value_type, pictures)
    limit = limit_of(form.value_type, form.width or widest, 0, pictures) or _FEW_IDENTIFIERS
    most = (min(ARGUMENTS[mode], limit) - 1).bit_length()
    bits = min(rng.choice([0, 2, rng.randint(0, most), most]), most)
    raw_bits = rng.choice([0, rng.randint(0, bits), bits])
    width = rng.randint(0, widest) if mode == LITERAL and rng.random() < 0.8 else 0
    return Symbol(mode, width, raw_bits, rng.getrandbits(bits - raw_bits) << raw_bits)


def random_draft(rng, classes, slots, padding=0, version=3):
    """A block of this many slots, with a run of `padding` dots somewhere among them."""
    draft = Draft(classes, version=version)
    usable = [number for number, each in enumerate(classes) if each.symbols]
    # Lines of a few shapes, so that context hashes recur.
    shapes = [(rng.choice(_BETWEEN), rng.choice(usable)) for _ in range(rng.choice([1, 3, 20]))]
    padded, after_hex, after_string = rng.randrange(slots), False, False
    steadiness = rng.choice([0, 0, 0.9])
    for place in range(slots):
        text, number = shapes[place % len(shapes)]
        if rng.random() < 0.2:
            text, number = rng.choice(_BETWEEN), rng.choice(usable)
        text = b"." * padding * (place == padded) + text
        is_hex = classes[number].form.value_type in HEXADECIMAL
        is_string = classes[number].form.value_type == STRING
        draft.add(b"," * after_string + _apart(text, after_hex, is_hex) + b"=" * is_string)
        draft.add(_random_slot(rng, draft.filling, number, rng.random() < steadiness))
        after_hex, after_string = is_hex, is_string
    draft.add(rng.choice([b"\n", b"\n", b"\n", b"", b"\xfe"]))
    return draft


def _apart(text, after_hex, before_hex):
    """The text, with no letter where a hexadecimal slot forbids one."""
    if after_hex and text[:1].isalpha():
        text = b"-" + text
    return text + b"_" if before_hex and text[-1:].isalpha() and text[-1:] != b"x" else text


def _random_slot(rng, filling, number, is_steady):
    """A steady one follows its context if it can, or else repeats, so that long ones recur."""
    form, symbols, codes = filling.classes[number]
    present = [place for place, weight in enumerate(codes[filling.code(number)]) if weight]
    steady = [Symbol(FOLLOWS), Symbol()] * is_steady
    first = [place for symbol in steady for place in present if symbols[place] == symbol]
    for place in [*first, *rng.choices(present, k=_TRIES), len(symbols) - 1]:
        symbol = symbols[place]
        raw = rng.choice([0, 2**symbol.raw_bits - 1, *[rng.getrandbits(symbol.raw_bits)] * 2])
        with suppress(Refused):
            filling.filler(number, symbol, symbol.floor + raw)
            break
    if form.value_type == STRING and adds_to_the_list(form, symbol):
        source = random.Random(rng.randrange(20)) if rng.random() < 0.5 else rng  # so some recur
        return Slot(number, place, raw, random_string(source))
    return Slot(number, place, raw, rng.getrandbits(new_identifier_bits(form, symbol)))


class Forged(tuple):
    """A block's entry, coded form and text, and beside those its strings."""

    def __new__(cls, entry, coded, text, strings):
        made = super().__new__(cls, (entry, coded, text))
        made.strings = strings
        return made


def random_slotted_block(rng, classes, lexicon, slots, version=3):
    """Its entry, its coded form and its text, which is padded until it is no shorter than that."""
    seed, padding = rng.random(), 0
    while True:
        draft = random_draft(random.Random(seed), classes, slots, padding, version)
        entry, coded = draft.block(lexicon)
        if len(coded) <= entry.size:
            return Forged(entry, coded, draft.text, draft.strings)
        padding += 2 * (len(coded) - entry.size) + 16


def lexicon_from(rng, skeleton):
    """One whose words are cut from a skeleton, anywhere, and are from 2 to 255 bytes long."""
    starts = [rng.randrange(len(skeleton)) for _ in range(16)]
    surfaces = {bytes(skeleton[at : at + rng.choice([2, 2, 3, 4, 7, 20, 255])]) for at in starts}
    words = [Word(tuple(surface)) for surface in sorted(surfaces) if len(surface) > 1]
    return Lexicon(flat_codes(dict(enumerate(words, TERMINALS))))


def _random_lexicon(rng, kind, base):
    """Its words may start and end within a slot's two bytes."""
    old = base.order[TERMINALS:] if kind == "r" else []
    words = [Word(source=word) for word in old if rng.random() < 0.7]
    pieces = [*_BETWEEN[:-1], *map(mark, [0, 0, 1, 1, 2, 3, 4])]
    for _ in range(12):
        surface = b"".join(rng.choices(pieces, k=3))[rng.randrange(2) :][: rng.randint(2, 9)]
        words += [Word(tuple(surface))] * (len(surface) > 1)
    words = flat_codes(dict(enumerate(words, TERMINALS)))
    if kind == "c":
        return Lexicon(words)
    return TabledLexicon(words, base=base if kind == "r" else None)


class SlottedMember(NamedTuple):
    classes: list | None  # of the table that it has or inherits
    section: bytes
    flags: int
    offset: int
    blocks: list  # each an entry, a coded form and a text
    version: int

    @property
    def text(self):
        return b"".join(text for _, _, text in self.blocks)

    @property
    def strings(self):
        by_block = [getattr(block, "strings", []) for block in self.blocks]
        return stored(by_block, random.Random(self.offset)) if any(by_block) else None

    def pack(self):
        blocks = [block[:2] for block in self.blocks]
        fields = {"flags": self.flags, "offset": self.offset, "version": self.version}
        return forge.member(blocks, self.section, strings=self.strings, **fields)


def random_slotted_members(rng, plan, slots=(1, 10, 60), versions=(3,)):
    """The members of one text, with a lexicon for each letter of `plan`.

    The letters are those of `random_members`, and a capital adds a slot table. The members take
    the `versions` in turn.
    """
    members, lexicon, classes, name, offset = [], None, None, b"", 0
    for place, letter in enumerate(plan, 1):
        kind, section, version = letter.lower(), name, versions[(place - 1) % len(versions)]
        if kind != "u":
            lexicon = _random_lexicon(rng, kind, lexicon)
            classes = random_table(rng, version=version) if letter.isupper() else None
            rules = version  # of the table, wherever it is inherited
            section = lexicon.pack()
            if classes:
                section = with_table(pack_table(classes, version=version), section)
            section = name * (kind == "r") + section
            name = forge.name_of(section)
        flags = {"c": 0, "t": TABLED, "r": INHERITS | TABLED, "u": INHERITS}[kind]
        flags |= SLOTS * letter.isupper() | CONTINUED * (place < len(plan))
        count = rng.choice([2, 3])
        blocks = [_random_block(rng, classes, lexicon, slots, rules) for _ in range(count)]
        if rng.random() < 0.3:
            stored = b"stored " + mark(0) + b" 12\n"
            blocks.insert(1, (*forge.block(stored), stored))
        flags |= rng.choice([0, PARITY])
        members.append(SlottedMember(classes, section, flags, offset, blocks, version))
        offset += len(members[-1].text)
    return members


def _random_block(rng, classes, lexicon, slots, version):
    if classes:
        return random_slotted_block(rng, classes, lexicon, rng.choice(slots), version)
    text = b"no slot: " + mark(0) + b"".join(rng.choices(_BETWEEN[:-1], k=5))
    return *lexicon.block([*text, 10, forge.Copy(30, 1)]), text + b"\n" * 31
