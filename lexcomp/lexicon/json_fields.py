"""Texts that are one field of a JSON object."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from lexcomp.errors import LexzipError

_HALF_CHARACTER = re.compile("[\ud800-\udfff]")  # as where a text was cut within an emoji


def field_texts(records: Iterable[object], name: str) -> Iterator[str]:
    """One field of each record, which is a line of JSON or a mapping. A blank line has no text."""
    return (text for _, text in read_records(records, name))


def read_records(
    records: Iterable[object], name: str
) -> Iterator[tuple[Mapping[str, object], str]]:
    """Each record as a mapping, with the text of one field."""
    for number, record in enumerate(records, 1):
        if isinstance(record, str | bytes):
            try:
                record = json.loads(record) if record.strip() else {name: ""}
            except (ValueError, RecursionError) as error:
                cause = getattr(error, "msg", "it cannot be decoded")
                raise LexzipError(f"line {number} is not JSON: {cause}") from None
        if not isinstance(record, Mapping):
            raise LexzipError(f"line {number} is not a JSON object")
        if name not in record:
            others = ", ".join(repr(key) for key in list(record)[:8]) or "none"
            raise LexzipError(f"line {number} has no field {name!r}; it has {others}")
        if not isinstance(text := record[name], str | None):
            raise LexzipError(f"line {number} has a field {name!r} that is not a string")
        yield record, _HALF_CHARACTER.sub("\N{REPLACEMENT CHARACTER}", text or "")


def likely_field(lines: Sequence[str]) -> str | None:
    """If some first lines are JSON objects, the name of the longest string in the last."""
    try:
        records = [json.loads(line) for line in lines if line.strip()]
    except (ValueError, RecursionError):
        return None
    if not records or not all(isinstance(record, dict) for record in records):
        return None
    lengths = {name: len(text) for name, text in records[-1].items() if isinstance(text, str)}
    return max(lengths, key=lengths.__getitem__, default=None)
