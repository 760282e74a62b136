"""Archives of each version that must always be read, and others that must always be refused."""

import json
import struct
import zlib
from hashlib import sha256

import pytest

import lexcomp
from lexcomp.archive.format.container import INHERITS, PARITY, SLOTS, TABLED
from lexcomp.archive.reading.overview import overview_of
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from support import forge, reference_decoder
from support.damage import flipped
from support.helpers import GOLDEN, members_in, pack, prose, reader_of
from support.reference_summaries import tables
from support.refusals import NO_FILLER, assert_read

SOUND = GOLDEN / "sound"
UNSOUND = SOUND.with_name("unsound")
SHARED = SOUND.with_name("shared")
HASHES = dict(line.split()[::-1] for line in (SOUND / "SHA256SUMS").read_text().splitlines())
FAULTS = {
    "address-of-33-bits": NO_FILLER,
    "clock-past-midnight": NO_FILLER,
    "copy-from-outside": "copies words from outside",
    "cue-of-version-2": NO_FILLER,
    "cyclic-word": "made of itself",
    "eighth-revision": "revised more often",
    "filler-from-nothing": NO_FILLER,
    "fraction-of-17-digits": NO_FILLER,
    "hex-slot-in-a-word": "hexadecimal slot within a word",
    "identifier-before-the-first": NO_FILLER,
    "identifier-cut-short": NO_FILLER,
    "incomplete-code": "not complete",
    "identifiers-with-strings": "both strings and identifiers",
    "kept-from-outside": "keeps words that are not there",
    "list-too-long": "fillers do not end where they should",
    "list-too-short": NO_FILLER,
    "lost-member": "member is missing",
    "lost-revision": "the one before it does not have",
    "lzma-in-version-1": "names a coding",
    "lzma-with-a-spare-byte": "does not end where it should",
    "no-such-numerals": "impossible form",
    "no-such-partner": "impossible form",
    "parity-in-version-1": "needs a newer lexzip",
    "picture-without-a-clock": "impossible picture",
    "recall-as-component": "made of itself, or of a copy",
    "recall-of-nothing": "words from outside",
    "string-before-its-first-use": "catalogue of its strings is impossible",
    "string-of-no-shelf": "catalogue of its strings is impossible",
    "strings-in-version-3": "impossible form",
    "time-in-version-2": "impossible form",
    "truncated": "truncated",
    "version-5": "needs a newer lexzip",
    "wrong-last-state": "fillers do not end where they should",
    "wrong-parity": "the parity of a member",
    "wrong-record": "strings of a member are damaged",
    "wrong-summary": "the summary of a member",
    "wrong-text": "checksum of its text",
}
ONCE_TOO_NEW = ["version-2", "version-3", "version-4"]


def golden(name, folder=SOUND):
    return (folder / f"{name}.lxz").read_bytes()


def test_every_file_is_listed():
    assert {path.stem for path in SOUND.glob("*.lxz")} == set(HASHES)
    assert {path.stem for path in UNSOUND.glob("*.lxz")} == {*FAULTS, *ONCE_TOO_NEW}


@pytest.mark.parametrize("decode", [lexcomp.decompress, reference_decoder.decode])
@pytest.mark.parametrize("name", HASHES)
def test_a_sound_archive_gives_its_text(name, decode):
    assert sha256(decode(golden(name))).hexdigest() == HASHES[name]


@pytest.mark.parametrize("name", FAULTS)
def test_an_unsound_archive_is_refused(name):
    with pytest.raises(lexcomp.LexzipError, match=FAULTS[name]):
        lexcomp.decompress(golden(name, UNSOUND))
    with pytest.raises(reference_decoder.Refused):
        reference_decoder.decode(golden(name, UNSOUND))


@pytest.mark.parametrize("name", ONCE_TOO_NEW)
def test_a_file_that_an_earlier_version_refused_as_too_new_is_the_empty_text(name):
    assert_read(golden(name, UNSOUND), b"")


def test_a_golden_head_is_repaired_by_its_parity():
    archive = golden("parity")
    for at in (0, 15, 100):
        assert sha256(b"".join(recover(flipped(archive, at)))).hexdigest() == HASHES["parity"]


def test_a_shared_lexicon_gives_the_text_of_its_archive():
    archive, text = golden("toy", SHARED), (SHARED / "toy.txt").read_bytes()
    for lexicon in (SHARED / "toy.lex", lexcomp.Lexicon.load(SHARED / "toy.lex")):
        assert lexcomp.decompress(archive, lexicon=lexicon) == text
    codebook = reference_decoder.codebook_of((SHARED / "toy.lex").read_bytes())
    assert reference_decoder.decode(archive, shared=codebook) == text


def test_a_shared_lexicon_gives_the_texts_of_its_records():
    codec = lexcomp.RecordCodec(SHARED / "toy.lex")
    codebook = reference_decoder.codebook_of((SHARED / "toy.lex").read_bytes())
    reference = reference_decoder.Lexicon(codebook)
    for pair in json.loads((SHARED / "records.json").read_text()):
        text, record = map(bytes.fromhex, pair)
        assert codec.decode(record) == reference_decoder.decode_record(record, reference) == text


def test_joined_archives_give_their_texts_in_order():
    archives = [golden(name) for name in ("members", "empty", "stored", "members")]
    expected = b"".join(map(lexcomp.decompress, archives))
    assert lexcomp.decompress(b"".join(archives)) == expected
    assert reference_decoder.decode(b"".join(archives)) == expected


