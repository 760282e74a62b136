"""What a query's literals become for the scanners and for summaries.

Both may let through a line or a block that does not match, and never hold back one that does.
"""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.search import letters
from lexcomp.archive.search.letters import Literal
from lexcomp.archive.summaries import FOLDED_LETTERS
from lexcomp.typing import NamedTuple

_POSITIONS = 31  # of the automaton in ext/search/scan.pyx
_MOST_STRANDS = 7
MOST_LITERALS = 32  # past these, the strands are so overlaid that they stop in most lines

Strand = list[set[int]]  # the bytes that each position takes


class Automaton(NamedTuple):
    tables: tuple[tuple[int, ...], int, int]  # the arguments of a Scanner
    decides: bool  # whether every line that it stops in matches


def automaton(literals: Sequence[Literal], *, are_all: bool) -> Automaton | None:
    """Return an automaton that stops in every line with a literal, or None if any may match.

    The literals `are_all` that a line needs, or else it has still to match.
    """
    if len(literals) > MOST_LITERALS or not all(literal.forms for literal in literals):
        return None
    strands = [_strand(literal) for literal in literals]
    # A form of another length has no place in its literal's strand, so it is looked for alone.
    odd = {
        form
        for literal in literals
        for usual, *others in literal.forms
        for form in others
        if len(form) != len(usual)
    }
    strands += [[{byte} for byte in form] for form in sorted(odd)]
    strands.sort(key=len)
    are_all &= len(strands) <= _MOST_STRANDS and all(map(_is_its_strand, literals))
    if len(strands) > _MOST_STRANDS:
        size = -(-len(strands) // _MOST_STRANDS)
        strands = [_overlaid(strands[i : i + size]) for i in range(0, len(strands), size)]

    accepts, starts, ends, used = [0] * 256, 0, 0, 0
    for i, strand in enumerate(strands):
        starts |= 1 << used
        for taken in strand[: (_POSITIONS - used) // (len(strands) - i)]:
            for byte in taken:
                accepts[byte] |= 1 << used
            used += 1
        ends |= 1 << used - 1
    return Automaton((tuple(accepts), starts, ends), are_all and used == sum(map(len, strands)))


def _is_its_strand(literal: Literal) -> bool:
    """Whether a strand takes only this literal, and no mixture of forms or stray bytes."""
    return len(literal.forms) <= _POSITIONS and all(
        all(map(bytes.isascii, forms)) or (len(forms) == 1 and len(forms[0]) > 1)
        for forms in literal.forms
    )


def _strand(literal: Literal) -> Strand:
    return [
        {form[i] for form in forms if len(form) == len(forms[0])}
        for forms in literal.forms[:_POSITIONS]
        for i in range(len(forms[0]))
    ]


def _overlaid(strands: Sequence[Strand]) -> Strand:
    return [set().union(*position) for position in zip(*strands, strict=False)]


def certain_strings(literal: Literal) -> list[bytes]:
    """Return the stretches of a literal that every match has, folded as for a summary."""
    runs = [bytearray()]
    for forms in literal.forms:
        texts = {FOLDED_LETTERS.get(form, form).lower() for form in forms}
        if len(texts) == 1 and not letters.is_stray_byte(letters.decoded(forms[0])):
            runs[-1] += texts.pop()
        else:
            runs.append(bytearray())
    return list(map(bytes, filter(None, runs)))
