"""What `words` prints for people to read, or for their spreadsheets."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

from lexcomp.cli.console import printable
from lexcomp.grammar.table import MOST_FILLERS, described_meanings

Rows = Sequence[Mapping[str, Any]]

# What a spreadsheet would take for a formula, a number, a date, an error or a truth value. It also
# drops a leading apostrophe, and a leading space.
_NOT_TEXT = re.compile(
    r"[\s'=+\-@#\uff1d\uff0b\uff0d\uff20]|\W*\d|[^\W\d]{3,9}[-./ ]*\d[-./,\d ]*$|(true|false)$",
    re.IGNORECASE,
)


def describe_words(rows: Rows) -> str:
    header = f"{'rank':>6} {'bits':>7} {'count':>10} {'category':>8} {'context':>7}  representation"
    lines = [header + ("  {meanings}" if rows and "meanings" in rows[0] else "")]
    for rank, row in enumerate(rows):
        text = row["word" if "slots" in row else "representation"]  # brackets would hide a template
        if text == " ":
            text = "\N{OPEN BOX}"
        if row.get("meanings"):
            text += f"  {{{described_meanings(row['meanings'], row.get('probabilities', ()))}}}"
        lines.append(
            f"{rank:6} {row['bits']:7.3f} {row['count']:10.0f} {row['category']:8} "
            f"{row['context']:7}  {printable(text)}"
        )
    return "\n".join([*lines, *_describe_slots(rows)])


def spreadsheet_of(rows: Rows) -> str:
    """Return words or templates as tab-separated values, with a heading and no final newline."""
    table = [_spreadsheet_row(row) for row in rows]
    writer = csv.writer(text := io.StringIO(), "excel-tab", lineterminator="\n")
    writer.writerow(table[0] if table else ["word", "count"])
    writer.writerows(map(_cell, row.values()) for row in table)
    return text.getvalue().removesuffix("\n")


def _spreadsheet_row(row: Mapping[str, Any]) -> dict[str, object]:
    cells = {key: row[key] for key in ("template", "word") if key in row}
    cells["count"] = row["count"] if row["count"] % 1 else int(row["count"])
    if "probabilities" not in row:
        if "meanings" in row:
            cells["meanings"] = described_meanings(row["meanings"])
        return cells | ({"representation": row["representation"]} if "word" in row else {})
    meanings, shares = row["meanings"], row["probabilities"]
    return cells | {
        "meaning": meanings[0] if meanings else "",
        "probability": shares[0] if shares else "",
        "other meanings": described_meanings(meanings[1:], shares[1:]),
    }


def _cell(value: object) -> object:
    """Text that a spreadsheet would take for something else gets an apostrophe before it."""
    if not isinstance(value, str):
        return value
    text = "".join(printable(c) if c < " " else c for c in value)
    return f"'{text}" if _NOT_TEXT.match(text) else text


def describe_templates(rows: Rows) -> str:
    lines = [f"{'lines':>10}  template"]
    for row in rows:
        lines.append(f"{row['count']:10}  {printable(row['template'])}")
        lines += [" " * 6 + _describe_slot(slot) for slot in row["slots"]]
    return "\n".join(lines)


def _describe_slots(rows: Rows) -> list[str]:
    slots = {slot["class"]: slot for row in rows for slot in row.get("slots", ())}
    lines = [_describe_slot(slot) for _, slot in sorted(slots.items()) if "distinct" in slot]
    return ["", f"{'slot':>10}  {'distinct':>8}  fillers", *lines] if lines else []


def _describe_slot(slot: Mapping[str, Any]) -> str:
    commonest = ", ".join(f"{text} ({share:.0%})" for text, share in slot["commonest"][:3])
    name, span = f"\u27e8{slot['class']}\u27e9", f"{slot['least']} to {slot['greatest']}"
    distinct = f"{slot['distinct']}{'+' * (slot['distinct'] == MOST_FILLERS)}"
    return printable(f"{name:>10}  {distinct:>8}  {span}: {commonest}")
