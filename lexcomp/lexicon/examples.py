"""Uses of a lexicon's flat words or morphs in a text, for its page."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from lexcomp.grammar.table import WordTable
from lexcomp.lexicon.explorer import Example

_EXAMPLES = 5  # of a word
_AROUND = 5  # words on each side, spaces included
_LONGEST = 60  # characters of one of those
_MOST_SHOWN = 20_000  # words, which keeps a page to about 10 MB


def examples_in(lines: Iterable[Sequence[str]], table: WordTable) -> dict[int, list[Example]]:
    """The first different uses of the commonest words, in some lines that are cut into words."""
    wanted = {table.spell(word): word for word in table.ranked[:_MOST_SHOWN]}
    found: dict[int, list[Example]] = {}
    for words in lines:
        for place, text in enumerate(words):
            if (word := wanted.get(text)) is None:
                continue
            before, after = (
                words[max(place - _AROUND, 0) : place],
                words[place + 1 : place + 1 + _AROUND],
            )
            example = Example([w[-_LONGEST:] for w in before], [w[:_LONGEST] for w in after])
            if example not in (own := found.setdefault(word, [])):
                own.append(example)
            if len(own) == _EXAMPLES:
                del wanted[text]
    return found
