"""What `words` prints for people to read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from lexcomp.cli.console import printable
from lexcomp.grammar.table import MOST_FILLERS, described_meanings

Rows = Sequence[Mapping[str, Any]]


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
