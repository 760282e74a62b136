"""The reference decoder's summaries: postings and vocabularies, from docs/format.md."""

import re
from functools import partial

from support.reference_streams import GOLDEN_RATIO, Bytes, inflate, require

# Features


def folded(text):
    return text.lower().replace(b"\xc5\xbf", b"s").replace(b"\xc4\xb1", b"i")


def hash_of(gram, base):
    g = 0
    for byte in gram:
        g = (g * base + byte) % 2**64
    return (g ^ g >> 29) * GOLDEN_RATIO % 2**64 >> 32


def minimizers(run, window, gram, base, text, dropped=b""):
    for found in set(re.findall(run, text)):
        found = found.translate(None, dropped)
        hashes = [hash_of(found[at : at + gram], base) for at in range(len(found) - gram + 1)]
        for at in range(len(found) - window + 1):
            yield min(hashes[at : at + window - gram + 1])


def shapes(patterns, text):
    for pattern in patterns:
        for found in set(re.findall(b"(?s)(?=(" + pattern + b"))", text)):
            yield hash_of(found, 61)


_NETWORK = rb"\d\.\d{1,3}\.\d{1,3}\.\d"
SCHEMES = [
    partial(minimizers, rb"[^\n]+", 4, 4, 2**16),
    partial(minimizers, rb"[a-z]+", 6, 4, 2**16),
    partial(minimizers, rb"[a-z]+", 10, 6, 2**11),
    partial(minimizers, rb"[0-9]+", 8, 7, 2**10),
    partial(minimizers, rb"[0-9a-f-]+", 16, 13, 2**5, dropped=b"-"),
    partial(minimizers, rb"[0-9a-f-]+", 32, 22, 2**3, dropped=b"-"),
    partial(shapes, [rb"(?!\D\d\d:)....\d\d:\d\d"]),
    partial(shapes, [rb"\d\d:\d\d:\d"]),
    partial(shapes, [_NETWORK, _NETWORK + rb"\d", _NETWORK + rb"\d\d"]),
    partial(shapes, [_NETWORK]),
]


def features(text, scheme):
    return {hashed * 0x85EBCA6B % 2**32 for hashed in SCHEMES[scheme](folded(text))}


# Tables


def tables(summary):
    """The scheme and the body of each."""
    source = Bytes(summary)
    while source.left:
        scheme, size = source.unpack("<BI")
        yield scheme, source.take(size)


class Postings:
    """The body of a table, in a member of so many blocks."""

    def __init__(self, body, blocks):
        source, self.blocks = Bytes(body), blocks
        self.keys, count, low_bits = source.unpack("<IIB")
        require(self.keys and low_bits <= 48, "impossible sizes of a table")
        lows = _bits(source, count * low_bits)
        highs = _bits(source, count + (self.keys * (blocks + 1) >> low_bits) + 1)
        require(not source.left, "bytes after the postings")
        ones = [place for place, bit in enumerate(highs) if bit == "1"]
        require(len(ones) == count, "wrong number of postings")
        postings = []
        for i, place in enumerate(ones):
            low = int("0" + lows[i * low_bits : (i + 1) * low_bits][::-1], 2)
            postings.append((place - i) * 2**low_bits + low)
        require(postings == sorted(set(postings)), "postings out of order")
        require(all(p < self.keys * (blocks + 1) for p in postings), "a posting of no key")
        self.postings = set(postings)

    def lists(self, feature, block):
        first = (feature * self.keys >> 32) * (self.blocks + 1)
        return first + block in self.postings or first + self.blocks in self.postings

    def blocks_with(self, feature):
        """As the bits of a number."""
        return sum(self.lists(feature, block) << block for block in range(self.blocks))


def _bits(source, count):
    """Those of the bytes that hold this many, the lowest of each byte first."""
    return "".join(f"{byte:08b}"[::-1] for byte in source.take(-(-count // 8)))


# Vocabularies

_TOKEN = re.compile(rb"(?:[a-z0-9]|(?<=\d)[-./:](?=\d)(?![a-z0-9]{8}))+|[\x80-\xff]+")
_BETWEEN_DIGITS = rb"(?:[^\n\x80-\xff]|[\x80-\xff]{1,4})"
_COVERED = {ord("#"): b"0123456789", ord("%"): b"0123456789abcdef"}


def tokens(text, strings=()):
    """Those of a block, with their gaps, but for those within the `strings`, which are slices."""
    spans = [(len(folded(text[: s.start])), len(folded(text[: s.stop]))) for s in strings]
    text = folded(text)
    for found in _TOKEN.finditer(text):
        start, end = found.span()
        if not any(first <= start and end <= last for first, last in spans):
            before = re.search(rb"\d" + _BETWEEN_DIGITS + rb"\d\Z", text[: start + 1][-6:])
            after = re.match(rb"\d" + _BETWEEN_DIGITS + rb"\d", text[end - 1 : end + 5])
            yield b" " * bool(before) + found[0] + b" " * bool(after)


def covers(term, token):
    pairs = zip(term, token, strict=False)
    return len(term) == len(token) and all(b in _COVERED.get(a, [a]) for a, b in pairs)


class Vocabulary:
    """The body of a table, in a member of so many blocks."""

    def __init__(self, body, blocks):
        zones = Bytes(inflate(body, 2**25))
        self.fewest_digits, size = zones.unpack("<BI")
        source, term = Bytes(zones.take(size)), b""
        self.zone_size, self.terms = max(-(-blocks // 64), 1), []
        while source.left:
            (shared,) = source.unpack("<B")
            require(shared <= len(term), "a term shares more than there is")
            term = term[:shared]
            while (byte := source.take(1)) >= b" ":
                term += byte
            self.terms.append((term, {zone % 64 for zone in zones.take(byte[0])}))
        require(not zones.left, "bytes after the zones")

    def terms_of(self, block):
        zone = block // self.zone_size
        return {term for term, zones in self.terms if not zones or zone in zones}

    def check(self, block, text, strings):
        terms = self.terms_of(block)
        blurred = [term for term in terms if re.search(rb"[#%]", term)]
        for token in set(tokens(text, strings)) - terms:
            if len(re.findall(rb"\d", token)) >= self.fewest_digits:
                require(any(covers(term, token) for term in blurred), "a token has no term")


def check_summary(summary, texts, strings=None):
    """Require all that the blocks with these texts call for. `strings` are the slices of each."""
    for scheme, body in tables(summary):
        if scheme < len(SCHEMES):
            postings = Postings(body, len(texts))
            for block, text in enumerate(texts):
                for feature in features(text, scheme):
                    require(postings.lists(feature, block), "the summary misses a feature")
        elif scheme == 130:
            vocabulary = Vocabulary(body, len(texts))
            for block, text in enumerate(texts):
                vocabulary.check(block, text, strings[block] if strings else ())
