"""One self-contained web page on which to browse a lexicon."""

from __future__ import annotations

import json
from base64 import b64encode
from collections.abc import Mapping, Sequence
from importlib.resources import files
from itertools import zip_longest
from typing import NamedTuple

from lexcomp.grammar.table import WordTable, described_meanings


class Utterance(NamedTuple):
    """A short recording, or a stretch of a long one."""

    words: tuple[str, ...]
    translation: str  # of the whole recording, or nothing
    mp3: bytes  # or nothing, if the page has no room for it


class Clip(NamedTuple):
    """A use of a word in speech."""

    recording: str
    start: float  # in seconds
    mp3: bytes
    utterance: Utterance | None = None
    place: int = 0  # among its words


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
        **_clip_columns(clips or {}),
    }
    # Within a script element, only "<" can start anything that an HTML parser acts on.
    data = json.dumps(columns, separators=(",", ":")).replace("<", "\\u003c")
    return files(__package__).joinpath("explorer.html").read_text("utf-8").replace("{{data}}", data)


def _clip_columns(clips: Mapping[int, Sequence[Clip]]) -> dict[str, object]:
    """Each utterance stands once, and so does each translation."""
    utterances: dict[Utterance, int] = {}
    translations: dict[str, int] = {}

    def row(clip: Clip) -> list[object]:
        number = utterances.setdefault(clip.utterance, len(utterances)) if clip.utterance else None
        return [clip.recording, round(clip.start, 2), _base64(clip.mp3), number, clip.place]

    return {
        "clips": {word: list(map(row, own)) for word, own in clips.items()},
        "utterances": [
            [words, translations.setdefault(translation, len(translations)), _base64(mp3)]
            for words, translation, mp3 in utterances
        ],
        "translations": list(translations),
    }


def _base64(data: bytes) -> str:
    return b64encode(data).decode()
