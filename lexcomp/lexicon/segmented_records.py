"""JSON Lines, with the words of one field added to each record."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee

from lexcomp.errors import LexzipError
from lexcomp.grammar.model import Level
from lexcomp.lexicon.json_fields import read_records
from lexcomp.lexicon.lexicon import BATCH
from lexcomp.system.parallel import ordered_map
from lexcomp.words.analysis import Analysis

_JSON_SPACE = " \t\r\n"


def with_words(
    lines: Iterable[str],
    field: str,
    name: str,
    analyse: Callable[[Sequence[str]], Analysis],
    level: Level,
    threads: int,
) -> Iterator[bytes]:
    """Each line as it was written, with one more field: its words, but not its spaces.

    A word has its `start` and its `end` in the field's text, counted in the lexicon's symbols.
    """
    key = json.dumps(name, ensure_ascii=False)

    def extended(batch: list[tuple[str, str]]) -> bytes:
        analysis, written = analyse([text for _, text in batch]), []
        for (line, _), found in zip(batch, analysis.placed_words(level), strict=True):
            words = [{"word": w, "start": a, "end": b} for w, a, b in found if not w.isspace()]
            value = json.dumps(words, ensure_ascii=False)
            start = line.rstrip(_JSON_SPACE).removesuffix("}")
            written.append(f"{start}, {key}: {value}}}\n" if line.strip() else "\n")
        return "".join(written).encode("utf-8", "backslashreplace")

    return ordered_map(extended, _batches(lines, field, name), threads)


def _batches(lines: Iterable[str], field: str, name: str) -> Iterator[list[tuple[str, str]]]:
    """Lines, each with the text of its field."""
    batch, size = [], 0
    written, parsed = tee(lines)
    for number, (record, text) in enumerate(read_records(parsed, field), 1):
        if name in record:
            raise LexzipError(f"line {number} has a field {name!r} already; choose another name")
        batch.append((line := next(written), text))
        if (size := size + len(line) + 1) >= BATCH:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
