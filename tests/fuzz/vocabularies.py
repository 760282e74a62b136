"""The target for vocabularies: listing any text, and reading any list of terms.

An input is T and then a text, or L and then an inflated vocabulary.
"""

import random
import re
from contextlib import suppress
from zlib import crc32, decompress

from fuzz.mutation import mutated_bytes
from lexcomp.archive.format.summary import tables_in
from lexcomp.archive.fragments import Fragment
from lexcomp.archive.search.letters import decoded
from lexcomp.archive.search.needles import needle_parts
from lexcomp.archive.search.query import Query
from lexcomp.archive.summaries.listing import Listing
from lexcomp.archive.summaries.vocabulary import Vocabulary
from lexcomp.errors import DamagedError
from support import reference_summaries
from support.forge_strings import deflated
from support.reference_streams import Refused

_PIECES = [
    *b"0 1 12 345 2024 00000000 9f a0 dead 0x 7ffd28bafd50 x Z Error 1234567890123456".split(),
    *b". . - : / , _ # % 10.0.0.1 12:30:45".split(),
    *[b" ", b" ", b"\n", b"\n", b"\0", b"\xbf", b"\xc5", b"w" * 130],
    *(each.encode() for each in "ſıéЖж€𝄞"),
]
_BLOCKS = 70  # so that a zone has two


def random_text(rng):
    return b"".join(rng.choices(_PIECES, k=rng.choice([3, 20, 150])))


def generate(rng):
    text = random_text(rng)
    if rng.random() < 0.6:
        return b"T" + text
    return b"L" + decompress(_listed(text.split(b"\n"), rng), -15)


def mutate(rng, data, other):
    at = rng.randint(1, len(data))
    if rng.random() < 0.5:
        return data[:at] + rng.choice([*_PIECES, other[1:20]]) + data[at + rng.randrange(2) :]
    return data[:1] + mutated_bytes(rng, data[1:])


def check(data):
    rng = random.Random(crc32(data))
    return (_check_text if data[:1] == b"T" else _check_list)(rng, data[1:])


def _listed(texts, rng):
    listing = Listing(texts, [b""] * len(texts), 1)
    table = listing.vocabulary(rng.choice([0, 0, 0, 1, 6]), rng.choice([0, 20, 10**6]), 10**7)
    return bytes(dict(tables_in(table))[130])


def _check_text(rng, text):
    """The vocabulary keeps the promise, and no needle is ruled out of a block that has it."""
    texts = text.split(b"\n")
    body = _listed(texts, rng)
    twin, vocabulary = (
        reference_summaries.Vocabulary(body, len(texts)),
        Vocabulary(body, len(texts)),
    )
    for block, own in enumerate(texts):
        twin.check(block, own, ())

    def blocks_with(probe):
        return (
            -1
            if probe.digits < vocabulary.fewest_digits
            else vocabulary.blocks_with(probe.in_terms)
        )

    for block in rng.choices(range(len(texts)), k=6):
        query = query_for(rng, texts[block])
        for part in needle_parts(query.outlines[0]):
            assert part.blocks(blocks_with, 1 << block), "a block with a needle is ruled out"
    return "hides nothing"


def query_for(rng, line):
    """A query that matches a line, by a part of it that may start and end anywhere."""
    if rng.random() < 0.3:
        needle = decoded(line[rng.randint(0, len(line)) :][: rng.choice([2, 5, 12, 200])])
        return Query([needle], ignore_case=False)
    text, any_case = decoded(line), rng.random() < 0.5
    needle = text[rng.randint(0, len(text)) :][: rng.choice([2, 5, 12, 200])]

    def spelled(character):
        if character.isprintable() and rng.random() < (0.15 if character.isalnum() else 0.6):
            return rng.choice([".", ".", "[0-9]" if character in "0123456789" else "."])
        if character in "-.:,/":
            return rng.choice([f"[{character}]", f"[{character}_]", f"[{character}7]"])
        other = character.swapcase() if any_case and character.isascii() else character
        return re.sub(r"[][\\*^$+?{}(|)]", r"\\\g<0>", other)

    return Query(["".join(map(spelled, needle))], syntax="extended", ignore_case=any_case)


def _check_list(rng, inflated):
    """A sound list is searched as the reference decoder reads it, and any other is refused."""
    twin, body = None, deflated(inflated)
    with suppress(Refused):
        twin = reference_summaries.Vocabulary(body, _BLOCKS)
    term = rng.choice([term for term, _ in twin.terms] or [b""]) if twin else b""
    needle = term[rng.randint(0, len(term)) :][: rng.choice([1, 3, 40])] or b"1"
    starts, ends = rng.choices([0, 1], k=2)
    positions = [()] * starts + [[byte] for byte in needle] + [()] * ends
    try:
        found = Vocabulary(body, _BLOCKS).blocks_with(
            Fragment.of(positions, starts, starts + len(needle))
        )
    except DamagedError as error:
        assert twin is None, "a sound vocabulary was refused"
        return str(error)
    assert twin, "an unsound vocabulary was read"
    pattern = rb"\A ?" * starts + re.escape(needle) + rb" ?\Z" * ends
    having = (any(re.search(pattern, t) for t in twin.terms_of(b)) << b for b in range(_BLOCKS))
    assert sum(having) & ~found == 0
    return "sound"
