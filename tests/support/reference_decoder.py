"""A second decoder of archives and records, from docs/format.md. It is plain, strict and slow."""

import lzma
import struct
import zlib
from collections import defaultdict
from functools import cache
from hashlib import sha256
from typing import NamedTuple

from support.reference_lexicon import COPY_SYMBOLS, DEPTHS, NEWLINE, Lexicon, TabledLexicon
from support.reference_older import (
    check_head_of_version_1,
    check_search_index,
    gram_hashes,
    slot_table,
)
from support.reference_slots import fill
from support.reference_streams import Bits, Bytes, Refused, inflate, require
from support.reference_strings import strings_of_blocks
from support.reference_summaries import check_summary

STORED, DEFLATED, WORDS, LZMA = range(4)
CONTINUED, SHARED, INHERITS, TABLED, PARITY, SLOTS = 1, 2, 4, 8, 16, 32
STRINGS = 128  # 64 is "open", which a decoder may ignore
SHORT_TAGS = range(0xA0, 0xA8)


# Blocks


def read_words(coded, lexicon, size):
    """The words of a block whose text has `size` bytes, with its copies and recalls made."""
    bits = Bits(coded)
    count = bits.take(24)
    require(1 <= count <= size, "impossible number of words")
    words, distance, lists = [], 0, defaultdict(list)
    while len(words) < count:
        word = lexicon.word_after(words[-1] if words else NEWLINE, bits)
        if word >= lexicon.words:
            category, depth = divmod(word - lexicon.words, DEPTHS)
            require(depth < len(lists[category]), "a recall of nothing")
            word = lists[category][-1 - depth]
        if word not in COPY_SYMBOLS:
            words.append(word)
            lists[lexicon.category[word]].append(word)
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


def spell(coded, lexicon, size):
    return b"".join(lexicon.surface[word] for word in read_words(coded, lexicon, size))


def spell_and_fill(coded, lexicon, table, size, thorough, strings):
    """The text, and the slices of it that are strings."""
    source = Bytes(coded)
    sizes = [int.from_bytes(source.take(3), "little") for _ in range(3)]
    skeleton_size, words_size, symbols_size = sizes
    require(1 <= skeleton_size <= 2 * size, "impossible size of skeleton")
    skeleton = spell(source.take(words_size), lexicon, skeleton_size)
    require(len(skeleton) == skeleton_size, "wrong size of skeleton")
    symbols, raw = source.take(symbols_size), source.take(source.left)
    filling = table.filling()
    return fill(filling, skeleton, symbols, raw, strings, thorough=thorough), filling.of_strings


def expand_lzma(coded, size):
    filters = [{"id": lzma.FILTER_LZMA2, "dict_size": max(size, 4096)}]
    stream = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters)
    try:
        text = stream.decompress(coded, size + 1)
    except lzma.LZMAError as error:
        raise Refused("invalid LZMA2 stream") from error
    require(stream.eof and not stream.unused_data, "not exactly one LZMA2 stream")
    return text


def read_block(source, entry, lexicon, table, thorough, strings=()):
    """The text, and the slices of it that are strings."""
    flagged_kind, size, coded_size, newlines, coded_checksum, checksum = entry
    kind, slices = flagged_kind & ~4, []
    largest = 2**23 if kind == LZMA else 2**20
    require(1 <= coded_size <= size <= largest, "impossible size of block")
    coded = source.take(coded_size)
    require(zlib.crc32(coded) == coded_checksum, "wrong checksum of coded block")
    if kind == WORDS and table:
        text, slices = spell_and_fill(coded, lexicon, table, size, thorough, strings)
    elif kind == WORDS:
        require(lexicon, "words without a lexicon")
        text = spell(coded, lexicon, size)
    elif kind == LZMA:
        text = expand_lzma(coded, size)
    else:
        require(kind in (STORED, DEFLATED), "unknown kind of block")
        text = inflate(coded, size) if kind == DEFLATED else coded
    require(len(text) == size and zlib.crc32(text) == checksum, "wrong text")
    require(text.count(b"\n") == newlines, "wrong number of newlines")
    require(text.endswith(b"\n") == bool(flagged_kind & 4), "wrong last byte")
    return text, slices


# Shared lexicons and records


def codebook_of(lex_file):
    """The stored lexicon within a .lex file of bytes (docs/lex-format.md)."""
    source = Bytes(lex_file)
    magic, version, size = source.unpack("<4sIQ")
    require(magic == b"\x89LEX" and version in (1, 2, 3, 4) and size <= 2**30, "not a .lex")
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


class StoredModel(NamedTuple):
    """What the heads say of a lexicon that can be inherited."""

    offset: int  # of the member that stored it whole
    revisions: int
    checksum: int  # of the section that last stored or revised it
    read: object  # a function that gives the lexicon
    read_table: object  # one that gives its slot table, or None


def readers(data, flags, version, before=None):
    """Those of a lexicon, or of a revision of the one `before`, and of its slot table."""
    source = Bytes(data)
    table = source.take(*source.unpack("<I")) if flags & SLOTS else None
    require(source.left, "no lexicon after the slot table")
    data = source.take(source.left)

    def read():
        return TabledLexicon(data, before and before.read()) if flags & TABLED else Lexicon(data)

    return cache(read), cache(lambda: None if table is None else slot_table(table, version))


