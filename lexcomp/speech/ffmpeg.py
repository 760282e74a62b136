"""The sound of a file through PyAV, for what libsndfile cannot read, or cannot read whole."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import chain, groupby
from typing import IO, NamedTuple, cast

import av
import numpy as np
from av.container import InputContainer

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats
from lexcomp.speech.sources import rewound

# Each of these holds its own media. Playlists and scripts, which name other files and hosts, are
# left out, and the only protocol allowed reads a descriptor.
_FORMATS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,eac3,flac,flv,matroska,mov,mp3,mpeg,mpegts,nistsphere,"
    "ogg,w64,wav,wv"
)
# For other formats, FFmpeg may guess the duration from the rate of bits.
_STATING_DURATION = {"asf", "flac", "flv", "matroska", "mov"}
_TOLERANCE_SECONDS = 0.5
_TAGS = (b"ID3", b"TAG", b"APETAGEX", b"LYRICSBEGIN")  # which come as packets in joined MP3 files


class Block(NamedTuple):
    samples: Floats  # up to a second, with a column for each channel
    rate: int


class Track:
    """One pass over a file's main sound track. `complete` is known when the blocks have ended.

    What cannot be decoded is left out. With `overlong`, the length in a WAV header is ignored.
    """

    def __init__(self, file: IO[bytes], *, overlong: bool = False) -> None:
        self.complete = True
        self._file = file
        self._options = {"format_whitelist": _FORMATS, "protocol_whitelist": "fd"}
        if overlong:
            self._options["ignore_length"] = "1"

    def blocks(self) -> Iterator[Block]:
        options = {**self._options, "fd": str(rewound(self._file))}
        try:
            with av.open("fd:", container_options=options, metadata_errors="ignore") as container:
                for _, frames in groupby(self._frames(container), key=_shape):
                    yield from _in_seconds(frames)
        except av.FFmpegError:
            raise LexzipError(
                "cannot be read as audio: its format is unknown, or it is truncated or damaged"
            ) from None

    def _frames(self, container: InputContainer) -> Iterator[av.AudioFrame]:
        stream = container.streams.best("audio")
        if not isinstance(stream, av.AudioStream):
            raise LexzipError("it has no sound track")
        if not stream.codec_context:
            raise LexzipError("cannot be read as audio: its codec is unknown")
        due = math.inf  # the time at which the next frame should start
        for frame in self._decoded(container, stream):
            if frame.time is not None:
                self.complete &= frame.time <= due + _TOLERANCE_SECONDS
                due = frame.time + frame.samples / frame.rate
            yield frame

    def _decoded(
        self, container: InputContainer, stream: av.AudioStream
    ) -> Iterator[av.AudioFrame]:
        failed = False
        for packet in self._packets(container, stream):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                failed |= not bytes(packet).startswith(_TAGS)
                continue
            if failed and frames:
                self.complete = False
            yield from frames
        if failed and container.format.name != "mp3":  # which often ends in padding
            self.complete = False

    def _packets(
        self, container: InputContainer, stream: av.AudioStream
    ) -> Iterator[av.Packet[av.AudioStream]]:
        """Those of one stream. The others count only towards the container's duration."""
        reached = 0.0
        try:
            for packet in container.demux():
                if packet.pts is not None and packet.time_base:
                    end = (packet.pts + (packet.duration or 0)) * packet.time_base
                    reached = max(reached, float(end))
                if packet.stream is stream:
                    yield cast("av.Packet[av.AudioStream]", packet)
        except av.FFmpegError:
            self.complete = False
        if reached < _stated_seconds(container) - _TOLERANCE_SECONDS:
            self.complete = False


def _stated_seconds(container: InputContainer) -> float:
    stated = container.format.name.split(",")[0] in _STATING_DURATION
    return (container.duration or 0) / av.time_base if stated else 0


def _shape(frame: av.AudioFrame) -> tuple[str, str, int]:
    return frame.format.name, frame.layout.name, frame.rate


def _in_seconds(frames: Iterator[av.AudioFrame]) -> Iterator[Block]:
    """Frames of one shape, as blocks of floats."""
    first = next(frames)
    converter = av.AudioResampler("flt", frame_size=first.rate)
    for frame in chain([first], frames, [None]):
        for second in converter.resample(frame):
            samples = np.asarray(second.to_ndarray(), np.float32)
            yield Block(samples.reshape(second.samples, -1), second.rate)
