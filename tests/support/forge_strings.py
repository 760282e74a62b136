"""Writes catalogues of strings that the compressor never would, sound or not."""

import struct
import zlib
from collections import defaultdict
from typing import NamedTuple

from support.reference_strings import USUAL_ALPHABETS


class Stored(NamedTuple):
    directory: bytes
    lists: bytes
    records: bytes

    @property
    def catalogue(self):
        directory = deflated(self.directory)
        return struct.pack("<I", len(directory)) + directory + deflated(self.lists)


def deflated(data):
    return zlib.compress(data, wbits=-15)


def in_sevens(*numbers):
    out = bytearray()
    for number in numbers:
        while number > 127:
            out.append(number % 128 + 128)
            number >>= 7
        out.append(number)
    return bytes(out)


def random_string(rng):
    """One that keeps the writer's promise."""
    letters = rng.choice(["ab", "0123456789abcdef", "0123456789ABCDEF", "019azAZsS", "7"])
    sizes = rng.choice([[1], [3], [8], [8, 4], [2, 2, 1], [33], [70], [255]])
    return rng.choice("-.").join("".join(rng.choices(letters, k=n)) for n in sizes).encode()


def column_for(held, rng):
    """Its first byte, and its alphabet."""
    usual = [(kind, each) for kind, each in USUAL_ALPHABETS.items() if set(held) <= set(each)]
    if rng and usual and rng.random() < 0.5:
        return rng.choice(usual)
    own = bytes(sorted(set(held)))
    bits = min((len(own) - 1).bit_length() + (rng.choice([0, 0, 2]) if rng else 0), 6)
    return bits, own.ljust(2**bits, own[:1])


def stored(by_block, rng=None):
    """The strings of each block. With `rng`, the shelves and the alphabets are any that do."""
    shelves, places, last, lists = defaultdict(list), {}, defaultdict(int), b""
    for strings in by_block:
        for each in strings:
            if each in places:
                shelf, place = places[each]
                step, last[shelf] = place - last[shelf], place
                lists += in_sevens(2 * shelf + 2, 2 * step if step >= 0 else -2 * step - 1)
            else:
                key = len(each), rng and rng.randrange(2)
                shelves[key].append(each)
                places[each] = list(shelves).index(key), len(shelves[key]) - 1
                lists += in_sevens(2 * places[each][0] + 1)
        lists += b"\0"
    keys, described = b"", []
    for strings in shelves.values():
        columns = [column_for(held, rng) for held in zip(*strings, strict=True)]
        records = [record_of(each, columns) for each in strings]
        keys += packed(each[:24] for each in records)
        rests = packed(each[24:] for each in records)
        described.append((len(strings), zlib.crc32(keys), columns, rests))
    directory, records = b"", keys
    for count, of_keys, columns, rests in described:
        records += rests
        directory += struct.pack("<IIIB", count, of_keys, zlib.crc32(records), len(columns))
        directory += b"".join(bytes([kind]) + each * (kind < 7) for kind, each in columns)
    return Stored(directory, lists, records)


def record_of(string, columns):
    """Its bits as 0s and 1s, the lowest first."""
    return "".join(
        f"{alphabet.index(byte):06b}"[::-1][: len(alphabet).bit_length() - 1]
        for byte, (_, alphabet) in zip(string, columns, strict=True)
    )


def packed(parts):
    bits = "".join(parts)
    return int("0" + bits[::-1], 2).to_bytes(-(-len(bits) // 8), "little")
