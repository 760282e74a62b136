"""Builds the finite automaton with which ext/search/match_spans.pyx finds where matches are.

RE2 says whether a text matches as fast as anything, but each call from Python takes as long as
hundreds of bytes do. So for many matches, its spelling of a pattern is turned into a table by the
constructions of Thompson and of subsets. RE2 still decides what each class holds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial, reduce
from struct import pack

from lexcomp.archive.search.letters import Literal

MOST_NODES, MOST_STATES = 1500, 400  # past which building would take longer than it saves

_DEAD, _UNSURE, _END = 0, 1, 2  # the first two are both nodes and states
_AT_LINE_START = 2  # a state
_ANYWHERE, _AT_LINE_END = 1, 2
_TOKENS = r"\(\?i?:\[[^]]*\]\)|\[[^]]*\]|\(\?:|\{[0-9,]*\}|."
_SIGNS = {"*": "{0,}", "+": "{1,}", "?": "{0,1}"}
_STRAY = r"\x{d800}-\x{dfff}"

Bytes = frozenset[int]
Maker = Callable[[int], int]  # of a part's nodes: given the one after it, it returns its first

_LATER = frozenset(range(0x80, 0xC0))
_FIRST_OF_TWO, _FIRST_OF_THREE = frozenset(range(0xC2, 0xE0)), frozenset(range(0xE1, 0xF0)) - {0xED}
_FIRSTS = frozenset(range(0xC0, 0x100))


class _TooLargeError(Exception):
    pass


def tables_for(literals: Sequence[Literal], spellings: Sequence[str]) -> tuple[bytes, bytes] | None:
    """Return the steps and the accepting states for some patterns, or None if they are too many."""
    graph = _Graph()
    makers = [graph.literal(each) for each in literals] + list(map(graph.expression, spellings))
    try:
        return _Subsets(graph).tables(graph.either(makers, _END))
    except _TooLargeError:
        return None


class _Graph:
    """A node has one step, on some bytes or at an anchor, or else moves to others for nothing."""

    def __init__(self) -> None:
        self.takes: list[Bytes | str | None] = [frozenset()] * 3
        self.targets: list[list[int]] = [[], [], []]

    def node(self, takes: Bytes | str | None, *targets: int) -> int:
        if len(self.takes) > MOST_NODES:
            raise _TooLargeError
        self.takes.append(takes)
        self.targets.append(list(targets))
        return len(self.takes) - 1

    def either(self, makers: Sequence[Maker], after: int) -> int:
        firsts = [make(after) for make in makers]
        return firsts[0] if len(firsts) == 1 else self.node(None, *firsts)

    def _in_turn(self, makers: Sequence[Maker], after: int) -> int:
        return reduce(lambda node, make: make(node), reversed(makers), after)

    def _string(self, steps: Iterable[Bytes]) -> Maker:
        return partial(self._in_turn, [partial(self.node, step) for step in steps])

    def _forms(self, forms: Sequence[bytes]) -> Maker:
        strings = [self._string(frozenset([byte]) for byte in form) for form in forms]
        return partial(self.either, strings)

    def literal(self, literal: Literal) -> Maker:
        return partial(self._in_turn, list(map(self._forms, literal.forms)))

    def expression(self, spelling: str) -> Maker:
        import re

        return self._group(iter(re.findall(_TOKENS, spelling)))

    def _group(self, tokens: Iterator[str]) -> Maker:
        branches: list[list[Maker]] = [[]]
        while (token := next(tokens, ")")) != ")":
            parts = branches[-1]
            if token == "|":
                branches.append([])
            elif token == "(?:":
                parts.append(self._group(tokens))
            elif token in "^$":
                parts.append(partial(self.node, token))
            elif (counts := _SIGNS.get(token, token)).startswith("{"):
                least, comma, most = counts[1:-1].partition(",")
                more = int(most or least) - int(least) if most or not comma else None
                parts[-1] = partial(self._repeated, parts[-1], int(least), more)
            else:
                parts.append(self._class(token))
        return partial(self.either, [partial(self._in_turn, parts) for parts in branches])

    def _repeated(self, make: Maker, least: int, more: int | None, after: int) -> int:
        first = after
        if more is None:
            first = self.node(None, after)
            self.targets[first].append(make(first))
        for _ in range(more or 0):
            first = self.node(None, make(first), after)
        return self._in_turn([make] * least, first)

    def _class(self, spelling: str) -> Maker:
        import re

        codes = [
            int(code, 16)
            for code in re.findall(
                r"\{(\w+)\}", re.sub(r"\\p\{\w+\}", "", spelling.replace(_STRAY, ""))
            )
        ]
        if re.fullmatch(r"\[(\\x\{\w+\})+\]", spelling):
            return self._forms([chr(code).encode() for code in codes])
        ways = [self._string([_in_ascii(spelling)])]
        is_plain = max(codes, default=0) < 128 and "\\p" not in spelling and "?i" not in spelling
        unsure = frozenset() if is_plain else _FIRSTS
        if is_plain and "[^" in spelling:
            ways += map(self._string, [[_FIRST_OF_TWO, _LATER], [_FIRST_OF_THREE, _LATER, _LATER]])
            unsure = _FIRSTS - _FIRST_OF_TWO - _FIRST_OF_THREE
        return partial(self.either, [*ways, lambda _: self.node(unsure, _UNSURE)])


@cache
def _in_ascii(spelling: str) -> Bytes:
    import re2

    found = re2.findall(f"{spelling}+".encode(), bytes(range(128)).replace(b"\n", b""))
    return frozenset(b"".join(found))


class _Subsets:
    def __init__(self, graph: _Graph) -> None:
        self._takes, self._targets = graph.takes, graph.targets

    def _closure(self, nodes: Iterable[int], anchors: str) -> frozenset[int]:
        """Return the nodes that take bytes or wait for an anchor, and are reached for nothing."""
        reached, pending = set(), list(nodes)
        while pending:
            if (node := pending.pop()) not in reached:
                reached.add(node)
                takes = self._takes[node]
                if takes is None or (isinstance(takes, str) and takes in anchors):
                    pending += self._targets[node]
        return frozenset(node for node in reached if self._takes[node] is not None)

    def tables(self, first: int) -> tuple[bytes, bytes]:
        sets = list({each for each in self._takes if isinstance(each, frozenset)})
        alike: dict[tuple[bool, ...], int] = {}  # the first of the bytes that all steps treat alike
        leaders = [alike.setdefault(tuple(b in each for each in sets), b) for b in range(256)]
        states = [frozenset[int](), frozenset[int]()]
        states += [self._closure([first], anchors) for anchors in ("^", "")]
        numbers, steps, accepts = {states[_DEAD]: _DEAD}, [], bytearray()
        for number, state in enumerate(states):
            if number > MOST_STATES:
                raise _TooLargeError
            row = {}
            for byte in alike.values():
                after = self._closure(self._after(state, byte), "")
                row[byte] = _UNSURE if _UNSURE in after else numbers.setdefault(after, len(states))
                states += [after] * (row[byte] == len(states))
            steps.append(pack("=256H", *map(row.__getitem__, leaders)))
            at_end = _END in self._closure(state, "^$" if number == _AT_LINE_START else "$")
            accepts.append(_ANYWHERE * (_END in state) | _AT_LINE_END * at_end)
        return b"".join(steps), bytes(accepts)

    def _after(self, state: frozenset[int], byte: int) -> Iterator[int]:
        for node in state:
            if isinstance(takes := self._takes[node], frozenset) and byte in takes:
                yield self._targets[node][0]
