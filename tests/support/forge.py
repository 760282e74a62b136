"""Writes archives that the compressor never would, sound or not, always with valid checksums."""

import lzma
import struct
from collections import Counter, defaultdict
from typing import NamedTuple
from zlib import crc32

from lexcomp.archive.format.container import (
    END_MARK,
    ENDS_LINE,
    STRINGS,
    WORDS,
    Entry,
    Head,
    sealed,
)
from support.reference_lexicon import COPY_SYMBOLS, DEPTHS, NEWLINE, TERMINALS
from support.reference_streams import adapted, band

FLAT_DISTANCES = [5] * 18 + [6] * 28
RECALLS = 1 << 21  # where the forge's numbers for recall symbols start


class Word(NamedTuple):
    components: tuple[int, ...] = ()
    length: int = 0  # of its code
    category: int = 0
    context: int = 0
    source: int = 0  # for a kept word, its number in the base


class Copy(NamedTuple):
    length: int
    distance: int  # 0 repeats the last


def recall(category, depth):
    return RECALLS + DEPTHS * category + depth


def codewords(lengths):
    """The canonical code of each symbol, as a string of bits, from pairs of symbol and length."""
    order = sorted((length, place, symbol) for place, (symbol, length) in enumerate(lengths))
    codes, code, longest = {}, 0, 0
    for length, _, symbol in order:
        if length:
            code <<= length - longest
            codes[symbol] = f"{code:0{length}b}"
            code, longest = code + 1, length
    return codes if len(codes) > 1 else dict.fromkeys(codes, "")


def bucketed(number):
    """A number's bucket and its raw bits."""
    raw = max(number.bit_length() - 2, 0)
    return 2 * raw + (number >> raw), f"{number:b}"[2:]


