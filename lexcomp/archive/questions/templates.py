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


Shapes = Iterable[tuple[bytes, int]]  # each with its number of lines


def templates_of(shapes: Shapes) -> dict[bytes, bytes]:
    """Return the template of each of some shapes."""
    return _Lexicon(shapes, adds_slots=True).templates()


def comparable_templates(one: Shapes, other: Shapes) -> list[dict[bytes, bytes]]:
    """Return the templates of two texts, each of which also uses the slots of the other.

    A slot that neither pays for alone is not made, since it would hide what differs between them.
    """
    texts = [list(one), list(other)]
    apart = list(map(templates_of, texts))
    both = ((own[shape], n) for own, text in zip(apart, texts, strict=True) for shape, n in text)
    shared = _Lexicon(both, adds_slots=False).templates() if all(texts) else {}
    return [{shape: shared.get(each, each) for shape, each in own.items()} for own in apart]


class _Lexicon:
    def __init__(self, shapes: Shapes, *, adds_slots: bool) -> None:
        self._lines = Counter[bytes]()  # of each shape and template, with those that have joined it
        for shape, count in shapes:
            self._lines[shape] += count
        self._adds_slots = adds_slots
        self._joined: dict[bytes, bytes] = {}

    def templates(self) -> dict[bytes, bytes]:
        given = list(self._lines)
        while self._join_some():
            pass
        return {shape: self._template(shape) for shape in given}

    def _template(self, shape: bytes) -> bytes:
        while shape in self._joined:
            shape = self._joined[shape]
        return shape

    def _join_some(self) -> bool:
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
        owner = self._template(template)
        shapes = [s for s in dict.fromkeys(shapes) if s not in self._joined and s != owner]
        if not shapes:
            return
        shared = min(
            len(template.replace(SLOT, b" ").translate(_PUNCTUATION).split()), _MOST_SHARED
        )
        if shared * (len(shapes) - 1) <= _SLOT_INDICES or not self._adds_slots:
            most = _SWAMPS * self._lines[owner] * (shared == _MOST_SHARED)
            shapes = [shape for shape in shapes if self._lines[shape] <= most]
        for shape in shapes:
            self._joined[shape] = owner
            self._lines[owner] += self._lines[shape]
