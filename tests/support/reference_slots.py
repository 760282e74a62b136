"""The reference decoder's slot tables, and its filling of skeletons, from docs/format.md."""

import re
from bisect import bisect_right
from collections import defaultdict
from itertools import accumulate
from typing import NamedTuple

from support.reference_streams import Bits, Bytes, RangeDecoder, require

DECIMAL, LOWER_HEX, UPPER_HEX = range(3)
BASES, WIDEST = (10, 16, 16), (16, 14, 14)  # by numerals
RECENT, NEARBY, FOLLOWS, RISE, FALL, ABOVE, BELOW, LITERAL = range(8)
ARGUMENTS = (256, 4096, 1, *[2**56] * 5)  # by way
CODES = (1, 4, 4, 16)  # by conditioning
MOST_CLASSES = 504
SHARES = 2**15
LOWEST_STATE = 2**31


class Form(NamedTuple):
    numerals: int = DECIMAL
    width: int = 0
    reach: int = 0
    conditioning: int = 0
    partner: int = 0


class Symbol(NamedTuple):
    way: int = RECENT
    width: int = 0
    raw_bits: int = 0
    floor: int = 0

    @property
    def outcome(self):
        return 0 if self == Symbol() else 1 + (self.way > FOLLOWS) + (self.way == LITERAL)


class Filler(NamedTuple):
    number: int
    width: int


class Class(NamedTuple):
    form: Form
    symbols: list
    weights: list  # for each code, those of the symbols, with 0 for one that is absent


# The slot table


class SlotTable:
    def __init__(self, data):
        coder = self.coder = RangeDecoder(data)
        self.count, self.entries_left = coder.number("sizes"), coder.number("sizes")
        require(1 <= self.count <= MOST_CLASSES, "number of slot classes")
        require(self.entries_left <= 2**20, "too many entries")
        self.classes = [self.read_class(number) for number in range(self.count)]
        require(not self.entries_left, "fewer entries than stated")
        require(not coder.source.left, "bytes after the slot table")

    def near(self, base, *model):
        folded = self.coder.number(*model)
        return base - (folded + 1) // 2 if folded % 2 else base + folded // 2

    def read_class(self, number):
        form = Form(*map(self.coder.number, Form._fields[:4]), self.near(number, "partner"))
        require(form.numerals <= UPPER_HEX and form.width <= WIDEST[form.numerals], "no such form")
        require(form.reach <= 5 and form.conditioning <= 3, "no such form")
        require(0 <= form.partner < self.count, "no such partner")
        count, codes = self.coder.number("symbols"), CODES[form.conditioning]
        require(count <= 8192, "too many symbols")
        self.entries_left -= count * codes
        require(self.entries_left >= 0, "more entries than stated")
        symbols = []
        for _ in range(count):
            symbols.append(self.read_symbol(form, symbols[-1] if symbols else Symbol()))
        return Class(form, symbols, [self.read_weights(symbols) for _ in range(codes)])

    def read_symbol(self, form, last):
        way = self.near(last.way, "way", last.way)
        require(RECENT <= way <= LITERAL, "no such way")
        require(way != FOLLOWS or form.reach, "a cue without a reach")
        width = self.near(last.width, "literal width") if way == LITERAL else 0
        require(0 <= width <= WIDEST[form.numerals], "impossible width of a literal")
        if (way, width) != (last.way, last.width):
            last = Symbol()
        raw_bits = self.near(last.raw_bits, "raw bits", way)
        require(0 <= raw_bits <= 56, "impossible number of raw bits")
        length = self.coder.number("gap", way)
        require(length <= 56, "too long a gap")
        gap = min(length, 1)
        for _ in range(length - 1):
            gap = 2 * gap + self.coder.fresh_bit()
        floor = ((last.floor >> raw_bits) + gap) << raw_bits
        require(floor + 2**raw_bits <= ARGUMENTS[way], "too large an argument")
        return Symbol(way, width, raw_bits, floor)

    def read_weights(self, symbols):
        weights, present, weight = [], 1, 0
        for symbol in symbols:
            present = self.coder.bit("present", present, symbol.way)
            if present:
                weight = self.near(weight, "weight", min(weight, 1))
                require(1 <= weight <= 60, "impossible weight")
            weights.append(weight if present else 0)
        return weights


