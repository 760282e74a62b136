"""Cuts long lines down to what is near their matches, for a terminal."""

from __future__ import annotations

from struct import iter_unpack, pack

from lexcomp.archive.lines import Lines
from lexcomp.archive.search import letters

_MARGIN = 100  # characters, around each match


def clipped(lines: Lines, spans: bytes, longest: int) -> tuple[Lines, bytes]:
    """Return the lines with those of over `longest` bytes cut, and where their spans are then."""
    pending = list(iter_unpack("=2q", spans))[::-1]
    text, places, moved, at = bytearray(), [], [], 0
    for (number, offset, line), end in zip(lines.each(), lines.ends, strict=True):
        margin, start = _MARGIN if len(line) > longest else longest, at
        while pending and pending[-1][0] < end:
            first, last = pending.pop()
            text += _clip(lines.text[at:first], margin * (at > start), margin)
            moved.append(pack("=2q", len(text), len(text) + last - first))
            text += lines.text[first:last]
            at = last
        text += _clip(lines.text[at : end - 1], margin if at > start else 2 * margin, 0) + b"\n"
        places.append(pack("=3q", number, offset, len(text)))
        at = end
    return Lines(bytes(text), b"".join(places)), b"".join(moved)


def _clip(text: bytes, head: int, tail: int) -> bytes:
    """Return the first `head` and the last `tail` characters of `text`."""
    characters = letters.decoded(text)
    if len(characters) <= head + tail + 1:
        return text
    return letters.encoded(f"{characters[:head]}…{characters[len(characters) - tail :]}")
