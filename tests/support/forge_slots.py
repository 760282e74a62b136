"""Writes slot tables and slotted blocks that the compressor never would, sound or not."""

import re
import struct
from contextlib import suppress
from typing import NamedTuple

from lexcomp.archive.format.container import SLOTS, WORDS
from support import forge
from support.forge import Copy, Lexicon, RangeEncoder, Word
from support.forge_strings import stored
from support.forge_tabled import even_lengths
from support.reference_lexicon import TERMINALS
from support.reference_older import OlderFilling
from support.reference_slots import (
    CODES,
    LITERAL,
    LOWEST_STATE,
    MOST_CLASSES,
    PICTURE_BYTES,
    SHARES,
    Class,
    Filling,
    Form,
    Symbol,
    mark,
    new_identifier_bits,
    pictures_of,
    share_starts,
)
from support.reference_streams import Refused


def class_of(*symbols, **form):
    """A class in each of whose codes these symbols weigh the same."""
    form = Form(**form)
    return Class(form, list(symbols), [[1] * len(symbols)] * CODES[form.conditioning % 4])


def escaped(text):
    return re.sub(rb"[\xf8-\xff]", lambda byte: mark(MOST_CLASSES + byte[0][0] - 0xF8), text)


def with_table(table, lexicon):
    return struct.pack("<I", len(table)) + table + lexicon


def flat_codes(words):
    """All the terminals and these further words, with codes of about one length."""
    words = dict.fromkeys(range(TERMINALS), Word()) | words
    lengths = zip(words, even_lengths(len(words)), strict=True)
    return {word: words[word]._replace(length=length) for word, length in lengths}


BYTES = Lexicon(flat_codes({}))
PACKED_BYTES = BYTES.pack()
PADDING = b"a" + b"." * 150 + b" "  # which makes a text longer than its coded form
ANY = Symbol(LITERAL, raw_bits=56)


# Tables


def pack_table(classes, lies=None, version=3):
    coder = RangeEncoder(lies or {})
    coder.number(len(classes), "sizes")
    coder.number(sum(len(each.symbols) * len(each.weights) for each in classes), "sizes")
    if version >= 4:
        pictures = "".join(picture + "\n" for picture in pictures_of(classes))
        coder.number(len(pictures), "sizes")
        for letter in pictures:
            coder.number((PICTURE_BYTES + "?").index(letter), "picture")
    for number, (form, symbols, codes) in enumerate(classes):
        for name in Form._fields[:4]:
            coder.number(getattr(form, name), name)
        _write_near(coder, form.partner, number, "partner")
        if version >= 4:
            _write_near(coder, form.scale, 0, "scale")
            _write_wide(coder, form.period, "period")
        coder.number(len(symbols), "symbols")
        for last, symbol in zip([Symbol(), *symbols], symbols, strict=False):
            _write_symbol(coder, symbol, last)
        for weights in codes:
            _write_weights(coder, symbols, weights)
    return coder.finish()


def _write_near(coder, value, base, *model):
    coder.number(2 * (value - base) if value >= base else 2 * (base - value) - 1, *model)


def _write_symbol(coder, symbol, last):
    mode, width, raw_bits, floor = symbol
    _write_near(coder, mode, last.mode, "mode", last.mode)
    if mode == LITERAL:
        _write_near(coder, width, last.width, "literal width")
    if (mode, width) != (last.mode, last.width):
        last = Symbol()
    _write_near(coder, raw_bits, last.raw_bits, "raw bits", mode)
    gap = (floor >> max(raw_bits, 0)) - (last.floor >> max(raw_bits, 0))
    _write_wide(coder, gap, "gap", mode)


def _write_wide(coder, number, *model):
    coder.number(number.bit_length(), *model)
    for digit in f"{number:b}"[1:]:
        coder.chances.pop(("fresh",), None)
        coder.bit(int(digit), "fresh")


def _write_weights(coder, symbols, weights):
    present, last = True, 0
    for symbol, weight in zip(symbols, weights, strict=True):
        coder.bit(weight != 0, "present", present, symbol.mode)
        if present := weight != 0:
            _write_near(coder, weight, last, "weight", min(last, 1))
            last = weight


