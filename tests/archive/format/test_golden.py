"""Archives of each version that must always be read, and others that must always be refused."""

import io
import json
import struct
from hashlib import sha256

import pytest

import lexcomp
from lexcomp.archive.format.container import INHERITS, PARITY, TABLED
from lexcomp.archive.reading import reader
from lexcomp.archive.reading.recovery import recover
from lexcomp.archive.reading.summary import summarise
from support import forge, reference_decoder
from support.damage import flipped
from support.helpers import GOLDEN, pack, prose
from support.refusals import assert_read

SOUND = GOLDEN / "sound"
UNSOUND = SOUND.with_name("unsound")
SHARED = SOUND.with_name("shared")
HASHES = dict(line.split()[::-1] for line in (SOUND / "SHA256SUMS").read_text().splitlines())
FAULTS = {
    "copy-from-outside": "copies words from outside",
    "cyclic-word": "made of itself",
    "eighth-revision": "revised more often",
    "filler-from-nothing": "fills a slot with what is not there",
    "hex-slot-in-a-word": "hexadecimal slot within a word",
    "incomplete-code": "not complete",
    "kept-from-outside": "keeps words that are not there",
    "lost-member": "member is missing",
    "lost-revision": "the one before it does not have",
    "lzma-in-version-1": "names a coding",
    "lzma-with-a-spare-byte": "does not end where it should",
    "no-such-partner": "impossible form",
    "parity-in-version-1": "needs a newer lexzip",
    "recall-as-component": "made of itself, or of a copy",
    "recall-of-nothing": "words from outside",
    "truncated": "truncated",
    "version-3": "needs a newer lexzip",
    "wrong-last-state": "fillers do not end where they should",
    "wrong-parity": "the parity of a member",
    "wrong-text": "checksum of its text",
}


def golden(name, folder=SOUND):
    return (folder / f"{name}.lxz").read_bytes()


def test_every_file_is_listed():
    assert {path.stem for path in SOUND.glob("*.lxz")} == set(HASHES)
    assert {path.stem for path in UNSOUND.glob("*.lxz")} == {*FAULTS, "version-2"}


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


def test_the_file_that_version_1_refused_as_too_new_is_the_empty_text_of_version_2():
    assert_read(golden("version-2", UNSOUND), b"")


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


@pytest.mark.parametrize("pattern", ["sailor", "zebra", "ſeldom ıdle", "SELDOM"])
def test_a_golden_search_index_hides_no_line(pattern):
    archive = golden("indexed")
    lines = lexcomp.decompress(archive).decode().splitlines()
    expected = [line for line in lines if pattern.upper() in line.upper()]
    assert expected
    assert [m.line.decode() for m in lexcomp.search(archive, pattern, ignore_case=True)] == expected


def test_the_archives_are_of_the_kinds_that_they_are_named_for():
    members = {name: summarise(io.BytesIO(golden(name)))["members"] for name in HASHES}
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
    members = {name: [m for m, _ in reader.members(io.BytesIO(golden(name)))] for name in HASHES}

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


@pytest.mark.parametrize("model", ["categories", "multigram"])
def test_what_is_written_today_follows_the_specification(model):
    text = prose(1000) + "Ünïcode, ſeldom ıdle\n".encode() + prose(300) + b"no newline"
    archive = pack(text, model=model, index=True, member_size=30_000, block_size=5000)
    assert reference_decoder.decode(archive) == text


def test_the_reference_decoder_misses_no_bit_of_a_search_index():
    every_probe_but_no_bits = struct.pack("<IIBB", 1, 1, 255, 0)
    with pytest.raises(reference_decoder.Refused, match="misses a gram"):
        reference_decoder.decode(
            forge.member([forge.block(b"gram")], index=every_probe_but_no_bits)
        )
