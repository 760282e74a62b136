"""Phones as the learner's corpus: the same search, fed by the pruned lattice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from lexcomp.grammar.arrays import Ragged
from lexcomp.grammar.grammar import Grammar
from lexcomp.grammar.parsing import Parser
from lexcomp.learning.corpus import CHUNK, spread
from lexcomp.learning.estimation import Description
from lexcomp.learning.moves import with_words
from lexcomp.learning.statistics import Need, Stream, Usage
from lexcomp.phonology.lattice import Channel, Hearing
from lexcomp.phonology.sound_changes import changed_words
from lexcomp.phonology.transducer import END
from lexcomp.phonology.trie import Trie


class ChannelCorpus:
    """Counts are always expectations, and each survey also re-estimates the transducer."""

    _hearing: Hearing  # of the last survey

    def __init__(self, utterances: Ragged, channel: Channel, threads: int | None) -> None:
        self.channel = channel
        self._utterances = utterances
        self._threads = threads

    def survey(self, parser: Parser, need: Need, sample: int | None) -> Usage:
        chunks = spread(self._utterances.chunks(CHUNK), len(self._utterances.items), sample)
        hearing = self.channel.hear(Trie.of(parser.grammar), Ragged.join(chunks), self._threads)
        transducer = self.channel.transducer.reestimated(hearing.events)
        self.channel = replace(self.channel, transducer=transducer)
        self._hearing = hearing

        words = hearing.words[hearing.words >= 0]
        previous = np.roll(words, 1)
        stream = Stream(words, previous, (words != END) & (previous != END))
        usage = Usage.of(stream, hearing.bits, len(parser.grammar), need)
        return replace(usage, counts=hearing.counts)

    def heard_words(self) -> Ragged:
        """The best parse of the last survey, with a row for each stretch between spaces."""
        words = self._hearing.words[self._hearing.words >= 0]
        return Ragged(words, np.append(0, np.flatnonzero(words == END) + 1)).where(words != END)

    def merge_sound_changes(self, description: Description, grown: Grammar) -> Grammar:
        """Add to `grown` the changed forms of the words of `description`, the last survey."""
        words, forms = changed_words(description.grammar, self._hearing)
        return with_words(grown, forms, description.grammar.counts[words], words, words)
