"""Joins the shapes of lines into templates, where that shortens their description.

As in the paper, a lexicon holds each template, and pays for it by the indices of its components.
Templates that differ in one word share the parts before and after that word, so each takes two
indices, or one if they have only one fixed word. Joining them saves those for all but one, and
costs a new slot. A shape that fits a slot which is there already costs nothing more to join, unless
its lines are so many that they would swamp the slot's own.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from lexcomp._ext.line_shapes import SLOT, possible_joins

_SLOT_INDICES = 5  # what a new slot takes: its class, its code, and the ways to a new filler
_MOST_SHARED = 2  # indices, for the parts before and after a word
_FEWEST_JOINED = _SLOT_INDICES // _MOST_SHARED + 2
_SWAMPS = 10  # times the lines of a slot

_PUNCTUATION = bytes.maketrans(b"=:\"'(),;[]{}|", b" " * 13)


def templates_of(shapes: Iterable[tuple[bytes, int]]) -> dict[bytes, bytes]:
    """Return the template of each of some shapes, which come with their numbers of lines."""
    lines = Counter[bytes]()
    for shape, count in shapes:
        lines[shape] += count
    given, lexicon = list(lines), _Lexicon(lines)
    while lexicon.join_some():
        pass
    return {shape: lexicon.template(shape) for shape in given}


class _Lexicon:
    def __init__(self, lines: Counter[bytes]) -> None:
        self._lines = lines  # of each shape and template, with those that have joined it
        self._joined: dict[bytes, bytes] = {}

    def template(self, shape: bytes) -> bytes:
        while shape in self._joined:
            shape = self._joined[shape]
        return shape

    def join_some(self) -> bool:
        """Make the joins that now pay, the largest first, and return whether there were any."""
        known, before = sorted(self._lines), len(self._joined)
        are_open = bytes(shape not in self._joined for shape in known)
        text = b"".join(shape + b"\n" for shape in known)
        groups, shorter = possible_joins(text, are_open, _FEWEST_JOINED)
        for template in sorted(groups, key=lambda each: (-len(groups[each]), each)):
            self._consider(template, [known[number] for number in groups[template]])
        for number, shape in shorter:  # a slot may be empty
            if shape in self._lines:
                self._consider(known[number], [shape])
        return len(self._joined) > before

    def _consider(self, template: bytes, shapes: list[bytes]) -> None:
        owner = self.template(template)
        shapes = [s for s in dict.fromkeys(shapes) if s not in self._joined and s != owner]
        if not shapes:
            return
        shared = min(
            len(template.replace(SLOT, b" ").translate(_PUNCTUATION).split()), _MOST_SHARED
        )
        if shared * (len(shapes) - 1) <= _SLOT_INDICES:
            most = _SWAMPS * self._lines[owner] * (shared == _MOST_SHARED)
            shapes = [shape for shape in shapes if self._lines[shape] <= most]
        for shape in shapes:
            self._joined[shape] = owner
            self._lines[owner] += self._lines[shape]
