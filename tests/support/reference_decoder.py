"""A second decoder of archives and records, from docs/format.md. It is plain, strict and slow."""

import struct
import zlib
from collections import defaultdict
from hashlib import sha256

COPY_SYMBOLS = range(256, 288)
TERMINALS = 288
NEWLINE = 10
STORED, DEFLATED, WORDS = range(3)
CONTINUED, SHARED = 1, 2


class Refused(Exception):
    """The file breaks a rule of the format."""


def require(rule, reason):
    if not rule:
        raise Refused(reason)


class Bytes:
    def __init__(self, data):
        self.data, self.position = data, 0

    @property
    def left(self):
        return len(self.data) - self.position

    def take(self, size):
        require(size <= self.left, "cut short")
        self.position += size
        return self.data[self.position - size : self.position]

    def unpack(self, layout):
        return struct.unpack(layout, self.take(struct.calcsize(layout)))

    def check_since(self, start):
        actual = zlib.crc32(self.data[start : self.position])
        require(self.unpack("<I") == (actual,), "wrong checksum")


# Words, codes and buckets


class Bits:
    def __init__(self, data):
        self.data, self.position = data, 0

    def take(self, count):
        require(self.position + count <= 8 * len(self.data), "bit stream cut short")
        value = 0
        for position in range(self.position, self.position + count):
            value = 2 * value + (self.data[position // 8] >> (7 - position % 8) & 1)
        self.position += count
        return value

    def number_in(self, bucket):
        raw = max(bucket // 2 - 1, 0)
        return ((bucket - 2 * raw) << raw) + self.take(raw)

    def end(self):
        require(8 * len(self.data) - self.position < 8, "bytes after a bit stream")


class Code:
    def __init__(self, lengths):
        """`lengths` gives pairs of a symbol and its length."""
        order = sorted((length, symbol) for symbol, length in lengths if length)
        if len(order) == 1:
            require(order[0][0] == 1, "a lone symbol's length is not 1")
            order = [(0, order[0][1])]
        self.symbols = {}
        code = longest = 0
        for length, symbol in order:
            code <<= length - longest
            self.symbols[length, code] = symbol
            code, longest = code + 1, length
        require(code == 1 << longest, "incomplete code")

    def read(self, bits):
        length = code = 0
        while (length, code) not in self.symbols:
            length, code = length + 1, 2 * code + bits.take(1)
        return self.symbols[length, code]


# The range coder


def band(weight):
    return min(weight, 11)


def adapted(one, step, bit):
    """A chance after it has given a bit."""
    one += (65535 - one) * step >> 16 if bit else -(one * step >> 16)
    return one, step - (step * step >> 16) if step > 512 else step


class RangeDecoder:
    """A model's name is a tuple, to which its subscripts and its inner chances are appended."""

    def __init__(self, data):
        self.source = Bytes(data)
        self.low, self.high = 0, 2**32 - 1
        self.window = int.from_bytes(self.source.take(4), "big")
        self.chances = defaultdict(lambda: (32768, 20000))

    def bit(self, *chance):
        one, step = self.chances[chance]
        middle = self.low + ((self.high - self.low) * one >> 16)
        bit = int(self.window <= middle)
        self.low, self.high = (self.low, middle) if bit else (middle + 1, self.high)
        self.chances[chance] = adapted(one, step, bit)
        while self.low >> 24 == self.high >> 24:
            self.low = (self.low << 8) % 2**32
            self.high = (self.high << 8 | 255) % 2**32
            self.window = (self.window << 8 | self.source.take(1)[0]) % 2**32
        return bit

    def fresh_bit(self):
        self.chances.pop(("fresh",), None)
        return self.bit("fresh")

    def tree(self, bits, *model):
        node = 1
        for _ in range(bits):
            node = 2 * node + self.bit(*model, node)
        return node - 2**bits

    def number(self, *model):
        exponent = 0
        while exponent < 25 and self.bit(*model, "exponent", exponent):
            exponent += 1
        value = 1
        for place in range(exponent):
            bit = self.fresh_bit() if place else self.bit(*model, "top", exponent)
            value = 2 * value + bit
        return value - 1

    def one_of(self, count, inherited, weight, model):
        if count == 1:
            return 0
        if not self.bit(model, "differs", band(weight)):
            return inherited
        value = self.tree((count - 1).bit_length(), model, "given", inherited)
        require(value < count, "no such class")
        return value


# The lexicon


class Lexicon:
    def __init__(self, data):
        source = Bytes(data)
        coder = self.coder = RangeDecoder(source.take(*source.unpack("<I")))
        bits = Bits(source.take(source.left))

        sizes = [coder.number("sizes") for _ in range(5)]
        self.categories, self.contexts, compounds, components, surface_bytes = sizes
        words = TERMINALS + compounds
        require(1 <= self.categories <= 255 and 1 <= self.contexts <= 255, "number of classes")
        require(words <= 2**20 and components <= 2**23 and surface_bytes <= 2**25, "too large")

        self.context_codes = self.read_small_codes(self.contexts, self.categories)
        self.distance_codes = self.read_small_codes(3, 46)
        longest = [min(coder.number("longest"), 255) for _ in range(self.categories)]

        self.weight, self.category, self.context = [], [], {}
        self.parent, self.arity = {}, {}
        self.read_terminals()
        self.read_forest(words)
        require(sum(self.arity.values()) == components, "wrong number of components")
        self.category_codes = self.build_category_codes(longest)

        self.surface = {byte: bytes([byte]) for byte in range(256)}
        for word in range(TERMINALS, words):
            self.define(word, bits, ())
        require(sum(map(len, self.surface.values())) - 256 == surface_bytes, "wrong surface size")
        require(not coder.source.left, "bytes after the range-coded stream")
        bits.end()

    def read_small_codes(self, rows, columns):
        table = []
        for _ in range(rows):
            means = [sum(length or 15 for length in c) // len(c) for c in zip(*table, strict=True)]
            table.append([self.coder.tree(4, "length", mean) for mean in means or [0] * columns])
        return [Code(enumerate(row)) for row in table]

    def read_terminals(self):
        used = category = context = 0
        for word in range(TERMINALS):
            used = self.coder.bit("used", used)
            self.weight.append(min(self.coder.number("terminal weight"), 255) if used else 0)
            if used:
                category = self.coder.one_of(self.categories, category, 11, "category")
                context = self.coder.one_of(self.contexts, context, 11, "context")
            self.category.append(category if used else 0)
            self.context[word] = context if used else 0

    def read_forest(self, words):
        coder = self.coder
        for parent in range(words):
            require(parent < len(self.weight), "too few words")
            if parent in COPY_SYMBOLS:
                continue
            children = coder.number("children", band(self.weight[parent]))
            require(len(self.weight) + children <= words, "too many words")
            weight = 0
            for left in range(children, 0, -1):
                child = len(self.weight)
                weight += coder.number(
                    "weight", band(weight), (left > 1) + (left > 3) + (left > 11)
                )
                require(weight <= 24, "too heavy a word")
                self.weight.append(weight)
                inherited = self.category[parent]
                self.category.append(coder.one_of(self.categories, inherited, weight, "category"))
                self.parent[child] = parent
                self.arity[child] = 2 + coder.number("arity", band(weight))

    def build_category_codes(self, longest):
        lengths = [{} for _ in longest]
        for word, (weight, category) in enumerate(zip(self.weight, self.category, strict=True)):
            if weight:
                lengths[category][word] = longest[category] + 1 - weight
                require(1 <= lengths[category][word] <= 24, "impossible code length")
        return [Code(members.items()) for members in lengths]

    def define(self, word, bits, in_progress):
        if word in self.surface:
            return
        require(word not in COPY_SYMBOLS, "a copy symbol as a component")
        require(word not in in_progress, "a cyclic word")
        require(len(in_progress) < 255, "too long a surface")  # Each level adds a byte at least.
        surface, component = b"", self.parent[word]
        for place in range(self.arity[word]):
            if place:
                component = self.word_after(component, bits)
            self.define(component, bits, (*in_progress, word))
            surface += self.surface[component]
            require(len(surface) <= 255, "too long a surface")
        self.surface[word] = surface
        inherited, weight = self.context[component], self.weight[word]
        self.context[word] = self.coder.one_of(self.contexts, inherited, weight, "context")

    def word_after(self, previous, bits):
        category = self.context_codes[self.context[previous]].read(bits)
        return self.category_codes[category].read(bits)


# Blocks


def read_words(coded, lexicon, size):
    """The words of a block whose text has `size` bytes, with its copies made."""
    bits = Bits(coded)
    count = bits.take(24)
    require(1 <= count <= size, "impossible number of words")
    words, distance = [], 0
    while len(words) < count:
        word = lexicon.word_after(words[-1] if words else NEWLINE, bits)
        if word not in COPY_SYMBOLS:
            words.append(word)
            continue
        bucket = word - COPY_SYMBOLS.start
        length = 1 + bits.number_in(bucket)
        code = lexicon.distance_codes[(bucket > 0) + (bucket > 2)]
        distance = bits.number_in(code.read(bits)) or distance
        require(1 <= distance <= len(words), "a copy from outside the block")
        require(len(words) + length <= count, "a copy past the last word")
        for _ in range(length):
            words.append(words[-distance])
    bits.end()
    return words


def inflate(coded, size):
    stream = zlib.decompressobj(-15)
    try:
        text = stream.decompress(coded, size + 1)
    except zlib.error as error:
        raise Refused("invalid DEFLATE stream") from error
    require(stream.eof and not stream.unused_data, "not exactly one DEFLATE stream")
    return text


def read_block(source, entry, lexicon):
    flagged_kind, size, coded_size, newlines, coded_checksum, checksum = entry
    require(1 <= coded_size <= size <= 2**20, "impossible size of block")
    coded = source.take(coded_size)
    require(zlib.crc32(coded) == coded_checksum, "wrong checksum of coded block")
    kind = flagged_kind & ~4
    if kind == WORDS:
        require(lexicon, "words without a lexicon")
        text = b"".join(lexicon.surface[word] for word in read_words(coded, lexicon, size))
    else:
        require(kind in (STORED, DEFLATED), "unknown kind of block")
        text = inflate(coded, size) if kind == DEFLATED else coded
    require(len(text) == size and zlib.crc32(text) == checksum, "wrong text")
    require(text.count(b"\n") == newlines, "wrong number of newlines")
    require(text.endswith(b"\n") == bool(flagged_kind & 4), "wrong last byte")
    return text


# The search index


def gram_hashes(text):
    folded = text.lower().replace(b"\xc5\xbf", b"s").replace(b"\xc4\xb1", b"i")
    for gram in {folded[start : start + 4] for start in range(len(folded) - 3)}:
        if NEWLINE not in gram:
            h = int.from_bytes(gram, "big") * 0x9E3779B1 % 2**32
            h = (h ^ h >> 15) * 0x85EBCA6B % 2**32
            yield h ^ h >> 13


def check_search_index(data, texts):
    """Require every bit that the blocks with these texts call for."""
    source = Bytes(data)
    table_size, row_size = source.unpack("<II")
    require(table_size and row_size, "empty search index")
    table = source.take(table_size)
    for text in texts:
        row = source.take(row_size)
        for h in gram_hashes(text):
            entry = h * 4 * table_size >> 32
            probes = table[entry // 4] >> 2 * (entry % 4) & 3
            for multiplier in (0x2C1B3C6D, 0x297A2D39, 0xC2B2AE3D)[:probes]:
                bit = (h * multiplier % 2**32) * 8 * row_size >> 32
                require(row[bit // 8] >> bit % 8 & 1, "the search index misses a gram")
    require(not source.left, "bytes after the search index")


# Shared lexicons and records


def codebook_of(lex_file):
    """The stored lexicon within a .lex file of bytes (docs/lex-format.md)."""
    source = Bytes(lex_file)
    magic, version, size = source.unpack("<4sIQ")
    require((magic, version) == (b"\x89LEX", 1) and size <= 2**30, "not a .lex of version 1")
    body, sections = Bytes(source.take(size)), {}
    source.check_since(0)
    require(not source.left, "bytes after the .lex")
    while body.left:
        name, size = body.unpack("<16sQ")
        require(name.rstrip(b"\0") not in sections, "a repeated section")
        sections[name.rstrip(b"\0")] = body.take(size)
    require(b"codebook" in sections, "not a lexicon of bytes")
    return sections[b"codebook"]


def decode_record(record, lexicon):
    """The text of a record, under a `Lexicon`."""
    require(record and record[-1], "no end mark")
    end = f"{int.from_bytes(record, 'big'):0{8 * len(record)}b}".rindex("1")
    bits, words = Bits(record), []
    while bits.position < end:
        words.append(lexicon.word_after(words[-1] if words else NEWLINE, bits))
        require(words[-1] not in COPY_SYMBOLS, "a copy in a record")
        require(len(words) <= end, "more words than bits")
    require(bits.position == end, "a word runs into the end mark")
    text = b"".join(lexicon.surface[word] for word in words)
    require(len(text) <= 2**24, "too long a record")
    return text


# Members


def read_member(source, expected_offset, thorough, shared):
    """A member's text, and whether it is continued."""
    start = source.position
    magic, version, flags, offset, blocks, lexicon_size, index_size = source.unpack("<4sBBQIII")
    require((magic, version) == (b"\x89LXZ", 1) and flags <= 3, "not a member of version 1")
    require(lexicon_size == 16 or not flags & SHARED, "wrong size of a lexicon's name")
    require(offset == expected_offset, "a member out of place")
    require(blocks <= 2**16 and max(lexicon_size, index_size) <= 2**25, "too large")
    entries = [source.unpack("<BIIIII") for _ in range(blocks)]
    coded_lexicon = source.take(lexicon_size)
    source.check_since(start)
    needed = any(kind & ~4 == WORDS for kind, *_ in entries)
    if flags & SHARED:
        given = shared and sha256(shared).digest()[:16] == coded_lexicon
        require(given or not needed, "a missing or wrong shared lexicon")
        coded_lexicon = shared if given else b""
    lexicon = Lexicon(coded_lexicon) if coded_lexicon and (needed or thorough) else None
    index = source.take(index_size)
    require(not index or index[-4:] == struct.pack("<I", zlib.crc32(index[:-4])), "wrong checksum")
    texts = [read_block(source, entry, lexicon) for entry in entries]
    if index and thorough:
        check_search_index(index[:-4], texts)
    require(source.take(4) == b"ZXL\x89", "no end mark")
    return b"".join(texts), bool(flags & CONTINUED)


def decode(archive, *, thorough=True, shared=None):
    """The text of an archive. Raises `Refused` if it breaks a rule.

    Unless `thorough`, a search index or a lexicon that no block uses need only match its checksum.
    `shared` is what `codebook_of` gives, for members that name their lexicon.
    """
    source, texts = Bytes(archive), []
    offset, continued = 0, True
    while continued or any(archive[source.position :]):
        text, continued = read_member(source, offset, thorough, shared)
        offset = offset + len(text) if continued else 0
        texts.append(text)
    return b"".join(texts)
