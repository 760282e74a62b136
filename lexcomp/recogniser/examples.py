"""Uses of a lexicon's words in recordings, with their sound, for its page."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from lexcomp.learning.corpus import spread
from lexcomp.lexicon.explorer import Clip, Utterance
from lexcomp.speech.audio.clips import mp3_clips
from lexcomp.speech.audio.sources import Source
from lexcomp.speech.segments import Segment, Transcript

_EXAMPLES = 3  # of a word
_LONGEST_WORD, _LONGEST_UTTERANCE = 5, 15  # in seconds
_FRAMING_SECONDS = 0.2  # what an MP3 file takes beyond its sound
# Of all the words on a page, and of all its utterances. A second takes 4 KB.
_WORD_SECONDS, _UTTERANCE_SECONDS = 1200, 2400


class _Use(NamedTuple):
    recording: str
    word: Segment
    utterance: tuple[Segment, ...]  # its words

    @property
    def whole(self) -> Segment:
        return Segment("", self.utterance[0].start, max(word.end for word in self.utterance))


def examples(
    words: Sequence[str],
    transcripts: Iterable[Transcript],
    sources: Mapping[str, Source],
    channel: int | None = None,
    translations: Mapping[str, str] | None = None,
) -> dict[str, list[Clip]]:
    """Return a few clips of each word, or of as many of the first words as a page has room for.

    With the `translations` of the recordings, each clip also has the utterance that it is from.
    """
    uses = _chosen(words, transcripts)
    wanted = {(use.recording, use.word) for own in uses for use in own}
    if translations is not None:
        wanted |= _with_room(uses)
    by_recording, sounds = defaultdict(list), dict[tuple[str, Segment], bytes]()
    for name, segment in sorted(wanted, key=lambda each: each[1].start):
        by_recording[name].append(segment)
    for name, segments in by_recording.items():
        clips = mp3_clips(sources[name], segments, channel)
        sounds |= {(name, segment): mp3 for segment, mp3 in zip(segments, clips, strict=True)}

    def clip(use: _Use) -> Clip:
        name, word, said = use
        alone = Clip(name, word.start, sounds[name, word])
        if translations is None:
            return alone
        labels, sound = tuple(each.label for each in said), sounds.get((name, use.whole), b"")
        utterance = Utterance(labels, translations.get(name, ""), sound)
        return alone._replace(utterance=utterance, place=said.index(word))

    return {own[0].word.label: list(map(clip, own)) for own in uses}


def _chosen(words: Sequence[str], transcripts: Iterable[Transcript]) -> list[list[_Use]]:
    """Return the uses of each word that has any on the page, spread evenly through them all."""
    uses: dict[str, list[_Use]] = {word: [] for word in words}
    for transcript in transcripts:
        for utterance in _utterances(transcript.segments):
            for word in utterance:
                if word.label in uses and word.end - word.start <= _LONGEST_WORD:
                    uses[word.label].append(_Use(transcript.file, word, utterance))
    chosen, seconds = [], 0.0
    for own in uses.values():
        kept = []
        for use in spread(own, len(own), _EXAMPLES):
            if (seconds := seconds + _seconds(use.word)) <= _WORD_SECONDS:
                kept.append(use)
        chosen += [kept] * bool(kept)
    return chosen


def _utterances(words: Sequence[Segment]) -> Iterator[tuple[Segment, ...]]:
    """Yield a short recording whole, and a long one in parts that end at its longest pauses."""
    waiting = [words] * bool(words)
    while waiting:
        part = waiting.pop()
        if len(part) == 1 or part[-1].end - part[0].start <= _LONGEST_UTTERANCE:
            yield tuple(part)
            continue
        middle = range(max(len(part) // 4, 1), len(part) - len(part) // 4)
        cut = max(middle, key=lambda at: part[at].start - part[at - 1].end)
        waiting += part[cut:], part[:cut]


def _with_room(uses: Sequence[Sequence[_Use]]) -> set[tuple[str, Segment]]:
    """Return the utterances that can be heard: every word's first, before any word's second."""
    chosen, seconds = set[tuple[str, Segment]](), 0.0
    for rank in range(_EXAMPLES):
        for use in (own[rank] for own in uses if rank < len(own)):
            if (use.recording, use.whole) not in chosen:
                if (seconds := seconds + _seconds(use.whole)) > _UTTERANCE_SECONDS:
                    return chosen
                chosen.add((use.recording, use.whole))
    return chosen


def _seconds(segment: Segment) -> float:
    return segment.end - segment.start + _FRAMING_SECONDS