def to_bytes(bits):
    return int("0" + bits + "0" * (-len(bits) % 8), 2).to_bytes(-(-len(bits) // 8), "big")


class RangeEncoder:
    """`lies` maps a model's name and a count of its earlier values to what to write instead."""

    def __init__(self, lies):
        self.lies, self.uses = lies, Counter()
        self.low, self.high, self.data = 0, 2**32 - 1, bytearray()
        self.chances = defaultdict(lambda: (32768, 20000))

    def told(self, value, name):
        self.uses[name] += 1
        return self.lies.get((name, self.uses[name] - 1), value)

    def bit(self, bit, *chance):
        middle = self.low + ((self.high - self.low) * self.chances[chance][0] >> 16)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        self.chances[chance] = adapted(*self.chances[chance], bit)
        while self.low >> 24 == self.high >> 24:
            self.data.append(self.low >> 24)
            self.low, self.high = (self.low << 8) % 2**32, (self.high << 8 | 255) % 2**32

    def tree(self, value, bits, *model):
        value = self.told(value, model[0]) % 2**bits + 2**bits
        for place in reversed(range(bits)):
            self.bit(value >> place & 1, *model, value >> place + 1)

    def number(self, value, *model):
        value = min(self.told(value, model[0]) + 1, 2**26 - 1)
        exponent = value.bit_length() - 1
        for step in range(min(exponent + 1, 25)):
            self.bit(step < exponent, *model, "exponent", step)
        for place in range(exponent):
            self.chances.pop(("fresh",), None)
            chance = ("fresh",) if place else (*model, "top", exponent)
            self.bit(value >> exponent - 1 - place & 1, *chance)

    def one_of(self, value, count, inherited, weight, model):
        if count > 1:
            self.bit(value != inherited, model, "differs", band(weight))
            if value != inherited:
                self.other_class(value, count, inherited, model)

    def other_class(self, value, count, inherited, model):
        self.tree(value, (count - 1).bit_length(), model, "given", inherited)

    def finish(self):
        return bytes(self.data) + self.low.to_bytes(4, "big")


class Lexicon:
    """Words by any numbers from 288 on, with those terminals that have a code or a class."""

    kept = recalls = ()  # which only the tabled form has

    def __init__(self, words, context_codes=((1,),), distance_codes=(FLAT_DISTANCES,) * 3):
        self.words = dict.fromkeys(range(TERMINALS), Word()) | words
        self.tables = context_codes, distance_codes
        self.contexts, self.categories = len(context_codes), len(context_codes[0])
        self.context_codes = [codewords(enumerate(row)) for row in context_codes]
        self.distance_codes = [codewords(enumerate(row)) for row in distance_codes]
        self.longest = Counter()
        for word in words.values():
            self.longest[word.category] = max(self.longest[word.category], word.length)
        self.children = defaultdict(list)
        for word in sorted(words, key=self.weight):
            if words[word].components:
                self.children[words[word].components[0]].append(word)
        self.order = [*range(TERMINALS), *self.kept]
        for word in self.order:
            self.order += self.children[word]
        members = defaultdict(list)
        for word in [*self.order, *self.recalls]:
            members[self.words[word].category].append((word, self.words[word].length))
        self.codes = {w: code for pairs in members.values() for w, code in codewords(pairs).items()}

    def weight(self, word):
        _, length, category, *_ = self.words[word]
        return length and self.longest[category] + 1 - length

    def surface(self, word):
        return bytes([word]) if word < 256 else b"".join(map(self.surface, self.words[word][0]))

    def pack(self, lies=None):
        coder, bits = RangeEncoder(lies or {}), []
        compounds = self.order[TERMINALS:]
        sizes = {}
        for size in (
            self.categories,
            self.contexts,
            len(compounds),
            sum(len(self.words[word].components) for word in compounds),
            sum(self._size(word, sizes) for word in compounds),
        ):
            coder.number(size, "sizes")
        self._write_more_sizes(coder)
        for table in self.tables:
            self._write_small_codes(coder, table)
        for category in range(self.categories):
            coder.number(self.longest[category], "longest")
        self._write_terminals(coder)
        self._write_forest(coder, bits)
        defined = {*range(TERMINALS), *self.kept, *self.recalls}
        for word in compounds:
            self._define(word, defined, coder, bits)
        stream = coder.finish()
        return struct.pack("<I", len(stream)) + stream + to_bytes("".join(bits))

    def block(self, symbols, *, count=None, text=None):
        """The entry and the coded form of some symbols. A faulty block must give its text."""
        words, bits, distance, lists = [], [], 0, defaultdict(list)
        for symbol in symbols:
            previous = words[-1] if words else NEWLINE
            if not isinstance(symbol, Copy):
                bits.append(self._after(previous, symbol))
                listed, depth = lists[self.words[symbol].category], symbol % DEPTHS
                if symbol >= RECALLS:
                    symbol = listed[-1 - depth] if depth < len(listed) else NEWLINE
                words.append(symbol)
                listed.append(symbol)
                continue
            bucket, raw = bucketed(symbol.length - 1)
            bits += self._after(previous, COPY_SYMBOLS[bucket]), raw
            code = self.distance_codes[(bucket > 0) + (bucket > 2)]
            bucket, raw = bucketed(symbol.distance)
            bits += code[bucket], raw
            distance = symbol.distance or distance
            for _ in range(symbol.length):
                words.append(words[-distance] if 0 < distance <= len(words) else NEWLINE)
        coded = to_bytes(f"{len(words) if count is None else count:024b}" + "".join(bits))
        surfaces = {word: self.surface(word) for word in set(words)}
        return block(text or b"".join(map(surfaces.get, words)), WORDS, coded)

    def _after(self, previous, word):
        category = self.words[word].category
        return self.context_codes[self.words[previous].context][category] + self.codes[word]

    def _size(self, word, sizes):
        if word >= TERMINALS and word not in sizes:
            sizes[word] = 1  # in case it is made of itself
            sizes[word] = sum(self._size(part, sizes) for part in self.words[word].components)
        return sizes.get(word, 1)

    def _write_more_sizes(self, coder):
        pass

    @staticmethod
    def _write_small_codes(coder, table):
        sums = [0] * len(table[0])
        for above, row in enumerate(table):
            for column, length in enumerate(row):
                coder.tree(length, 4, "length", above and sums[column] // above)
                sums[column] += length or 15

    def _write_terminals(self, coder):
        used, last = False, Word()
        for number in range(TERMINALS):
            word = self.words[number]
            coder.bit(word != Word(), "used", used)
            if used := word != Word():
                coder.number(self.weight(number), "terminal weight")
                coder.one_of(word.category, self.categories, last.category, 11, "category")
                coder.one_of(word.context, self.contexts, last.context, 11, "context")
                last = word

    def _write_forest(self, coder, bits):
        for parent in self.order:
            if parent in COPY_SYMBOLS:
                continue
            children, inherited, last = self.children[parent], self.words[parent].category, 0
            coder.number(len(children), "children", band(self.weight(parent)))
            for place, child in enumerate(children):
                word, weight, left = self.words[child], self.weight(child), len(children) - place
                crowd = (left > 1) + (left > 3) + (left > 11)
                coder.number(weight - last, "weight", band(last), crowd)
                coder.one_of(word.category, self.categories, inherited, weight, "category")
                coder.number(len(word.components) - 2, "arity", band(weight))
                last = weight

    def _define(self, number, defined, coder, bits):
        if number in defined:
            return
        defined.add(number)
        word, previous = self.words[number], None
        for component in word.components:
            if previous is not None:
                bits.append(self._after(previous, component))
            self._define(component, defined, coder, bits)
            previous = component
        self._write_context(coder, number, self.words[previous].context)

    def _write_context(self, coder, number, inherited):
        context = self.words[number].context
        coder.one_of(context, self.contexts, inherited, self.weight(number), "context")


def block(text, coding=0, coded=None, **lies):
    """A block's entry and its coded form, by default stored. `lies` replace fields of the entry."""
    coded = text if coded is None else coded
    kind = coding | ENDS_LINE * text.endswith(b"\n")
    entry = Entry(kind, len(text), len(coded), text.count(b"\n"), crc32(coded), crc32(text))
    return entry._replace(**lies), coded


def lzma_stream(text):
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 0, "dict_size": max(len(text), 4096)}]
    return lzma.compress(text, lzma.FORMAT_RAW, filters=filters)


def name_of(section):
    """What a member that inherits from a lexicon section starts its own with."""
    return struct.pack("<I", crc32(section))


def member(blocks=(), lexicon=b"", summary=b"", *, flags=0, offset=0, version=3, strings=None):
    """A member of these blocks. `summary`, or an older search index, is without its checksum."""
    summary = summary and sealed(summary)
    head = Head(flags, offset, [entry for entry, _ in blocks], lexicon, len(summary), version)
    records = strings.records if strings else b""
    if strings:
        head = head._replace(flags=flags | STRINGS, catalogue=strings.catalogue)
        head = head._replace(records_size=len(records))
    return b"".join([head.pack(), summary, records, *(coded for _, coded in blocks), END_MARK])


def short_member(entry, coded, offset):
    fields = struct.pack("<BHHBII", 0xA0 | entry.kind, *entry[1:])
    check = crc32(fields + struct.pack("<Q", offset)) % 2**16
    return fields + struct.pack("<H", check) + coded + END_MARK
