"""The reference decoder's slot tables, and its filling of skeletons, from docs/format.md."""

import re
from bisect import bisect_right
from collections import defaultdict
from ipaddress import IPv4Address
from itertools import accumulate
from typing import NamedTuple

from support.reference_streams import GOLDEN_RATIO, Bits, Bytes, RangeDecoder, require

DECIMAL, LOWER_HEX, UPPER_HEX, TIME, ADDRESS, FRACTION, LOWER_ID, UPPER_ID, STRING = range(9)
WIDEST = (16, 14, 14, 7, 1, 16, 16, 16, 2)  # by value type
IDENTIFIERS = (LOWER_ID, UPPER_ID, STRING)  # which are given by their place in a list
HEXADECIMAL = (LOWER_HEX, UPPER_HEX, LOWER_ID, UPPER_ID)
RANDOM_UUID, OTHER_UUID = 2, 3  # widths of a literal
DAY = 86_400
RECENT, NEARBY, FOLLOWS, RISE, FALL, ABOVE, BELOW, LITERAL = range(8)
ARGUMENTS = (256, 4096, 1, *[2**56] * 5)  # by way
CODES = (1, 4, 4, 16)  # by conditioning
MOST_CLASSES = 504
KEYED = 6  # as a reach
BUILT_IN = ("hh:mm:ss", *(f"CCYY{a}MM{a}DD{b}hh:mm:ss" for a in "-/." for b in " T"))
PICTURE_BYTES = "CYMDhmsNf-/. T:,_\n"
MONTHS = ("???", "Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
SHARES = 2**15
LOWEST_STATE = 2**31
LETTER = rb"(?:[A-Za-z0-9]|\xc5\xbf|\xc4\xb1)"
MARK = re.compile(rb"[\xf8-\xff]")


class Form(NamedTuple):
    value_type: int = DECIMAL
    width: int = 0
    reach: int = 0
    conditioning: int = 0
    partner: int = 0
    scale: int = 0
    period: int = 0


class Symbol(NamedTuple):
    mode: int = RECENT
    width: int = 0
    raw_bits: int = 0
    floor: int = 0

    @property
    def outcome(self):
        return 0 if self == Symbol() else 1 + (self.mode > FOLLOWS) + (self.mode == LITERAL)


class Filler(NamedTuple):
    number: int
    width: int


class Class(NamedTuple):
    form: Form
    symbols: list
    weights: list  # for each code, those of the symbols, with 0 for one that is absent


class Classes(list):
    """Those of a table that stores some pictures."""

    def __init__(self, classes, pictures):
        super().__init__(classes)
        self.pictures = tuple(pictures)


def pictures_of(classes):
    return getattr(classes, "pictures", ())


# Value types


def widest_of(value_type, pictures=()):
    return WIDEST[value_type] + len(pictures) * (value_type == TIME)


def is_picture(picture):
    part = "(?:CC|YY|MM|DD|hh|mm|ss|NNN|f{1,7})"
    runs = [found[0][0] for found in re.finditer(r"([CYMDhmsNf])\1*", picture)]
    date = "".join(sorted(set(runs) & set("CYMND")))
    return bool(
        len(picture) <= 32
        and re.fullmatch(f"{part}(?:[-/. T:,_]?{part})*", picture)
        and not re.search(r"([CYMDhms])\1\1|N{4}|f{8}|f[^f]|^N|N$|TN|NT", picture)
        and len(runs) == len(set(runs))
        and set("hms") <= set(runs)
        and date in ("", "D", "DM", "DN", "DMY", "DNY", "CDMY", "CDNY")
    )


def limit_of(value_type, width, identifiers=0, pictures=()):
    """The least number that does not fit, in a block that has so many identifiers."""
    if not 1 <= width <= widest_of(value_type, pictures):
        return 0
    if value_type in IDENTIFIERS:
        return identifiers if width == 1 else 0
    if value_type == TIME:
        picture = (*BUILT_IN, *pictures)[width - 1]
        days = {"C": 416 * (200 if width > 7 else 10_000), "Y": 41_600, "M": 416, "N": 416, "D": 32}
        return max(days.get(letter, 1) for letter in picture) * DAY * 10 ** picture.count("f")
    return {DECIMAL: 10**width, ADDRESS: 2**32, FRACTION: 10**16}.get(value_type, 16**width)


def natural_width(value_type, number):
    return len(format(number, "dxX"[value_type])) if value_type <= UPPER_HEX else 1


def written(value_type, filler, identifiers=(), pictures=()):
    number, width = filler
    if value_type in IDENTIFIERS:
        return identifiers[number]
    if value_type == TIME:
        text = _time(number, (*BUILT_IN, *pictures)[width - 1], 1970 * (width > 7))
    elif value_type == ADDRESS:
        text = str(IPv4Address(number))
    elif value_type == FRACTION:
        text = f"{number // 10**width}.{number % 10**width:0{width}}"
    else:
        text = format(number, "dxX"[value_type]).zfill(width)
    return text.encode()


def _time(number, picture, first_year):
    whole, fraction = divmod(number, 10 ** picture.count("f"))
    days, seconds = divmod(whole, DAY)
    year, month = days // 416 + first_year * ("C" in picture), days // 32 % 13
    parts = {"C": year // 100, "Y": year % 100, "M": month, "D": days % 32, "f": fraction}
    parts |= {"h": seconds // 3600, "m": seconds // 60 % 60, "s": seconds % 60, "N": MONTHS[month]}
    return re.sub(r"([CYMDhmsNf])\1*", lambda run: str(parts[run[1]]).zfill(len(run[0])), picture)


def identifier_bits(width):
    return {RANDOM_UUID: 122, OTHER_UUID: 128}.get(width, 16 * width)


def identifier(value_type, width, value):
    """The text of a new one, whose raw bits are the number `value`."""
    bits = f"{value:0{identifier_bits(width)}b}"
    if width == RANDOM_UUID:
        bits = bits[:48] + "0100" + bits[48:60] + "10" + bits[60:]
    text = f"{int(bits, 2):0{len(bits) // 4}x}"
    if width in (RANDOM_UUID, OTHER_UUID):
        text = "-".join([text[:8], text[8:12], text[12:16], text[16:20], text[20:]])
    return (text.upper() if value_type == UPPER_ID else text).encode()


# The slot table


class SlotTable:
    def __init__(self, data, version=3):
        coder = self.coder = RangeDecoder(data)
        self.version = version
        self.count, self.entries_left = coder.number("sizes"), coder.number("sizes")
        require(1 <= self.count <= MOST_CLASSES, "number of slot classes")
        require(self.entries_left <= 2**20, "too many entries")
        self.pictures = self.read_pictures() if version >= 4 else []
        self.classes = Classes(map(self.read_class, range(self.count)), self.pictures)
        used = {each.form.value_type for each in self.classes}
        require(STRING not in used or not used & {LOWER_ID, UPPER_ID}, "strings with identifiers")
        require(not self.entries_left, "fewer entries than stated")
        require(not coder.source.left, "bytes after the slot table")

    def filling(self):
        """That of a new block."""
        return Filling(self.classes)

    def near(self, base, *model):
        folded = self.coder.number(*model)
        return base - (folded + 1) // 2 if folded % 2 else base + folded // 2

    def wide(self, *model):
        length = self.coder.number(*model)
        require(length <= 56, "too wide a number")
        number = min(length, 1)
        for _ in range(length - 1):
            number = 2 * number + self.coder.fresh_bit()
        return number

    def read_pictures(self):
        size = self.coder.number("sizes")
        require(size <= 9 * 33, "too many pictures")
        places = [self.coder.number("picture") for _ in range(size)]
        require(max(places, default=0) < len(PICTURE_BYTES), "no such byte of a picture")
        *pictures, rest = "".join(PICTURE_BYTES[place] for place in places).split("\n")
        require(not rest and len(pictures) <= 9 and all(map(is_picture, pictures)), "bad picture")
        return pictures

    def read_class(self, number):
        form = Form(*map(self.coder.number, Form._fields[:4]), self.near(number, "partner"))
        if self.version >= 4:
            form = form._replace(scale=self.near(0, "scale"), period=self.wide("period"))
        require(form.value_type <= (STRING if self.version >= 4 else UPPER_ID), "no such form")
        widest = widest_of(form.value_type, self.pictures)
        require(form.width <= widest and abs(form.scale) <= 15, "no such form")
        require(form.reach <= KEYED - (self.version < 4) and form.conditioning <= 3, "no such form")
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
        mode = self.near(last.mode, "mode", last.mode)
        require(RECENT <= mode <= LITERAL, "no such mode")
        require(mode != FOLLOWS or form.reach, "a context hash without a reach")
        width = self.near(last.width, "literal width") if mode == LITERAL else 0
        require(0 <= width <= widest_of(form.value_type, self.pictures), "too wide a literal")
        if (mode, width) != (last.mode, last.width):
            last = Symbol()
        raw_bits = self.near(last.raw_bits, "raw bits", mode)
        require(0 <= raw_bits <= 56, "impossible number of raw bits")
        gap = self.wide("gap", mode)
        floor = ((last.floor >> raw_bits) + gap) << raw_bits
        require(floor + 2**raw_bits <= ARGUMENTS[mode], "too large an argument")
        return Symbol(mode, width, raw_bits, floor)

    def read_weights(self, symbols):
        weights, present, weight = [], 1, 0
        for symbol in symbols:
            present = self.coder.bit("present", present, symbol.mode)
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


def mark(number):
    return bytes([0xF8 + number // 64, 0x80 + number % 64])


def adds_to_the_list(form, symbol):
    return form.value_type in IDENTIFIERS and symbol.width > 1


def new_identifier_bits(form, symbol):
    """How many raw bits follow those of the argument."""
    is_new = adds_to_the_list(form, symbol) and form.value_type != STRING
    return identifier_bits(symbol.width) if is_new else 0


class Filling:
    """A block's text so far, and what its slots have left for the later ones."""

    checks_letters = False  # whether every decoder must, and not only one that checks promises

    def __init__(self, classes):
        self.classes, self.text, self.stretch = classes, bytearray(), b""
        self.fillers, self.spans = [], []  # of each slot
        self.of_strings = []  # the spans of the slots that strings fill
        self.lists, self.kept, self.identifiers = defaultdict(list), {}, []
        self.outcome, self.outcomes = 0, defaultdict(int)

    def append(self, skeleton, text):
        """Pass a part of the skeleton, which stands for this text."""
        self.stretch = MARK.split(self.stretch + skeleton)[-1]
        self.text += text

    def code(self, number):
        """Which of its codes a slot of this class is read in."""
        previous, own = self.outcome, self.outcomes[number]
        return (0, previous, own, 4 * own + previous)[self.classes[number].form.conditioning]

    def last(self, number):
        return self.lists[number][0] if self.lists[number] else Filler(0, 0)

    def limit(self, value_type, width, identifiers):
        return limit_of(value_type, width, identifiers, pictures_of(self.classes))

    def context_hash(self, number):
        if (form := self.classes[number].form).reach == KEYED:
            n, width = self.last(form.partner)
            return (number * GOLDEN_RATIO ^ 32 * n + width) * GOLDEN_RATIO % 2**64 >> 49
        g = 0
        for byte in self.stretch:
            g = (g * (GOLDEN_RATIO + 1) + byte + 1) % 2**64
        h = (g + number) * GOLDEN_RATIO % 2**64
        for back in range(1, self.classes[number].form.reach):
            n, width = self.fillers[-back] if back <= len(self.fillers) else (0, 0)
            h = (h ^ h >> 29 ^ 32 * n + width) * GOLDEN_RATIO % 2**64
        return h >> 49

    def filler(self, number, symbol, argument):
        """What a symbol and its argument stand for in a slot of this class."""
        form = self.classes[number].form
        identifiers = len(self.identifiers) + adds_to_the_list(form, symbol)
        if symbol.mode == RECENT:
            require(argument < len(self.lists[number]), "no such recent filler")
            filler = self.lists[number][argument]
        elif symbol.mode == NEARBY:
            require(argument < len(self.fillers), "no such nearby filler")
            filler = self.fillers[-1 - argument]
        elif symbol.mode == FOLLOWS:
            filler = self.kept.get(self.context_hash(number))
            require(filler, "no filler for this context hash")
        elif symbol.mode != LITERAL:
            filler = self.stepped(number, symbol.mode, argument)
        elif form.value_type in IDENTIFIERS:
            filler = Filler(identifiers - 1 - argument, 1)
        else:
            filler = Filler(argument, max(symbol.width, natural_width(form.value_type, argument)))
        limit = self.limit(form.value_type, filler.width, identifiers)
        require(0 <= filler.number < limit, "a filler that does not fit")
        return filler

    def front(self, number, mode):
        """The number that a slot of this class starts from, in one of the modes 3 to 6."""
        form = self.classes[number].form
        own = self.last(number).number
        if mode in (RISE, FALL):
            return own
        if form.reach == KEYED:
            return self.kept.get(self.context_hash(number), Filler(0, 0)).number
        front, scale = self.last(form.partner).number, form.scale
        front = front * 10**scale % 2**56 if scale >= 0 else front // 10**-scale
        return (own - own % form.period + front % form.period) % 2**56 if form.period else front

    def stepped(self, number, mode, argument):
        form, upward = self.classes[number].form, mode in (RISE, ABOVE)
        value = self.front(number, mode) + (argument if upward else -argument)
        if not form.width:
            require(form.value_type not in IDENTIFIERS, "a step among identifiers without a width")
            return Filler(value, natural_width(form.value_type, value))
        limit = self.limit(form.value_type, form.width, len(self.identifiers))
        if upward and value >= limit:
            value -= limit
        elif value < 0:
            value += limit
        return Filler(value, form.width)

    def put(self, number, symbol, argument, digits=0):
        """Fill a slot of this class. `digits` are the raw bits of a new identifier, or a string."""
        form, recent = self.classes[number].form, self.lists[number]
        filler = self.filler(number, symbol, argument)
        if new_identifier_bits(form, symbol):
            self.identifiers.append(identifier(form.value_type, symbol.width, digits))
        elif adds_to_the_list(form, symbol):
            self.identifiers.append(digits)
        if form.reach:
            self.kept[self.context_hash(number)] = filler
        if symbol.mode == RECENT:
            recent.insert(0, recent.pop(argument))
        elif recent[:1] != [filler]:
            recent.insert(0, filler)
        self.outcome = self.outcomes[number] = symbol.outcome
        text = written(form.value_type, filler, self.identifiers, pictures_of(self.classes))
        self.fillers.append(filler)
        self.spans.append(slice(len(self.text), len(self.text) + len(text)))
        self.of_strings += self.spans[-1:] * (form.value_type == STRING)
        self.append(mark(number), text)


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


def fill(filling, skeleton, symbols, raw, strings=(), *, thorough=True):
    """The text of a skeleton, by a new `Filling`."""
    stream, bits, position = SymbolStream(symbols, filling.classes), Bits(raw), 0
    strings = list(reversed(strings))
    for found in MARK.finditer(skeleton):
        at = found.start()
        filling.append(skeleton[position:at], skeleton[position:at])
        position = at + 2
        require(b"\x80" <= skeleton[at + 1 : position] <= b"\xbf", "a mark without its second byte")
        number = 64 * (skeleton[at] - 0xF8) + skeleton[at + 1] - 0x80
        if number >= MOST_CLASSES:
            filling.append(mark(number), bytes([0xF8 + number - MOST_CLASSES]))
            continue
        require(number < len(filling.classes), "no such slot class")
        form = filling.classes[number].form
        if form.value_type in HEXADECIMAL and (thorough or filling.checks_letters):
            before, after = skeleton[max(at - 1, 0) : at], skeleton[position : position + 1]
            require(before == b"x" or not before.isalpha(), "a letter before a hexadecimal slot")
            require(not after.isalpha(), "a letter after a hexadecimal slot")
        symbol = stream.read(number, filling.code(number))
        argument = symbol.floor + bits.take(symbol.raw_bits)
        digits = bits.take(new_identifier_bits(form, symbol))
        if form.value_type == STRING and adds_to_the_list(form, symbol):
            require(strings, "more strings than the list has")
            digits = strings.pop()
        filling.put(number, symbol, argument, digits)
    stream.end()
    bits.end()
    require(not strings, "fewer strings than the list has")
    text = bytes(filling.text) + skeleton[position:]
    for span in filling.of_strings if thorough else ():
        require(re.fullmatch(rb"[A-Za-z0-9]+([-.][A-Za-z0-9]+)*", text[span]), "no such string")
        before, after = text[max(span.start - 2, 0) : span.start], text[span.stop :][:2]
        require(not re.search(LETTER + rb"\Z", before), "a letter or a digit before a string")
        require(not re.match(LETTER, after), "a letter or a digit after a string")
    return text
