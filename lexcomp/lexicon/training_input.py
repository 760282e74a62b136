"""From texts, with any counts or meanings, to the shards and situations that a Trainer takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from lexcomp.learning.shards import Shard
from lexcomp.lexicon.shard_builder import ShardBuilder
from lexcomp.lexicon.utterances import lines_in_all
from lexcomp.meanings.pairing import paired
from lexcomp.meanings.situations import Situations, read_situations, read_translations

# Counts are scaled down until the texts add up to about this many symbols, or to their own size.
_MOST_SYMBOLS = 1 << 20


class TrainingInput:
    """Each line of a text is an utterance. Only `with_meanings` are the lines kept."""

    def __init__(self, builder: ShardBuilder, *, with_meanings: bool = False) -> None:
        self._builder = builder
        self._with_meanings = with_meanings
        self._lines: list[str | bytes] = []
        self._counted: list[tuple[str | bytes, int]] = []

    def add(self, texts: Iterable[str | bytes]) -> None:
        lines = self._builder.alphabet.checked(lines_in_all(texts))
        if self._with_meanings:
            self._lines += (lines := list(lines))
        self._builder.add(lines)

    def add_counted(self, texts: Iterable[tuple[str | bytes, int]]) -> None:
        """They wait for `shards`, since all the counts are scaled together."""
        self._counted += texts

    def situations(
        self, lines: Iterable[str], *, is_prose: bool, warn: Callable[[str], None]
    ) -> Situations:
        """From a line of meanings, or a translation, for each line that was added."""
        lines = map(_checked, lines)
        meant = read_translations(lines) if is_prose else read_situations(lines)
        return paired(self._lines, meant, is_prose=is_prose, warn=warn)

    def shards(self) -> list[Shard]:
        """Finish taking in text."""
        self.add(_repeated(self._counted))
        self._lines, self._counted = [], []
        return self._builder.shards()


def _checked(line: object) -> str:
    if not isinstance(line, str):
        kind = type(line).__name__
        raise TypeError(f"a meaning or a translation is a str, empty if unknown, and not {kind}")
    return line


def _repeated(texts: Iterable[tuple[str | bytes, int]]) -> Iterator[str | bytes]:
    """Each text as often as it is counted, in proportion if that is too much, but at least once.

    They are shuffled, since the learner takes stretches of its corpus for samples.
    """
    kept = [(text, count) for text, count in texts if count]
    sizes = np.array([len(text) + 1 for text, _ in kept], np.float64)
    counts = np.array([count for _, count in kept], np.float64)
    scale = min(max(_MOST_SYMBOLS, sizes.sum()) / max(float(sizes @ counts), 1), 1)
    rows = np.repeat(np.arange(len(kept)), np.maximum(np.rint(scale * counts), 1).astype(np.int64))
    order = (np.arange(len(rows), dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)).argsort()
    return (kept[row][0] for row in rows[order].tolist())
