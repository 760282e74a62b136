"""What a query's literals become for the word scanner and for the search index.

Both may let through a line or a block that does not match, and never hold back one that does.
"""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.archive.search import letters
from lexcomp.archive.search.letters import Literal
from lexcomp.typing import NamedTuple

_POSITIONS = 31  # of the automaton in ext/search/scan.pyx
_MOST_STRANDS = 7
_MOST_LITERALS = 32  # past these, the strands are so overlaid that they stop in most lines

Strand = list[set[int]]  # the bytes that each position takes


class Automaton(NamedTuple):
    """The arguments of a Scanner."""

    accepts: tuple[int, ...]
    starts: int
    ends: int


def automaton(literals: Sequence[Literal]) -> Automaton | None:
    """An automaton that stops in every line that holds a literal, or None if any line may match."""
    if len(literals) > _MOST_LITERALS or not all(literal.forms for literal in literals):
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
    return Automaton(tuple(accepts), starts, ends)


def _strand(literal: Literal) -> Strand:
    return [
        {form[i] for form in forms if len(form) == len(forms[0])}
        for forms in literal.forms[:_POSITIONS]
        for i in range(len(forms[0]))
    ]


def _overlaid(strands: Sequence[Strand]) -> Strand:
    return [set().union(*position) for position in zip(*strands, strict=False)]


def indexed_runs(literal: Literal) -> list[bytes]:
    """The stretches of a literal that the index, which folds only A to Z, sees in every match."""
    runs = [bytearray()]
    for forms in literal.forms:
        letter = letters.decoded(forms[0])
        one_form = len(forms) == 1 and not letters.is_stray_byte(letter)
        if one_form or any(form.isascii() for form in forms):
            runs[-1] += forms[0]
        else:
            runs.append(bytearray())
    return list(map(bytes, runs))
