"""The .lxz target. Archives are taken apart, mutated, and put together with valid checksums."""

import io
import random
import struct
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from zlib import crc32, decompress

import lexcomp
from fuzz.mutation import mutated_bytes, mutated_number
from fuzz.slots import mutated_table
from lexcomp.archive.format.container import (
    CHECKSUM_SIZE,
    INHERITS,
    LZMA,
    SLOTS,
    STRINGS,
    TABLED,
    WORDS,
)
from lexcomp.archive.format.slotted import SlottedBlock, split_table, with_table
from lexcomp.archive.reading import excerpts
from lexcomp.archive.reading.overview import overview_of
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.reading.word_table import word_table
from lexcomp.errors import LexzipError
from support import forge, reference_decoder
from support.forge_strings import Stored
from support.forge_tabled import BUCKET_CODES, TabledLexicon
from support.helpers import GOLDEN, committed, era, members_in, pack, prose, reader_of
from support.logs import csv, log
from support.random_archives import random_members
from support.random_slots import random_slotted_members

_MODELS = ["sizes", "length", "longest", "terminal weight", "category", "context"]
_COMPACT_MODELS = [*_MODELS, "children", "weight", "arity"]
_TABLED_MODELS = [*_MODELS, *BUCKET_CODES, "recall weight", "child", "kept"]
_PLANS = ["c", "c", "c", "c", "t", "t", "cr", "tr", "cur", "trr"]
_SLOTTED_PLANS = ["C", "C", "T", "Cu", "CR", "Cr", "cR"]
_VERSIONS = [[4], [2], [3], [2, 3]]  # of the members of a plan with slots
_FORGED, _FORGED_WITH_SLOTS = 100, 28
_PATTERNS = [b"a", b"ab A", b"sailor", b"the United States", b"face", b"t 700", b"09 10:00:0"]
_GOLDEN = [
    "indexed",
    "indexed-3",
    "slots",
    "numerals",
    "summary",
    "schemes",
    "strings",
]  # as more seeds
_LONGEST_TEXT = 1 << 24


@dataclass(frozen=True)
class Member:
    blocks: list
    lexicon: bytes = b""
    summary: bytes = b""  # or a search index
    flags: int = 0
    offset: int = 0
    version: int = 3
    source: forge.Lexicon | None = None  # of the lexicon, where it is known
    slotted: bool = False  # whether it has or inherits a slot table
    classes: list | None = None  # of that table, where they are known
    short: bool = False  # whether it has a short head, for as long as that can hold its entry
    strings: Stored | None = None

    def pack(self):
        blocks = [(entry._replace(coded_checksum=crc32(c)), c) for entry, c in self.blocks]
        if self.short and len(blocks) == 1:
            with suppress(struct.error):
                return forge.short_member(*blocks[0], self.offset)
        fields = {"flags": self.flags, "offset": self.offset, "version": self.version}
        return forge.member(blocks, self.lexicon, self.summary, strings=self.strings, **fields)


def generate(rng):
    members = list(_seed(rng))
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        at = rng.randrange(len(members))
        members[at] = _mutated(rng, members[at])
    if rng.random() < 0.1:
        members = _shuffled(rng, members + rng.choice(_compressed()))
    if rng.random() < 0.95:
        members = _relinked(members)
    archive = b"".join(member.pack() for member in members)
    return mutated_bytes(rng, archive) if rng.random() < 0.1 else archive


def _seed(rng):
    match rng.randrange(5):
        case 0 | 1:
            return _forged(rng.randrange(_FORGED))
        case 2:
            return _forged_with_slots(rng.randrange(_FORGED_WITH_SLOTS))
    return rng.choice(_compressed())


def check(archive):
    """Every reader must refuse the archive or read it, and they must agree on a sound one."""
    try:
        text, outcome = lexcomp.decompress(archive, threads=1, max_length=_LONGEST_TEXT), "read"
    except LexzipError as error:
        text, outcome = None, str(error).partition(" (")[0]
    # The reference decoder is slow, so it sees a sample, with more of the archives that were read.
    sampled = crc32(archive) % (50 if text is None else 5) == 0
    sound = sampled and _is_sound(archive, text)
    for read in (_in_parts, _search, _seek, _excerpt, _recover, _describe):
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


