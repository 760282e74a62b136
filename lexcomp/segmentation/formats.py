"""Segmented lines as text, as brackets and as JSON."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from lexcomp.segmentation.analysis import Analysis, Level, Node

Format = Literal["text", "brackets", "jsonl"]


def formatted(analysis: Analysis, level: Level, style: Format) -> bytes:
    """One line of output for each line of the analysis."""
    if style == "text" and analysis.alphabet.unit != "token":
        return _marked(analysis, level)
    if style == "text":
        lines: Iterator[str] = map(" | ".join, analysis.words(level))
    elif style == "brackets":
        lines = (_bracketed(tree, analysis.alphabet.separator) for tree in analysis.trees())
    else:
        lines = _records(analysis, level)
    text = "".join(line + "\n" for line in lines)
    # In JSON, a backslash escape is how a byte that is no character must be written.
    return text.encode("utf-8", "backslashreplace" if style == "jsonl" else "surrogateescape")


def _marked(analysis: Analysis, level: Level) -> bytes:
    """The lines with a space between two words that lack one, or a bar if words hold spaces."""
    lines, utterances, spaces = analysis.encoded
    size = len(spaces)
    marked = np.zeros(size + 1, bool)
    marked[analysis.cuts(level)] = True
    marked[utterances.offsets] = False
    terminals = analysis.alphabet.is_space & (
        analysis.grammar.counts[: len(analysis.alphabet)] >= 1
    )
    terminals[analysis.alphabet.boundary] = False
    bars = level == "top" and analysis.exact and terminals.any()
    if not bars:
        marked[1:size] &= ~(spaces[1:] | spaces[:-1])
    is_text = analysis.alphabet.unit == "char"
    if is_text:
        codes = np.frombuffer("".join(map(str, lines)).encode("utf-32-le", "surrogatepass"), "<u4")
    else:
        codes = np.asarray(utterances.items, np.uint8)
    cuts = np.flatnonzero(marked)
    marks = np.repeat([ord("|" if bars else " "), ord("\n")], [len(cuts), len(lines)])
    data = np.insert(codes, np.concatenate([cuts, utterances.offsets[1:]]), marks).tobytes()
    return (
        data.decode("utf-32-le", "surrogatepass").encode("utf-8", "surrogateescape")
        if is_text
        else data
    )


def _bracketed(nodes: Sequence[Node], separator: str) -> str:
    parts = []
    for node in nodes:
        inner = _bracketed(node.children, separator)
        # A bracket must not split the bytes of a character.
        whole = (
            separator.join(filter(None, (child.surface for child in node.children))) == node.surface
        )
        parts.append(f"[{inner if whole else node.surface}]" if node.children else node.surface)
    return separator.join(filter(None, parts))


def _records(analysis: Analysis, level: Level) -> Iterator[str]:
    spans, offsets = analysis.spans(), analysis.encoded.utterances.offsets
    bounds = np.searchsorted(spans[:, 0], offsets)
    local = (spans - np.repeat(offsets[:-1], np.diff(bounds))[:, None]).tolist()
    underlying = None if analysis.exact else analysis.underlying_words(level)
    for words, (first, last) in zip(analysis.words(level), pairwise(bounds.tolist()), strict=True):
        record = {"words": words, "spans": local[first:last]}
        if underlying:
            record["underlying"] = next(underlying)
        yield json.dumps(record, ensure_ascii=False)