@pytest.mark.parametrize("name", ["indexed", "indexed-3"])
@pytest.mark.parametrize("pattern", ["sailor", "zebra", "ſeldom ıdle", "SELDOM"])
def test_a_golden_index_hides_no_line(name, pattern):
    archive = golden(name)
    lines = lexcomp.decompress(archive).decode().splitlines()
    expected = [line for line in lines if pattern.upper() in line.upper()]
    assert expected
    assert [m.line.decode() for m in lexcomp.search(archive, pattern, ignore_case=True)] == expected


@pytest.mark.parametrize("name", ["summary", "schemes", "strings", "ranges"])
def test_a_golden_summary_hides_no_line_and_rules_blocks_out(name):
    archive, skipped = golden(name), 0
    lines = lexcomp.decompress(archive).decode().splitlines()
    patterns = sorted({word for line in lines[::3] for word in line.split() if len(word) > 7})
    for pattern in patterns:
        search = Search(Query([pattern], ignore_case=False), 1)
        pieces = search.chunks(reader_of(archive))
        found = [line.decode() for piece in pieces for line in piece.selected.texts]
        assert found == [line for line in lines if pattern in line]
        skipped += search.blocks - search.decoded
    assert skipped > 2 * len(patterns)


def test_the_archives_are_of_the_kinds_that_they_are_named_for():
    members = {name: overview_of(reader_of(golden(name)))["members"] for name in HASHES}
    assert members["categories"][0]["categories"] > 1
    assert members["multigram"][0]["categories"] == 1
    assert members["deflated"][0]["coding"] == "deflated"
    assert members["stored"][0]["coding"] == "stored"
    assert members["indexed"][0]["index_size"] > 0
    assert len(members["members"]) == 3
    assert members["lzma"][0]["coding"] == "lzma"
    assert [member["slot_classes"] for member in members["slots"]] == [8, 7]
    assert [member["slot_classes"] for member in members["corners-slots"]] == [70, 70, 1, 0, 1]


def test_the_archives_of_version_2_are_of_the_kinds_that_they_are_named_for():
    members = {name: list(members_in(golden(name))) for name in HASHES}

    def flags(name, mask=INHERITS | TABLED):
        return [member.head.flags & mask for member in members[name]]

    [tabled], [recalls] = members["tabled"], members["recalls"]
    assert flags("tabled") == flags("recalls") == [TABLED]
    assert tabled.codebook.symbols == tabled.codebook.words
    assert recalls.codebook.symbols > recalls.codebook.words
    assert flags("revised") == [0, INHERITS | TABLED, INHERITS | TABLED]
    assert flags("unchanged") == [0, INHERITS, INHERITS]
    assert flags("parity", PARITY) == [PARITY]
    assert sum(member.head.short for member in members["short"]) > 10
    assert flags("corners-2").count(INHERITS | TABLED) == 7
    assert [member.head.version for member in members["versions"]] == [1, 2, 2, 1]
    assert flags("versions")[1] & INHERITS


def test_the_archives_of_version_3_are_of_the_kinds_that_they_are_named_for():
    def of_each(name, fact):
        return [fact(member) for member in members_in(golden(name))]

    def schemes(member):
        return {scheme for scheme, _ in tables(member.summary)}

    def flags(member):
        return member.head.flags & (INHERITS | TABLED | SLOTS)

    for name in ("numerals", "summary", "schemes", "indexed-3", "revised-slots", "live-3"):
        assert {m.head.version for m in members_in(golden(name)) if not m.head.short} == {3}
    assert of_each("numerals", lambda member: member.slots.table.value_types) == [set(range(8))]
    assert of_each("summary", schemes) == [{1, 3, 4, 6, 7, 8}]
    assert of_each("schemes", schemes) == [{*range(10), 255}]
    assert of_each("indexed-3", schemes) == [{0}]
    revised = INHERITS | TABLED | SLOTS
    assert of_each("revised-slots", flags) == [SLOTS, INHERITS, revised, INHERITS, INHERITS]
    assert of_each("corners-3", flags) == [SLOTS, INHERITS, revised]
    assert sum(of_each("live-3", lambda member: member.head.short and bool(member.slots))) > 10
    versions = of_each("versions-3", lambda member: member.head.short or member.head.version)
    assert versions == [1, 2, 3, True, 3, 1]


def test_the_archives_of_version_4_are_of_the_kinds_that_they_are_named_for():
    [strings], [ranges] = members_in(golden("strings")), members_in(golden("ranges"))
    assert strings.strings
    assert 130 in strings.tables.keys() & ranges.tables.keys()
    assert b"#" in zlib.decompress(ranges.tables[130], -15)
    corners = members_in(golden("corners-4"))
    assert [member.head.version for member in corners] == [4, 4, 4, 4]
    assert any(member.strings for member in corners)
    assert b"DD/NNN/CCYY" in members_in(golden("pictures"))[0].slots.table.pictures


@pytest.mark.parametrize("model", ["categories", "multigram"])
def test_what_is_written_today_follows_the_specification(model):
    text = prose(1000) + "Ünïcode, ſeldom ıdle\n".encode() + prose(300) + b"no newline"
    archive = pack(text, model=model, index=True, member_size=30_000, block_size=5000)
    assert reference_decoder.decode(archive) == text


def test_the_reference_decoder_misses_no_bit_of_a_search_index():
    every_probe_but_no_bits = struct.pack("<IIBB", 1, 1, 255, 0)
    with pytest.raises(reference_decoder.Refused, match="misses a gram"):
        reference_decoder.decode(
            forge.member([forge.block(b"gram")], summary=every_probe_but_no_bits, version=2)
        )
