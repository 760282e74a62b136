"""A lexicon's multigram as a Hugging Face tokenizer, whose Unigram model is the same thing."""

from __future__ import annotations

import json
import math
from typing import Any

from lexcomp.errors import LexzipError
from lexcomp.grammar.alphabet import Alphabet
from lexcomp.grammar.grammar import Grammar

_BYTE_PIECES = [f"<0x{byte:02X}>" for byte in range(256)]


def huggingface_tokenizer(alphabet: Alphabet, grammar: Grammar) -> bytes:
    """A tokenizer.json that cuts text as the multigram does, and that decodes any text exactly."""
    if alphabet.unit == "token":
        raise LexzipError(
            "a lexicon of tokens cannot be exported, because a Unigram tokenizer would cut within "
            "them; train with --unit char or byte"
        )
    scores = [-bits * math.log(2) for bits in grammar.bits.tolist()]
    if alphabet.unit == "byte":
        stages = _over_bytes(grammar, scores)
    else:
        stages = _over_characters(alphabet, grammar, scores)
    unused = dict.fromkeys(
        ["truncation", "padding", "normalizer", "pre_tokenizer", "post_processor"]
    )
    tokenizer = {"version": "1.0", "added_tokens": [], **unused, **stages}
    return json.dumps(tokenizer, ensure_ascii=False).encode() + b"\n"


def _over_bytes(grammar: Grammar, scores: list[float]) -> dict[str, Any]:
    letters = _byte_level_letters()
    pieces = {
        "".join(letters[byte] for byte in surface): score
        for surface, score in zip(grammar.surfaces, scores, strict=True)
        if max(surface) < 256  # the other terminals are an archive's copy symbols
    }
    options = dict.fromkeys(["add_prefix_space", "trim_offsets", "use_regex"], False)
    return {
        # From version 1.0, the library allows the pre-tokenizer of this name with BPE only.
        "normalizer": {"type": "ByteLevel"},
        "model": _unigram(pieces, unknown=None),
        "decoder": {"type": "ByteLevel", **options},
    }


def _byte_level_letters() -> list[str]:
    """ByteLevel's stand-ins: a visible Latin-1 character is itself, and the rest follow U+00FF."""
    spare = iter(range(256, 512))
    return [chr(b if chr(b).isprintable() and b != ord(" ") else next(spare)) for b in range(256)]


def _over_characters(alphabet: Alphabet, grammar: Grammar, scores: list[float]) -> dict[str, Any]:
    """A character that training never saw falls back on reserved pieces for its UTF-8 bytes."""
    pieces = {
        piece: score
        for surface, score in zip(grammar.surfaces, scores, strict=True)
        if alphabet.unknown not in surface and _can_be_piece(piece := alphabet.spell(surface))
    }
    unknown = "<unk>"
    while unknown in pieces:
        unknown = f"<{unknown}>"
    reserved = [unknown, *_BYTE_PIECES]
    # The library also finds reserved pieces in the text, and would decode "<0x41>" as "A". So their
    # names can always be spelled out, and that is always cheaper.
    rarest = min(scores)
    for character in sorted(set("".join(reserved))):
        pieces.setdefault(character, rarest)
    never = rarest * (max(map(len, reserved)) + 1)
    return {
        "model": _unigram(dict.fromkeys(reserved, never) | pieces, unknown=0),
        "decoder": {"type": "Sequence", "decoders": [{"type": "ByteFallback"}, {"type": "Fuse"}]},
    }


def _can_be_piece(surface: str) -> bool:
    """Whether a surface is valid Unicode, and would not be decoded as a byte."""
    like_a_byte = len(surface) == 6 and surface.startswith("<0x") and surface.endswith(">")
    return not like_a_byte and not any("\ud800" <= character <= "\udfff" for character in surface)


def _unigram(pieces: dict[str, float], unknown: int | None) -> dict[str, Any]:
    return {
        "type": "Unigram",
        "unk_id": unknown,
        "byte_fallback": unknown is not None,
        "vocab": list(pieces.items()),
    }
