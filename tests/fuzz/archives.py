"""The .lxz target. Archives are taken apart, mutated, and put together with valid checksums."""

import io
import random
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from zlib import crc32

import lexcomp
from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp.archive.reading import excerpts, reader
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.reading.summary import summarise
from lexcomp.archive.reading.vocabulary import word_table
from lexcomp.errors import LexzipError
from support import forge, reference_decoder
from support.helpers import pack, prose
from support.random_archives import random_block, random_lexicon

_MODELS = ["sizes", "length", "longest", "terminal weight", "category", "context"]
_MODELS += ["children", "weight", "arity"]
_PATTERNS = [b"a", b"ab A", b"sailor", b"the United States"]
_LONGEST_TEXT = 1 << 24


@dataclass(frozen=True)
class Member:
    blocks: list
    lexicon: bytes = b""
    index: bytes = b""
    flags: int = 0
    offset: int = 0
    source: forge.Lexicon | None = None  # of the lexicon, where it is known

    def pack(self):
        blocks = [(entry._replace(coded_checksum=crc32(c)), c) for entry, c in self.blocks]
        return forge.member(blocks, self.lexicon, self.index, flags=self.flags, offset=self.offset)


def generate(rng):
    members = list(rng.choice(rng.choice([_compressed(), _forged()])))
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        at = rng.randrange(len(members))
        members[at] = _mutated(rng, members[at])
    if rng.random() < 0.1:
        members = _shuffled(rng, members + rng.choice(_compressed()))
    archive = b"".join(member.pack() for member in members)
    return mutated_bytes(rng, archive) if rng.random() < 0.1 else archive


def check(archive):
    """Every reader must refuse the archive or read it, and they must agree on a sound one."""
    try:
        text, outcome = lexcomp.decompress(archive, threads=1, max_length=_LONGEST_TEXT), "read"
    except LexzipError as error:
        text, outcome = None, str(error).partition(" (")[0]
    # The reference decoder is slow, so it sees a sample, with more of the archives that were read.
    sampled = crc32(archive) % (50 if text is None else 5) == 0
    sound = sampled and _is_sound(archive, text)
    for read in (_search, _seek, _excerpt, _recover, _describe):
        if sound:
            read(archive, text)
        else:
            with suppress(LexzipError):
                read(archive, None)
    return outcome


def _is_sound(archive, text):
    """Whether the archive breaks no rule. `text` is what the product made of it, if anything."""
    expected = _reference_text(archive, thorough=False)
    assert text == expected, "the product and the reference decoder disagree"
    return text is not None and _reference_text(archive, thorough=True) is not None


def _reference_text(archive, *, thorough):
    with suppress(reference_decoder.Refused):
        return reference_decoder.decode(archive, thorough=thorough)
    return None


def _search(archive, text):
    pattern = _PATTERNS[len(archive) % len(_PATTERNS)]
    matches = lexcomp.search(archive, pattern, ignore_case=False, threads=1)
    found = [(match.line_number, match.line) for match in matches]
    if text is not None:
        assert found == [pair for pair in enumerate(text.split(b"\n"), 1) if pattern in pair[1]]


def _seek(archive, text):
    with lexcomp.open(io.BytesIO(archive), threads=1) as file:
        size = file.seek(0, io.SEEK_END)
        for start in (size // 2, 0):
            file.seek(start)
            part = file.read(100)
            assert text is None or part == text[start : start + 100]


def _excerpt(archive, text):
    lines = b"".join(excerpts.line_range(io.BytesIO(archive), 3, 30, 1))
    assert text is None or lines == b"".join(io.BytesIO(text).readlines()[3:30])


def _recover(archive, text):
    parts = list(recover(archive))
    assert text is None or b"".join(parts) == text


def _describe(archive, _):
    if any(member["lexicon_size"] for member in summarise(io.BytesIO(archive))["members"]):
        list(word_table(io.BytesIO(archive)).rows(5))


def _mutated(rng, member):
    match rng.randrange(10):
        case 0 | 1 if member.source:
            lie = rng.choice(_MODELS), rng.randrange(rng.choice([5, 40, 300]))
            value = mutated_number(rng, rng.randrange(4), rng.choice([2, 5, 8, 26]))
            return replace(member, lexicon=member.source.pack({lie: value}))
        case 0 | 3 | 4 if member.lexicon:
            return replace(member, lexicon=mutated_bytes(rng, member.lexicon))
        case 1 | 2 if member.index:
            return replace(member, index=mutated_bytes(rng, member.index))
        case 5 if rng.random() < 0.3:
            return replace(member, flags=rng.randrange(3), offset=mutated_number(rng, 0, 64))
        case 5:
            return replace(member, blocks=_shuffled(rng, member.blocks))
    blocks = list(member.blocks) or [forge.block(b"text\n")]
    at = rng.randrange(len(blocks))
    blocks[at] = _mutated_block(rng, *blocks[at])
    return replace(member, blocks=blocks)


def _mutated_block(rng, entry, coded):
    if rng.random() < 0.7:
        coded = mutated_bytes(rng, coded)
        return entry._replace(coded_size=len(coded)), coded
    field, bits = rng.choice([("kind", 3), ("size", 21), ("coded_size", 21), ("newlines", 32)])
    return entry._replace(**{field: mutated_number(rng, getattr(entry, field), bits)}), coded


def _shuffled(rng, items):
    """The items with some lost, some repeated, and in any order."""
    return rng.choices(items, k=rng.randint(1, len(items) + 2)) if items else []


@cache
def _compressed():
    """The members of archives that the compressor wrote."""
    noise = random.Random(0).randbytes(600)
    archives = [
        pack(b""),
        pack(prose(8) + noise, block_size=200, index=True),
        pack(prose(150) * 2, block_size=1000, index=True, threads=1),
        pack(prose(200) + noise, block_size=600, model="multigram", threads=1),
        pack(prose(400), member_size=8000, block_size=3000, threads=1),
        pack(prose(200).replace(b"\n", b" "), block_size=1500, index=True, threads=1),
    ]
    return [list(_members(archive)) for archive in archives]


@cache
def _forged():
    """Archives of one member with a random lexicon."""
    rng, archives = random.Random(0), []
    for _ in range(100):
        lexicon = random_lexicon(rng)
        blocks = [random_block(rng, lexicon)[:2] for _ in range(rng.choice([1, 2, 9]))]
        archives.append([Member(blocks, lexicon.pack(), source=lexicon)])
    return archives


def _members(archive):
    file = io.BytesIO(archive)
    for member, blocks in reader.walk(file):
        head = member.head
        coded = [(block.entry, file.read(block.entry.coded_size)) for block in blocks]
        yield Member(coded, head.lexicon, member.search_index, head.flags, head.offset)
