"""A recording as one channel at one rate, read forwards and in bounded memory."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain, groupby
from typing import NamedTuple

import librosa
import numpy as np
import soxr

from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.arrays import Floats
from lexcomp.speech.audio.decoding import Decoder, checked_rate
from lexcomp.speech.audio.ffmpeg import Block
from lexcomp.speech.audio.sources import Samples, Source

RATE = 16_000
# A recording is cut at the quietest moment between these many seconds after the last cut.
_PIECE_SECONDS = (15, 30)
_PAUSE_SECONDS = 0.2
_CANCELLED = 0.1  # channels cancel if their sum has less than this share of their power
_NO_SAMPLES = np.zeros(0, np.float32)


class Piece(NamedTuple):
    start: float  # in seconds
    samples: Floats  # one channel
    rate: int

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate

    def resampled(self) -> Floats:
        if self.rate == RATE:
            return self.samples
        return librosa.resample(self.samples, orig_sr=self.rate, target_sr=RATE)


class Sound:
    """One pass over a recording, by `pieces` or by `excerpts`, at the rate with which it starts."""

    def __init__(
        self, decoder: Decoder | None, blocks: Iterator[Block], channel: int | None
    ) -> None:
        if channel is not None:
            blocks = (_only(channel, block) for block in blocks)
        first = next(blocks, None)
        self.rate = first.rate if first else RATE
        self.length = 0  # the samples read so far
        self._decoder = decoder
        self._blocks = self._counted(_at_rate(chain([first] if first else [], blocks), self.rate))

    def pieces(self) -> Iterator[Piece]:
        """All of it, cut at pauses."""
        rate, done, held = self.rate, 0, list[Floats]()
        shortest, longest = (seconds * rate for seconds in _PIECE_SECONDS)
        for block in self._blocks:
            held.append(block)
            if self.length - done > longest + rate:
                samples = np.concatenate(held)
                cut = shortest + _quietest(samples[shortest:longest], round(_PAUSE_SECONDS * rate))
                yield Piece(done / rate, samples[:cut], rate)
                done, held = done + cut, [samples[cut:]]
        if held:
            yield Piece(done / rate, np.concatenate(held), rate)

    def excerpts(self, spans: Iterable[tuple[int, int]]) -> Iterator[Floats]:
        """The samples from each start to its end. Spans come in order of start, and may overlap."""
        held = _NO_SAMPLES  # the last that were read
        for start, end in spans:
            while self.length < end and (block := next(self._blocks, None)) is not None:
                held = np.concatenate([held, block]) if self.length > start else _NO_SAMPLES
            held = held[max(start - (self.length - len(held)), 0) :]
            yield held[: end - start]

    def finish(self) -> bool:
        """Read to the end, and tell whether the file was free of truncation and damage."""
        for _ in self._blocks:
            pass
        return self._decoder is None or self._decoder.complete

    def _counted(self, blocks: Iterable[Floats]) -> Iterator[Floats]:
        for block in blocks:
            self.length += len(block)
            yield block


@contextmanager
def opened(source: str | Source | Samples, channel: int | None = None) -> Iterator[Sound]:
    """Errors in decoding become a LexzipError that names the file. "-" is standard input.

    A `channel`, counted from 1, is heard alone. Otherwise all are mixed.
    """
    with ExitStack() as stack:
        if isinstance(source, str):
            source = stack.enter_context(closing(Source(source)))
        stack.enter_context(naming(source.name))
        if isinstance(source, Samples):
            array, rate = source.array, checked_rate(source.rate)
            seconds = (Block(array[at : at + rate], rate) for at in range(0, len(array), rate))
            yield Sound(None, seconds, channel)
        else:
            decoder = Decoder(stack.enter_context(source.opened()))
            yield Sound(decoder, stack.enter_context(closing(decoder.blocks())), channel)


def pieces_of(path: str) -> Iterator[Piece]:
    """A recording, cut at pauses."""
    with opened(path) as sound:
        yield from sound.pieces()


def _only(channel: int, block: Block) -> Block:
    if channel > (count := block.samples.shape[1]):
        raise LexzipError(f"it has no channel {channel}, but only {count}")
    return Block(block.samples[:, [channel - 1]], block.rate)


def _at_rate(blocks: Iterable[Block], rate: int) -> Iterator[Floats]:
    for own_rate, run in groupby(blocks, key=lambda block: block.rate):
        mixed = (_mixed(block.samples) for block in run)
        if own_rate == rate:
            yield from mixed
        else:
            resampler = soxr.ResampleStream(own_rate, rate, num_channels=1)
            yield from map(resampler.resample_chunk, mixed)
            yield resampler.resample_chunk(_NO_SAMPLES, last=True)


def _mixed(channels: Floats) -> Floats:
    """The mean of the columns. If they cancel, those that oppose the first are inverted for it."""
    if not np.isfinite(channels).all():
        raise LexzipError("it has samples that are not numbers")
    if channels.shape[1] > 1:
        covariance = np.cov(channels, rowvar=False, bias=True)
        if covariance.sum() < _CANCELLED * covariance.trace():
            powers = covariance.diagonal()
            first = np.argmax(powers >= _CANCELLED * powers.max())  # that is not nearly silent
            channels = np.where(covariance[first] < 0, -channels, channels)
    mixed: Floats = channels.mean(axis=1)
    return mixed


def _quietest(samples: Floats, width: int) -> int:
    energy = np.cumsum(np.square(samples, dtype=np.float64))
    return int(np.argmin(energy[width:] - energy[:-width])) + width // 2
