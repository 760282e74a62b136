"""The reference decoder's strings, from docs/format.md."""

import string
import zlib

from support.reference_streams import Bytes, inflate, require

USUAL_ALPHABETS = {
    7: b"0123456789abcdef",
    8: b"0123456789ABCDEF",
    9: (string.digits + string.ascii_uppercase + string.ascii_lowercase + "zz").encode(),
}


def read_alphabet(source):
    (kind,) = source.unpack("<B")
    require(kind <= 9, "no such column")
    alphabet = USUAL_ALPHABETS.get(kind) or source.take(2**kind)
    require(all(0x21 <= byte <= 0x7E for byte in alphabet), "an alphabet that is not printable")
    return alphabet


def read_shelves(directory, records, thorough):
    """The strings of each."""
    source, stored, heads = Bytes(directory), Bytes(records), []

    def packed(count, bits):
        every = "".join(f"{byte:08b}"[::-1] for byte in stored.take(-(-count * bits // 8)))
        return [every[i * bits :][:bits] for i in range(count)]

    def check(checksum):
        require(zlib.crc32(records[: stored.position]) == checksum, "wrong checksum of a shelf")

    while source.left:
        count, of_keys, checksum, size = source.unpack("<IIIB")
        alphabets = [read_alphabet(source) for _ in range(size)]
        bits = sum(len(alphabet).bit_length() - 1 for alphabet in alphabets)
        require(size and 1 <= count <= (2**22 if bits else 1), "impossible sizes of a shelf")
        heads.append((packed(count, min(bits, 24)), max(bits - 24, 0), checksum, alphabets))
        if thorough:
            check(of_keys)
    require(1 <= len(heads) <= 1024, "impossible number of shelves")
    shelves = []
    for keys, bits, checksum, alphabets in heads:
        rests = packed(len(keys), bits)
        shelves.append([spelled(k + r, alphabets) for k, r in zip(keys, rests, strict=True)])
        if thorough or len(shelves) == len(heads):
            check(checksum)
    require(not stored.left, "bytes after the records")
    return shelves


def spelled(bits, alphabets):
    number, text = int("0" + bits[::-1], 2), []
    for alphabet in alphabets:
        number, code = divmod(number, len(alphabet))
        text.append(alphabet[code])
    return bytes(text)


def read_number(source):
    number = 0
    for shift in (0, 7, 14, 21):
        (byte,) = source.unpack("<B")
        number |= byte % 128 << shift
        if byte < 128:
            return number
    return require(False, "too long a number")


def read_lists(lists, shelves, blocks):
    """The strings of each block."""
    source, found = Bytes(lists), [[] for _ in range(blocks)]
    used, last = [0] * len(shelves), [0] * len(shelves)
    for own in found:
        while number := read_number(source):
            shelf, is_old = divmod(number - 1, 2)
            require(shelf < len(shelves), "no such shelf")
            if is_old:
                step, is_back = divmod(read_number(source), 2)
                place = last[shelf] = last[shelf] + (-step - 1 if is_back else step)
                require(0 <= place < used[shelf], "a string that no block has used")
            else:
                place, used[shelf] = used[shelf], used[shelf] + 1
                require(place < len(shelves[shelf]), "more strings than a shelf has")
            own.append(shelves[shelf][place])
    require(used == list(map(len, shelves)), "a string that is not used")
    require(not source.left, "bytes after the lists")
    return found


def strings_of_blocks(catalogue, records, blocks, thorough=True):
    source = Bytes(catalogue)
    shelves = read_shelves(inflate(source.take(*source.unpack("<I")), 2**25), records, thorough)
    return read_lists(inflate(source.take(source.left), 2**25), shelves, blocks)
