"""Learning words from recognised phones, and finding them in time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby

from lexcomp.errors import LexzipError
from lexcomp.lexicon.lexicon import Lexicon
from lexcomp.lexicon.shard_builder import ShardBuilder
from lexcomp.lexicon.training import Trainer
from lexcomp.phonology.alphabet import Phones, PhoneTokens
from lexcomp.phonology.inventory import ARPABET
from lexcomp.speech.acoustic_model import SILENCE, Segment
from lexcomp.speech.recognition import Transcript


def utterances(transcript: Transcript) -> Iterator[list[Segment]]:
    """The stretches of phones between pauses."""
    for silent, phones in groupby(transcript.segments, key=lambda phone: phone.label == SILENCE):
        if not silent:
            yield list(phones)


def spelled(phones: Iterable[Segment]) -> str:
    """Some ARPAbet phones in the paper's inventory."""
    return "".join(ARPABET[phone.label] for phone in phones)


def learn_words(transcripts: Iterable[Transcript], trainer: Trainer) -> Lexicon:
    builder = ShardBuilder(Phones())
    builder.add(spelled(phones) for transcript in transcripts for phones in utterances(transcript))
    if not (shards := builder.shards()):
        raise LexzipError("there is no speech to learn from")
    return trainer.train(builder.alphabet, shards)


def require_channel(lexicon: Lexicon) -> Lexicon:
    """The lexicon, set to read ARPAbet, so that no word ends within a recognised phone."""
    if not lexicon.channel:
        raise LexzipError("this lexicon is not of phones; learn one with lexzip speech learn")
    return replace(lexicon, alphabet=PhoneTokens())


def timed_words(transcript: Transcript, lexicon: Lexicon) -> Transcript:
    """The flat words, in their underlying forms. `lexicon` is from `require_channel`."""
    stretches = list(utterances(transcript))
    analysis = lexicon.analyse([" ".join(phone.label for phone in phones) for phones in stretches])
    words = []
    lines = zip(stretches, analysis.words("word"), analysis.underlying_words("word"), strict=True)
    for phones, heard, taken in lines:
        at = 0
        for tokens, word in zip(heard, taken, strict=True):
            own = phones[at : (at := at + len(tokens.split()))]
            words.append(Segment(word.replace(" ", "") or spelled(own), own[0].start, own[-1].end))
    return transcript._replace(segments=words)
