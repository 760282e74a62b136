"""The clips that `explore --audio` puts on its page."""

from __future__ import annotations

import os
from contextlib import ExitStack, closing

from lexcomp.cli import streams
from lexcomp.cli.toolkit.speech.recording_input import ConsoleProgress, with_bar
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon.explorer import Clip
from lexcomp.recogniser.examples import examples
from lexcomp.recogniser.recogniser import Recogniser
from lexcomp.recogniser.translation_files import translations_beside
from lexcomp.recogniser.word_finding import WordFinder
from lexcomp.speech.audio.sources import Source


def clips_for(
    table: WordTable,
    recogniser: Recogniser,
    finder: WordFinder,
    paths: list[str],
    suffix: str | None,
    progress: ConsoleProgress,
) -> dict[int, list[Clip]]:
    """Return clips of the table's words. Those with a meaning have the first claim to room.

    Flat words come with their utterances, and with the translations that have this suffix. The
    page names a recording without its folder.
    """
    ranked = sorted(table.ranked, key=lambda word: not (table.meanings and table.meanings[word]))
    words, translations = {table.spell(word).replace(" ", ""): word for word in ranked}, None
    if (is_flat := bool(table.lengths)) and suffix:
        translations = dict(zip(paths, translations_beside(paths, suffix, progress), strict=True))
        if not any(translations.values()):
            progress.warn(f"no recording has a translation beside it with the suffix {suffix}")
    elif is_flat and table.meanings:
        translations = {}
    with ExitStack() as stack:
        # Each recording is read twice, for which a Source keeps what came from a pipe.
        sources = {path: stack.enter_context(closing(Source(path))) for path in paths}
        work = finder.words if is_flat else finder.nodes
        heard = recogniser.transcripts(work, sources.values(), progress)
        heard = with_bar(heard, len(sources), progress.quiet)
        found = examples(list(words), heard, sources, recogniser.audio_channel, translations)
    return {
        words[word]: [
            clip._replace(recording=os.path.basename(streams.label(clip.recording)))
            for clip in clips
        ]
        for word, clips in found.items()
    }