def stored(section, flags, offset, version=3):
    if not section:
        return None
    return StoredModel(offset, 0, zlib.crc32(section), *readers(section, flags, version))


def inherited(section, flags, offset, before, version=3):
    require(before, "no lexicon to inherit")
    require(section[:4] == struct.pack("<I", before.checksum), "another lexicon is inherited")
    require(bool(section[4:]) == bool(flags & TABLED), "a revision is tabled, and nothing else")
    require(offset - before.offset < 2**28, "a lexicon inherited from too far")
    if not section[4:]:
        return before
    require(before.revisions < 7, "too many revisions")
    revised = readers(section[4:], flags, version, before)
    return StoredModel(before.offset, before.revisions + 1, zlib.crc32(section), *revised)


def check_parity(source, head_size):
    start = source.position
    source.take(-(-head_size // 64))
    source.check_since(start)
    require(source.unpack("<4sI") == (b"ZXL\x88", head_size), "wrong mark or size of a head")


class Before(NamedTuple):
    """What a member leaves to the next."""

    end: int = 0  # its offset plus the size of its text
    continued: bool = False
    model: StoredModel | None = None


def read_short_member(source, before, thorough):
    fields, check = source.take(14), source.take(2)
    checksum = zlib.crc32(fields + struct.pack("<Q", before.end))
    require(check == struct.pack("<H", checksum % 2**16), "wrong check of a short head")
    tag, *rest = struct.unpack("<BHHBII", fields)
    require(before.model, "no lexicon to inherit")
    require(before.end - before.model.offset < 2**28, "a lexicon inherited from too far")
    lexicon = table = None
    if tag & 3 == WORDS:
        lexicon, table = before.model.read(), before.model.read_table()
    text, _ = read_block(source, (tag - SHORT_TAGS.start, *rest), lexicon, table, thorough)
    require(source.take(4) == b"ZXL\x89", "no end mark")
    return text, Before(before.end + len(text), False, before.model)


def read_member(source, before, thorough, shared):
    """A member's text, and what it leaves to the next."""
    start = source.position
    magic, version, flags, offset, blocks, lexicon_size, summary_size = source.unpack("<4sBBQIII")
    require(magic == b"\x89LXZ" and version in (1, 2, 3, 4), "not a member of a known version")
    require(version == 4 or not flags & STRINGS, "an unknown flag")
    sizes = source.unpack("<II") if flags & STRINGS else (0, 0)
    require(lexicon_size == 16 or not flags & SHARED, "wrong size of a lexicon's name")
    require(not flags & SHARED or not flags & (INHERITS | TABLED | SLOTS), "flags of a shared one")
    require(lexicon_size > 4 or not flags & SLOTS, "slots without a lexicon")
    follows = before.continued or flags & INHERITS
    require(offset == (before.end if follows else 0), "a member out of place")
    require(blocks <= 2**16 and max(lexicon_size, summary_size, *sizes) <= 2**25, "too large")
    entries = [source.unpack("<BIIIII") for _ in range(blocks)]
    if version == 1:
        check_head_of_version_1(flags, [kind for kind, *_ in entries])
    section, catalogue = source.take(lexicon_size), source.take(sizes[0])
    source.check_since(start)
    if flags & PARITY:
        check_parity(source, source.position - start)

    needed = any(kind & ~4 == WORDS for kind, *_ in entries)
    if flags & SHARED:
        given = shared and sha256(shared).digest()[:16] == section
        require(given or not needed, "a missing or wrong shared lexicon")
        section = shared if given else b""
    if flags & INHERITS:
        model = inherited(section, flags, offset, before.model, version)
    else:
        model = stored(section, flags, offset, version)
    lexicon = table = None
    if model and (needed or thorough):
        lexicon, table = model.read(), model.read_table()

    summary = b""
    if summary_size:
        require(summary_size >= 4, "a summary without a checksum")
        summary = source.take(summary_size - 4)
        source.check_since(source.position - len(summary))
    records, by_block = source.take(sizes[1]), [()] * blocks
    if flags & STRINGS and (thorough or (needed and table)):
        by_block = strings_of_blocks(catalogue, records, blocks, thorough)
    read = [
        read_block(source, entry, lexicon, table, thorough, strings)
        for entry, strings in zip(entries, by_block, strict=True)
    ]
    texts = [text for text, _ in read]
    if thorough and version >= 3:
        check_summary(summary, texts, [slices for _, slices in read])
    elif thorough and summary_size:
        check_search_index(summary, [gram_hashes(text, version) for text in texts])
    require(source.take(4) == b"ZXL\x89", "no end mark")
    text = b"".join(texts)
    heritable = None if flags & SHARED else model
    return text, Before(offset + len(text), bool(flags & CONTINUED), heritable)


def decode(archive, *, thorough=True, shared=None):
    """The text of an archive. Raises `Refused` if it breaks a rule.

    Unless `thorough`, the writer's promises to a search are not checked, and a lexicon that no
    block uses need only match its checksum.
    `shared` is what `codebook_of` gives, for members that name their lexicon.
    """
    source, texts, before = Bytes(archive), [], Before()
    while not texts or before.continued or any(archive[source.position :]):
        if source.left and archive[source.position] in SHORT_TAGS:
            text, before = read_short_member(source, before, thorough)
        else:
            text, before = read_member(source, before, thorough, shared)
        texts.append(text)
    return b"".join(texts)
