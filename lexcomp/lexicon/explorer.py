"""One self-contained web page on which to browse a lexicon."""

from __future__ import annotations

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import zip_longest
from typing import NamedTuple

from lexcomp.grammar.table import WordTable, described_meanings


class Clip(NamedTuple):
    """A use of a word in speech."""

    recording: str
    start: float  # in seconds
    mp3: bytes


class Example(NamedTuple):
    """A use of a word in text, by the words around it."""

    before: Sequence[str]
    after: Sequence[str]


def explorer_page(
    table: WordTable,
    name: str,
    clips: Mapping[int, Sequence[Clip]] | None = None,
    examples: Mapping[int, Sequence[Example]] | None = None,
) -> str:
    """explorer.html, with the table in it as JSON. The page only ever shows that as text."""
    words = range(len(table.counts))
    columns = {
        "name": name,
        "separator": table.separator,
        "history": list(table.history),
        "ranked": table.ranked,
        "surface": [table.spell(word) for word in words],
        "parts": [list(parts) for parts in table.representations],
        "count": [round(count, 2) for count in table.counts],
        "bits": [round(table.bits(word), 2) for word in words],
        "category": list(table.category),
        "context": list(table.context),
        "meanings": [
            described_meanings(*each)
            for each in zip_longest(table.meanings, table.probabilities, fillvalue=())
        ],
        "slots": [list(classes) for classes in table.slots],
        "fillings": {number: filling._asdict() for number, filling in table.fillings.items()},
        "templates": [template.row for template in table.templates],
        "lengths": list(table.lengths),
        "examples": examples,
        "clips": {
            word: [[name, round(start, 2), b64encode(mp3).decode()] for name, start, mp3 in own]
            for word, own in (clips or {}).items()
        },
    }
    # Within a script element, only "<" can start anything that an HTML parser acts on.
    data = json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")
    return files(__package__).joinpath("explorer.html").read_text("utf-8").replace("{{data}}", data)