def _in_parts(archive, text):
    decompressor, parts = lexcomp.LexzipDecompressor(), []
    for start in range(0, len(archive), step := len(archive) // 40 + 1):
        if not decompressor.eof:
            parts.append(decompressor.decompress(archive[start : start + step], _LONGEST_TEXT))
    assert text is None or text.startswith(b"".join(parts))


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
    lines = b"".join(excerpts.Range(3, 30, of_lines=True).read(reader_of(archive), 1))
    assert text is None or lines == b"".join(io.BytesIO(text).readlines()[3:30])


def _recover(archive, text):
    parts = list(recover(archive))
    assert text is None or b"".join(parts) == text


def _describe(archive, _):
    if any(member["lexicon_size"] for member in overview_of(reader_of(archive))["members"]):
        table = word_table(reader_of(archive))
        list(table.rows(5))


def _relinked(members):
    """A member that inherits names what the one before now has, so mutated bases are revised."""
    name = b""
    for member in members:
        if member.flags & INHERITS and name:
            member = replace(member, lexicon=name + member.lexicon[CHECKSUM_SIZE:])
        if member.flags & TABLED or not member.flags & INHERITS:
            name = forge.name_of(member.lexicon)
        yield member


def _mutated(rng, member):
    if member.slotted and member.blocks and rng.random() < 0.7:
        with suppress(LexzipError):  # if an earlier mutation has left it without its parts
            return _with_other_slots(rng, member)
    if member.strings and rng.random() < 0.2:
        part = rng.choice(Stored._fields)
        changed = mutated_bytes(rng, getattr(member.strings, part))
        return replace(member, strings=member.strings._replace(**{part: changed}))
    match rng.randrange(10):
        case 0 | 1 if member.source:
            return replace(member, lexicon=_with_a_lie(rng, member))
        case 0 | 3 | 4 if member.lexicon:
            return replace(member, lexicon=mutated_bytes(rng, member.lexicon))
        case 1 | 2 if member.summary:
            return replace(member, summary=mutated_bytes(rng, member.summary))
        case 5 if rng.random() < 0.3:
            return replace(member, offset=mutated_number(rng, member.offset, 64))
        case 5 if rng.random() < 0.5:
            flags = member.flags ^ rng.choice([0, 1, 2, 4, 8, 16, 12, 32, 64])
            return replace(member, flags=flags, version=rng.choice([1, 2, 3, 3]))
        case 5:
            return replace(member, blocks=_shuffled(rng, member.blocks))
    blocks = list(member.blocks) or [forge.block(b"text\n")]
    at = rng.randrange(len(blocks))
    blocks[at] = _mutated_block(rng, *blocks[at])
    return replace(member, blocks=blocks)


def _with_other_slots(rng, member):
    """Its table or one part of a block is mutated, and the sizes that frame them are kept true."""
    if member.flags & SLOTS and rng.random() < 0.4:
        start = CHECKSUM_SIZE if member.flags & INHERITS else 0
        table, lexicon = split_table(member.lexicon[start:])
        table = (
            mutated_table(rng, member.classes, member.version)
            if member.classes
            else mutated_bytes(rng, table)
        )
        return replace(member, lexicon=member.lexicon[:start] + with_table(table, lexicon))
    blocks, at = list(member.blocks), rng.randrange(len(member.blocks))
    entry, coded = blocks[at]
    if entry.coding == WORDS:
        parts, name = SlottedBlock.unpack(coded, entry.size), rng.choice(SlottedBlock._fields)
        old = getattr(parts, name)
        new = mutated_number(rng, old, 22) if name == "skeleton_size" else mutated_bytes(rng, old)
        coded = parts._replace(**{name: new}).pack()
    blocks[at] = entry._replace(coded_size=len(coded)), coded
    return replace(member, blocks=blocks)


def _with_a_lie(rng, member):
    model = rng.choice(
        _TABLED_MODELS if isinstance(member.source, TabledLexicon) else _COMPACT_MODELS
    )
    lie = model, rng.randrange(rng.choice([7, 40, 300, 7000 if model == "length" else 7]))
    value = mutated_number(rng, rng.randrange(4), rng.choice([2, 5, 8, 26]))
    name = member.lexicon[:CHECKSUM_SIZE] if member.flags & INHERITS else b""
    return name + member.source.pack({lie: value})


def _mutated_block(rng, entry, coded):
    if rng.random() < 0.7:
        coded = mutated_bytes(rng, coded)
        return entry._replace(coded_size=len(coded)), coded
    field, bits = rng.choice([("kind", 3), ("size", 21), ("coded_size", 21), ("newlines", 32)])
    bits = rng.choice([bits, min(bits, 8)])  # which a short head can hold too
    return entry._replace(**{field: mutated_number(rng, getattr(entry, field), bits)}), coded


def _shuffled(rng, items):
    """The items with some lost, some repeated, and in any order."""
    return rng.choices(items, k=rng.randint(1, len(items) + 2)) if items else []


@cache
def _compressed():
    """The members of archives that the compressor wrote."""
    noise = random.Random(0).randbytes(600)
    drifting = b"".join(era(number)[:4000] for number in (0, 1, 1, 2))
    archives = [
        pack(b""),
        pack(prose(8) + noise, block_size=200, index=True),
        pack(prose(150) * 2, block_size=1000, index=True, threads=1),
        pack(prose(200) + noise, block_size=600, model="multigram", threads=1),
        pack(prose(400), member_size=8000, block_size=3000, threads=1),
        pack(prose(200).replace(b"\n", b" "), block_size=1500, index=True, threads=1),
        pack(drifting, member_size=4000, block_size=700, level=1, index=True, threads=1),
        pack(drifting, member_size=6000, block_size=700, level=7, threads=1),
        pack(log(150), block_size=2500, index=True, threads=1),
        pack(csv(500), member_size=6000, block_size=2000, level=1, threads=1),
        committed([prose(300), prose(3), b"a", noise[:50], prose(9, seed=1)], level=1),
        committed([log(200), log(9, seed=1), log(1), b"7"], level=3),
        forge.member([forge.block(t, LZMA, forge.lzma_stream(t)) for t in (prose(50), noise * 9)]),
        *((GOLDEN / "sound" / f"{name}.lxz").read_bytes() for name in _GOLDEN),
    ]
    return [list(_members(archive)) for archive in archives]


@cache
def _forged(seed):
    """The members of an archive with random lexicons."""
    plan, members = _PLANS[seed % len(_PLANS)], []
    forged = random_members(random.Random(seed), plan, large=len(plan) < 3)
    for kind, member in zip(plan, forged, strict=True):
        blocks, source = (
            [block[:2] for block in member.blocks],
            None if kind == "u" else member.lexicon,
        )
        members.append(Member(blocks, member.section, b"", member.flags, member.offset, 3, source))
    return members


@cache
def _forged_with_slots(seed):
    plan, members = _SLOTTED_PLANS[seed % len(_SLOTTED_PLANS)], []
    forged = random_slotted_members(random.Random(seed), plan, versions=_VERSIONS[seed % 4])
    for each in forged:
        classes, section, flags, offset, blocks, version = each
        member = Member([block[:2] for block in blocks], section, b"", flags, offset, version)
        members.append(
            replace(member, slotted=bool(classes), classes=classes, strings=each.strings)
        )
    return members


def _members(archive):
    for member in members_in(archive):
        head = member.head
        coded = [(b.entry, archive[b.position :][: b.entry.coded_size]) for b in member.blocks]
        yield Member(
            coded,
            head.lexicon,
            member.summary,
            head.flags & ~STRINGS,
            head.offset,
            head.version,
            slotted=bool(member.slots),
            short=head.short,
            strings=_strings_of(archive, member) if member.strings else None,
        )


def _strings_of(archive, member):
    catalogue, end = member.head.catalogue, member.blocks[0].position
    middle = 4 + int.from_bytes(catalogue[:4], "little")
    parts = (decompress(part, -15) for part in (catalogue[4:middle], catalogue[middle:]))
    return Stored(*parts, archive[end - member.head.records_size : end])
