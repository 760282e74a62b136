"""The reference decoder's bytes, bits, codes and range coder, from docs/format.md."""

import struct
import zlib
from collections import defaultdict

GOLDEN_RATIO = 0x9E3779B97F4A7C15  # the multiplier K of the hashes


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
        self.digits = f"{int.from_bytes(data, 'big'):0{8 * len(data)}b}"

    def take(self, count):
        require(self.position + count <= 8 * len(self.data), "bit stream cut short")
        self.position += count
        return int("0" + self.digits[self.position - count : self.position], 2)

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
        return self.other_class(count, inherited, model)

    def other_class(self, count, inherited, model):
        value = self.tree((count - 1).bit_length(), model, "given", inherited)
        require(value < count, "no such class")
        return value


def inflate(coded, size):
    stream = zlib.decompressobj(-15)
    try:
        text = stream.decompress(coded, size + 1)
    except zlib.error as error:
        raise Refused("invalid DEFLATE stream") from error
    require(stream.eof and not stream.unused_data, "not exactly one DEFLATE stream")
    return text
