"""The places of some lines that might hold a time: their columns, their keys and any headings."""

from __future__ import annotations

from collections.abc import Iterator

from lexcomp._ext.timestamps import COLUMN
from lexcomp.archive.lines import Lines
from lexcomp.archive.times.fields import Place

SPACED_COLUMNS = 6  # beyond which a line is its message
# Each separator, and how many of its columns are tried.
_SEPARATORS = {" ": SPACED_COLUMNS, "\t": 64, ",": 64, "|": 8, ";": 64, "]": 4, ":": 4}
_MOST_KEYS = 200
_LONGEST_HEADING = 1 << 17


def columns_in(lines: Lines) -> Iterator[Place]:
    """Yield each column after the first that a tenth of the lines have, by any separator."""
    texts = lines.texts
    for separator, most in _SEPARATORS.items():
        counts = sorted(text.count(separator.encode()) for text in texts)
        for column in range(min(counts[-len(counts) // 10] if counts else 0, most)):
            yield Place(COLUMN, separator, column + 1)


def keys_in(lines: Lines) -> list[str]:
    """Return the keys of a few lines of JSON or logfmt, whose values are strings or numbers."""
    keys: dict[str, None] = {}
    for text in lines.texts[:: lines.size // 8 + 1]:
        if text.startswith((b"{", b"\xef\xbb\xbf{")):
            import json

            try:
                pairs = list(json.loads(text).items())
            except (ValueError, RecursionError):
                continue
        else:
            words = (
                text.decode(errors="replace").split()
                if b"=" in text[:64].partition(b" ")[0]
                else []
            )
            pairs = [word.partition("=")[::2] for word in words]
        keys |= {key: None for key, value in pairs if isinstance(value, str | int | float)}
    return list(filter(str.isprintable, keys))[:_MOST_KEYS]


def headings_in(lines: Lines, *, by_words: bool = False) -> Iterator[tuple[str, Place]]:
    """Yield the names of columns, from a table's first line, or the #fields of Zeek and W3C."""
    texts = lines.between(0, 16).texts
    named = [text[8:].removeprefix(b" ") for text in texts if text[:7].lower() == b"#fields"]
    heading = (named or texts or [b""])[0][:_LONGEST_HEADING].decode("utf-8-sig", "surrogateescape")
    for separator in "\t,;|" + " " * (by_words or bool(named)):
        if separator in heading:
            for column, name in enumerate(heading.split(separator)):
                yield name.strip('" \r'), Place(COLUMN, separator, column) if column else Place()
