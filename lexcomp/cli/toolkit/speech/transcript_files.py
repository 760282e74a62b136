"""Where transcripts go: to standard output, or to a file for each recording."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Literal

from lexcomp.cli import streams
from lexcomp.cli.console import Failures, UsageError
from lexcomp.errors import LexzipError
from lexcomp.meanings.glossary import Entry
from lexcomp.speech.labels.transcripts import Format, formatted
from lexcomp.speech.segments import Transcript

_SUFFIXES = {"text": ".txt", "jsonl": ".jsonl", "textgrid": ".TextGrid", "eaf": ".eaf"}
_OF_ONE_RECORDING = {"textgrid": "a TextGrid", "eaf": "an ELAN file"}


def require_folder(path: str) -> None:
    if os.path.exists(path) and not os.path.isdir(path):
        raise LexzipError(f"{path}: it is not a folder, which -o needs")


def _targets(paths: list[str], folder: str, suffix: str) -> dict[str, str]:
    """For each recording its own file, placed in `folder` as the recordings are in theirs."""
    require_folder(folder)
    places = {
        path: os.path.abspath("stdin" if path == streams.STANDARD else path) for path in paths
    }
    root = os.path.commonpath([os.path.dirname(place) for place in places.values()])
    sources: dict[str, str] = {}
    for path, place in places.items():
        target = os.path.join(folder, os.path.splitext(os.path.relpath(place, root))[0] + suffix)
        if sources.setdefault(target, path) != path:
            both = " and ".join(map(streams.label, (sources[target], path)))
            raise LexzipError(f"{target}: {both} would both be written to it; take them separately")
    return {path: target for target, path in sources.items()}


def _refuse_inputs(inputs: list[str], targets: Iterable[str]) -> None:
    """As `streams.refuse_any` for many targets, without comparing every pair."""
    written = {_identity(target): target for target in targets if os.path.exists(target)}
    for path in inputs:
        if os.path.exists(path) and (target := written.get(_identity(path))):
            streams.refuse_any([path], target)


def _identity(path: str) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def stem(path: str) -> str:
    return "stdin" if path == streams.STANDARD else os.path.splitext(os.path.basename(path))[0]


class TranscriptWriter:
    """Writes transcripts to standard output, or into a folder that mirrors the recordings' own."""

    def __init__(
        self,
        paths: list[str],
        *,
        other_inputs: list[str | None],
        kind: Literal["phone", "word"],
        style: Format,
        folder: str | None,
        force: bool,
        failures: Failures,
    ) -> None:
        if folder == streams.STANDARD:
            folder = None
        if style in _OF_ONE_RECORDING and len(paths) > 1 and not folder:
            raise UsageError(
                f"{_OF_ONE_RECORDING[style]} is of one recording; give -o a folder for several"
            )
        self._named = style == "text" and len(paths) > 1 and not folder
        self._targets = _targets(paths, folder, _SUFFIXES[style]) if folder else {}
        _refuse_inputs([*paths, *filter(None, other_inputs)], self._targets.values())
        self._kind, self._style = kind, style
        self._force, self._failures = force, failures

    def __call__(self, transcript: Transcript, glossary: Mapping[str, Entry] | None = None) -> None:
        path = self._targets.get(transcript.file, "")
        folder = os.path.dirname(path) or os.curdir
        text = formatted(transcript, self._kind, self._style, glossary, folder)
        if not self._targets:
            with streams.writing() as output:
                output.line(f"{transcript.file}\t{text}" if self._named else text)
            return
        with self._failures:
            os.makedirs(folder, exist_ok=True)
            with streams.writing(path, force=self._force) as output:
                output.line(text)