def share_starts(weights):
    """Where each symbol's shares start, and then where the last one's end."""
    masses = [weight and (2 + weight % 2) << weight // 2 for weight in weights]
    require(any(masses), "a code without symbols is used")
    spare, total = SHARES - sum(map(bool, masses)), sum(masses)
    shares = [mass and 1 + mass * spare // total for mass in masses]
    shares[shares.index(max(shares))] += SHARES - sum(shares)
    return [0, *accumulate(shares)]


# Filling a slot


def digits_of(number, numerals):
    return format(number, "dxX"[numerals]).encode()


def cue_hash(number, cue):
    h, multiplier = number, 0x9E3779B97F4A7C15
    for start in range(0, len(cue), 8):
        piece = int.from_bytes(cue[start : start + 8].rjust(8, b"\0"), "little")
        h = (h ^ h >> 29 ^ piece) * multiplier % 2**64
    return (h ^ h >> 29) * multiplier % 2**64 >> 49


class Filling:
    """A block's text so far, and what its slots have left for the later ones."""

    def __init__(self, classes):
        self.classes, self.text = classes, bytearray()
        self.fillers, self.starts = [], []  # of each slot
        self.lists, self.kept = defaultdict(list), {}
        self.outcome, self.outcomes = 0, defaultdict(int)

    def code(self, number):
        """Which of its codes a slot of this class is read in."""
        previous, own = self.outcome, self.outcomes[number]
        return (0, previous, own, 4 * own + previous)[self.classes[number].form.conditioning]

    def cue(self, number):
        reach, start = self.classes[number].form.reach, 0
        if reach == 1 and self.starts:
            start = self.starts[-1] + self.fillers[-1].width
        elif 1 < reach <= len(self.starts) + 1:
            start = self.starts[1 - reach]
        return cue_hash(number, self.text[max(start, len(self.text) - 64) :])

    def filler(self, number, symbol, argument):
        """What a symbol and its argument stand for in a slot of this class."""
        numerals = self.classes[number].form.numerals
        if symbol.way == RECENT:
            require(argument < len(self.lists[number]), "no such recent filler")
            filler = self.lists[number][argument]
        elif symbol.way == NEARBY:
            require(argument < len(self.fillers), "no such nearby filler")
            filler = self.fillers[-1 - argument]
        elif symbol.way == FOLLOWS:
            filler = self.kept.get(self.cue(number))
            require(filler, "no filler for this cue")
        elif symbol.way == LITERAL:
            filler = Filler(argument, max(symbol.width, len(digits_of(argument, numerals))))
        else:
            filler = self.stepped(number, symbol.way, argument)
        require(filler.width <= WIDEST[numerals], "too wide a filler")
        require(0 <= filler.number < BASES[numerals] ** filler.width, "a number that does not fit")
        return filler

    def front(self, number, way):
        """The number that a slot of this class starts from, in one of the ways 3 to 6."""
        source = self.lists[number if way in (RISE, FALL) else self.classes[number].form.partner]
        return source[0].number if source else 0

    def stepped(self, number, way, argument):
        form, upward = self.classes[number].form, way in (RISE, ABOVE)
        value = self.front(number, way) + (argument if upward else -argument)
        if not form.width:
            require(value >= 0, "a negative number")
            return Filler(value, len(digits_of(value, form.numerals)))
        limit = BASES[form.numerals] ** form.width
        if not 0 <= value < limit:
            value += -limit if upward else limit
        return Filler(value, form.width)

    def put(self, number, symbol, argument):
        """Fill a slot of this class."""
        form, recent = self.classes[number].form, self.lists[number]
        filler = self.filler(number, symbol, argument)
        if form.reach:
            self.kept[self.cue(number)] = filler
        if symbol.way == RECENT:
            recent.insert(0, recent.pop(argument))
        elif recent[:1] != [filler]:
            recent.insert(0, filler)
        self.outcome = self.outcomes[number] = symbol.outcome
        self.fillers.append(filler)
        self.starts.append(len(self.text))
        self.text += digits_of(filler.number, form.numerals).zfill(filler.width)


class SymbolStream:
    """Range ANS."""

    def __init__(self, data, classes):
        self.source, self.classes, self.starts = Bytes(data), classes, {}
        (self.state,) = self.source.unpack("<Q")

    def read(self, number, code):
        if (number, code) not in self.starts:
            self.starts[number, code] = share_starts(self.classes[number].weights[code])
        starts, share = self.starts[number, code], self.state % SHARES
        place = bisect_right(starts, share) - 1
        shares = starts[place + 1] - starts[place]
        self.state = shares * (self.state >> 15) + share - starts[place]
        if self.state < LOWEST_STATE:
            self.state = (self.state << 32) + self.source.unpack("<I")[0]
        return self.classes[number].symbols[place]

    def end(self):
        require(self.state == LOWEST_STATE, "wrong last state")
        require(not self.source.left, "bytes after the symbols")


def fill(table, skeleton, symbols, raw):
    """The text of a skeleton."""
    filling, stream = Filling(table.classes), SymbolStream(symbols, table.classes)
    bits, position = Bits(raw), 0
    for mark in re.finditer(rb"[\xf8-\xff]", skeleton):
        at = mark.start()
        filling.text += skeleton[position:at]
        position = at + 2
        require(b"\x80" <= skeleton[at + 1 : position] <= b"\xbf", "a mark without its second byte")
        number = 64 * (skeleton[at] - 0xF8) + skeleton[at + 1] - 0x80
        if number >= MOST_CLASSES:
            filling.text.append(0xF8 + number - MOST_CLASSES)
            continue
        require(number < len(table.classes), "no such slot class")
        if table.classes[number].form.numerals != DECIMAL:
            before, after = skeleton[max(at - 1, 0) : at], skeleton[position : position + 1]
            require(before == b"x" or not before.isalpha(), "a letter before a hexadecimal slot")
            require(not after.isalpha(), "a letter after a hexadecimal slot")
        symbol = stream.read(number, filling.code(number))
        filling.put(number, symbol, symbol.floor + bits.take(symbol.raw_bits))
    stream.end()
    bits.end()
    return bytes(filling.text) + skeleton[position:]
