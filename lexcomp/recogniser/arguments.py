"""What a program may give a Recogniser as audio."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from numbers import Real
from typing import IO, Any

from numpy.typing import ArrayLike

from lexcomp.speech.audio.folders import find_recordings
from lexcomp.speech.audio.sources import Samples, Source

Path = str | os.PathLike[str]
Audio = Path | IO[bytes] | tuple[ArrayLike, float]


def each_of(recordings: Any) -> Iterator[Audio]:
    """Yield the recordings of one recording or folder, or of several."""

    def fail(error: OSError) -> None:
        raise error

    is_pair = isinstance(recordings, tuple) and any(isinstance(each, Real) for each in recordings)
    is_one = is_pair or isinstance(recordings, str | os.PathLike) or hasattr(recordings, "read")
    for each in [recordings] if is_one else recordings:
        if isinstance(each, str | os.PathLike) and os.path.isdir(each):
            yield from find_recordings(os.fspath(each), fail).recordings
        else:
            yield each


def path_of(audio: Audio | Source) -> str | None:
    """Return the path that names a recording, if one does."""
    if isinstance(audio, Source):
        return None if audio.path == "-" else audio.path
    return os.fspath(audio) if isinstance(audio, str | os.PathLike) else None


def sources_of(recordings: Iterable[Audio | Source]) -> Iterator[str | Source | Samples]:
    for audio in recordings:
        if isinstance(audio, Source):
            yield audio
        elif isinstance(audio, str | os.PathLike):
            path = os.fspath(audio)
            yield os.path.join(os.curdir, path) if path == "-" else path  # not standard input
        elif isinstance(audio, tuple):
            yield Samples(*audio)
        elif hasattr(audio, "read") and not isinstance(audio, io.TextIOBase):
            with closing(Source.of_file(audio)) as source:
                yield source
        else:
            kind = type(audio).__name__
            raise TypeError(f"audio is a path, a binary file or (samples, rate), and not {kind}")