# Blocks


class Slot(NamedTuple):
    number: int  # of its class
    place: int = 0  # of its symbol, among those of the class
    raw: int = 0  # the raw bits of its argument
    digits: int = 0  # and those of its identifier if it adds one, or the bytes of its string


class Draft:
    """A slotted block, from text and slots. A slot that has no filler gives the text "0"."""

    def __init__(self, classes, *pieces, version=3):
        self.classes, self.pieces = classes, []
        self.filling = (Filling if version >= 3 else OlderFilling)(classes)
        self.skeleton, self.coded, self.bits = bytearray(), [], []
        self.strings = []
        self.add(*pieces)

    @property
    def text(self):
        return bytes(self.filling.text)

    def add(self, *pieces):
        self.pieces += pieces
        for piece in pieces:
            if isinstance(piece, Slot):
                self._add_slot(*piece)
            else:
                self.skeleton += escaped(piece)
                self.filling.append(escaped(piece), piece)

    def _add_slot(self, number, place, raw, digits):
        form, symbol = self.classes[number].form, self.classes[number].symbols[place]
        self.skeleton += mark(number)
        self.coded.append((number, self.filling.code(number), place))
        for value, size in (raw, symbol.raw_bits), (digits, new_identifier_bits(form, symbol)):
            self.bits.append(f"{value:0{size}b}" if size else "")
        self.strings += [digits] * isinstance(digits, bytes)
        try:
            self.filling.put(number, symbol, symbol.floor + raw, digits)
        except Refused:
            self.filling.append(mark(number), b"0")

    def symbols(self, state=LOWEST_STATE):
        """The stream of symbols that ends in this state."""
        starts, emitted = {}, []
        for number, code in {slot[:2] for slot in self.coded}:
            with suppress(Refused):
                starts[number, code] = share_starts(self.classes[number].weights[code])
        for number, code, place in reversed(self.coded):
            start, stop = starts.get((number, code), [0, SHARES])[place : place + 2]
            if state >= (stop - start) << 48:
                emitted.append(struct.pack("<I", state % 2**32))
                state >>= 32
            state = state // (stop - start) * SHARES + state % (stop - start) + start
        return struct.pack("<Q", state) + b"".join(reversed(emitted))

    def raw(self):
        return forge.to_bytes("".join(self.bits))

    def block(self, lexicon=BYTES, **lies):
        """Its entry and its coded form. `lies` replace its parts, their sizes, or its text."""
        skeleton = lies.get("skeleton", bytes(self.skeleton))
        _, words = lexicon.block(parsed(skeleton, lexicon), count=lies.get("count"))
        words, symbols = lies.get("words", words), lies.get("symbols", self.symbols())
        sizes = {"skeleton": skeleton, "words": words, "symbols": symbols}
        sizes = [lies.get(f"{name}_size", len(part)) for name, part in sizes.items()]
        parts = [size.to_bytes(3, "little") for size in sizes]
        parts += words, symbols, lies.get("raw", self.raw())
        return forge.block(lies.get("text", self.text), WORDS, b"".join(parts))


def parsed(skeleton, lexicon):
    """Symbols that spell a skeleton, with a copy for each long run of one byte."""
    words = {lexicon.surface(word): word for word in lexicon.order[TERMINALS:]}
    compounds = map(re.escape, sorted(words, key=len, reverse=True))
    symbols = []
    for found in re.finditer(b"|".join([rb"(?s)(.)\1{7,65000}", *compounds, b"."]), skeleton):
        symbols.append(found[0][0] if found[1] else words.get(found[0], found[0][0]))
        if found[1]:
            symbols.append(Copy(len(found[0]) - 1, 1))
    return symbols


# Archives


def archive_of(table, forged, version=3, strings=None):
    section = with_table(table, PACKED_BYTES)
    return forge.member([forged], section, flags=SLOTS, version=version, strings=strings)


def filled(classes, *pieces, version=3):
    """An archive of one line, which has these pieces after the padding."""
    draft = Draft(classes, PADDING, *pieces, b"\n", version=version)
    strings = stored([draft.strings]) if draft.strings else None
    return archive_of(pack_table(classes, version=version), draft.block(), version, strings)
