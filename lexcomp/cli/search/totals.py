"""Prints the rows of a count: with tabs, as JSON, or for a terminal in columns with bars."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence

from lexcomp.archive.questions.counts import Total, record_of
from lexcomp.archive.questions.fields import Field
from lexcomp.cli.console import printable
from lexcomp.system.parallel import in_batches

_PART = 1 << 16
_BAR_WIDTH = 20
_EIGHTHS = " ▏▎▍▌▋▊▉"
_WIDEST_ALIGNED = 48  # characters. A longer value pushes the rest of its own row along.


def printed_totals(
    totals: Sequence[Total], by: Sequence[Field], summed: Field | None, *, as_json: bool
) -> Iterator[bytes]:
    lines: Iterable[bytes]
    if as_json:
        import json

        lines = (json.dumps(record_of(total, by)).encode() for total in totals)
    elif os.isatty(1):
        lines = (line.encode() for line in _aligned(totals, by, summed))
    elif summed:
        lines = (b"%d\t%a\t%s" % (rows, amount, key) for key, rows, amount in totals)
    else:
        lines = (b"%d\t%s" % (rows, key) for key, rows, _ in totals)
    return (b"\n".join([*batch, b""]) for batch in in_batches(lines, _PART))


def _aligned(totals: Sequence[Total], by: Sequence[Field], summed: Field | None) -> Iterator[str]:
    if not totals:
        return
    most, figures = max(total.rows for total in totals), 1 + bool(summed)
    table = [["count", *([f"sum of {summed.name}"] if summed else []), "", *(f.name for f in by)]]
    for total in totals:
        counts = [f"{each:,}" for each in (total.rows, total.sum) if each is not None]
        table.append([*counts, _bar(total.rows / most), *total.values])
    table = [list(map(printable, row)) for row in table]
    widths = [min(max(map(len, column)), _WIDEST_ALIGNED) for column in zip(*table, strict=True)]
    for row in table:
        cells = enumerate(zip(row, widths, strict=True))
        padded = (text.rjust(n) if i < figures else text.ljust(n) for i, (text, n) in cells)
        yield "  ".join(padded).rstrip()


def _bar(share: float) -> str:
    whole, eighths = divmod(max(round(8 * _BAR_WIDTH * share), 1), 8)
    return "█" * whole + _EIGHTHS[eighths].strip()
