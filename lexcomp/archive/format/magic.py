"""What a file's first bytes say that it is."""

from __future__ import annotations

ARCHIVE, LEXICON, ZIP = "lexzip", "lexicon", "zip"
MAGIC = b"\x89LXZ"

KINDS = {
    MAGIC: ARCHIVE,
    b"\x89LEX": LEXICON,
    b"PK\x03\x04": ZIP,
    b"\x1f\x8b\x08": "gzip",
    b"\xfd7zXZ\0": "xz",
    b"\x5d\0\0": "lzma",  # which has no magic number, but starts with its usual settings
    b"\x28\xb5\x2f\xfd": "zstd",
    b"\x1f\x9d\x90": "compress",
    b"\x04\x22\x4d\x18": "lz4",
    b"LZIP\x01": "lzip",
    b"\x89LZO\0": "lzop",
    b"\xff\x06\0\0sNaPpY": "snappy",
    b"7z\xbc\xaf\x27\x1c": "7-Zip",
    b"Rar!\x1a\x07": "RAR",
}
KINDS |= {b"%c\x2a\x4d\x18" % first: "zstd" for first in range(0x50, 0x60)}  # skippable frames
KINDS |= {  # "BZh" could be text, so what follows counts too: a level, and a block or the end
    b"BZh%d%s" % (level, mark): "bzip2"
    for level in range(1, 10)
    for mark in (b"1AY&SY", b"\x17\x72\x45\x38\x50\x90")
}
_VERSIONS = range(1, 9)  # control characters, which text does not have after "LXZ"


def kind_of(start: bytes) -> str | None:
    return next((kind for magic, kind in KINDS.items() if start.startswith(magic)), None)


def is_damaged_archive(start: bytes) -> bool:
    """Whether these are an archive's first bytes, with the magic number cut or one byte off."""
    if len(start) <= len(MAGIC):
        return bool(start) and MAGIC.startswith(start)
    wrong = sum(byte != right for byte, right in zip(start, MAGIC, strict=False))
    return wrong == 1 and start[len(MAGIC)] in _VERSIONS


def described(kind: str) -> str:
    return "a lexicon" if kind == LEXICON else f"a{'n' * kind.startswith(('x', 'lz'))} {kind} file"
