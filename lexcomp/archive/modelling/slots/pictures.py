"""Finds how a text writes its times, so that a date, a clock and a fraction can be one slot."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from lexcomp._ext.constants import FINEST, MONTH_NAMES, MOST_PICTURES

_LOOKED_AT = 1 << 16  # bytes
_FEWEST_TIMES = 16
_COMMON = 0.05  # as a share of the commonest picture's times. A rarer one is not worth its classes.
# The share of the times with one date that a picture must fit. The others break its differences.
_STEADY = 0.98

_MONTH = b"|".join(MONTH_NAMES)
_NINES = bytes.maketrans(b"012345678", b"9" * 9)
_CLOCK = re.compile(rb"(?<!9)99([:.])99(?:\1)99(?:([.,:])(9+))?(?!9)")
# What may come before a clock: the parts of a date, with the same byte or none between them.
_DATES = [
    date.replace(b"-", joiner)
    for date in (b"CCYY-MM-DD", b"DD-NNN-CCYY", b"CCYY-NNN-DD", b"YY-MM-DD", b"MM-DD")
    for joiner in (b"-", b"/", b".", b" " * (b"N" in date))
]
_SHAPES = {re.sub(rb"[CYMD]", b"9", date): date for date in _DATES}
_BEFORE_A_CLOCK = re.compile(rb"(?<![9A-Za-z])(%b)([-T:_ ])\Z" % b"|".join(map(re.escape, _SHAPES)))
# Those that are built in, and those whose fraction is so fine that it must be a slot of its own.
_LEFT_OUT = re.compile(rb"(CCYY([-/.])MM\2DD[ T])?hh:mm:ss|.*f%b" % (b"f" * FINEST))


def likely_pictures(sample: Sequence[bytes]) -> bytes:
    """Return the pictures that a text's times steadily have, as ext/slots/time_formats.pxd does.

    The longest is last, which is the first to be tried.
    """
    text = b"\n".join(piece[: _LOOKED_AT // len(sample)] for piece in sample)
    found = Counter(_times_in(re.sub(_MONTH, b"NNN", text).translate(_NINES)))
    in_context = Counter(context for context, _ in found.elements())
    steady, unsteady = Counter[bytes](), Counter[bytes]()
    for (context, picture), count in found.items():
        (steady if count >= _STEADY * in_context[context] else unsteady)[picture] += count
    commonest = (steady + unsteady).most_common(1)
    least = max([_FEWEST_TIMES, *(_COMMON * count for _, count in commonest)])
    chosen = [
        picture
        for picture, count in steady.most_common()
        if count >= max(least, unsteady[picture]) and not _LEFT_OUT.fullmatch(picture)
    ]
    # A line's other times mostly repeat its main one, which they can only do part for part.
    if not chosen or commonest[0][0] not in chosen:
        return b""
    return b"".join(picture + b"\n" for picture in sorted(chosen[:MOST_PICTURES], key=len))


def _times_in(shapes: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Yield the context and the picture of each time in a text whose digits are all 9."""
    for clock in _CLOCK.finditer(shapes):
        start, joiner, (point, digits) = clock.start(), clock[1], clock.groups(b"")[1:]
        picture = joiner.join([b"hh", b"mm", b"ss"]) + point + b"f" * len(digits)
        if date := _BEFORE_A_CLOCK.search(shapes, max(start - 12, 0), start):
            start, picture = date.start(), _SHAPES[date[1]] + date[2] + picture
        elif joiner != b":" or shapes[start - 1 : start].isalnum():
            continue
        yield shapes[max(start - 4, 0) : start].rpartition(b"\n")[2], picture
