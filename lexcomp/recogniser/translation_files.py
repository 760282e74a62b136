"""The translation of each recording, from the file beside it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence

from lexcomp.archive.inputs import marked_encoding
from lexcomp.archive.text_files import text_lines
from lexcomp.errors import LexzipError, naming
from lexcomp.meanings.situations import Situations, read_translations
from lexcomp.recogniser.arguments import Audio, path_of
from lexcomp.speech.audio.sources import Source
from lexcomp.speech.labels.suffixes import beside, is_suffix
from lexcomp.speech.progress import Progress

_LARGEST = 1 << 20  # bytes, or more than ten hours of talk
# How ELAN's files, Praat's and subtitles start. Their markup would be taken for words.
_ANNOTATED = re.compile(r'\s*(<\?xml|File type = "oo|WEBVTT|\d+\s+\d\d:\d\d:\d\d,\d+ -->)')


def situations_of(
    recordings: Sequence[Audio | Source],
    translations: str | Iterable[str],
    progress: Progress,
) -> Situations:
    """`translations` are a text for each recording, or the suffix of the files beside them."""
    advice = ""
    if isinstance(translations, str):
        check_suffix(translations)
        advice = f"; that of a.wav is read from {beside('a.wav', translations)}"
        translations = translations_beside(list(map(path_of, recordings)), translations, progress)
    translations = list(translations)
    if not all(isinstance(text, str) for text in translations):
        raise TypeError("a translation is a str, which is empty if there is none")
    if len(translations) != len(recordings):
        raise ValueError(
            f"there are {len(translations):,} translations for {len(recordings):,} recordings"
        )
    lines = (" ".join(text.split()) for text in translations)
    situations = Situations.of(read_translations(lines), is_prose=True)
    if not situations.symbols:
        raise LexzipError(f"no recording has a translation with a word in it{advice}")
    progress.say(
        f"translations were found for {len(situations.owners):,} of {len(recordings):,} recordings"
    )
    return situations


def check_suffix(suffix: str) -> None:
    if not is_suffix(suffix):
        raise ValueError(f"{suffix!r} is not a suffix, such as .fr, of files beside the recordings")


def translations_beside(paths: Sequence[str | None], suffix: str, progress: Progress) -> list[str]:
    """Return each recording's translation on one line, or nothing if it has no file of one."""
    texts = []
    for path in paths:
        try:
            texts.append(_read(beside(path, suffix)) if path else "")
        except (LexzipError, OSError) as error:
            progress.failed(error)
            texts.append("")
    return texts


def _read(path: str) -> str:
    if not os.path.lexists(path):
        return ""
    with naming(path):
        if os.path.getsize(path) > _LARGEST or not os.path.isfile(path):
            raise LexzipError("a translation is a file of at most 1 MiB")
        with open(path, "rb") as file:
            if b"\0" in (data := file.read()) and not marked_encoding(data):
                raise LexzipError("it is not text, so it cannot be a translation")
            file.seek(0)
            text = " ".join(" ".join(text_lines(file, advice="save it as UTF-8")).split())
        if _ANNOTATED.match(text):
            raise LexzipError("a translation is plain text; export this one's tier as that")
        return text
