"""The lexicons and texts that a command line names."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import chain, islice
from typing import TypeVar

from lexcomp.archive.format.magic import LEXICON, ZIP
from lexcomp.archive.inputs import PLAIN, Input
from lexcomp.archive.text_files import byte_lines, text_lines
from lexcomp.cli import console, streams
from lexcomp.cli.console import UsageError
from lexcomp.grammar.alphabet import Alphabet
from lexcomp.lexicon import json_fields
from lexcomp.lexicon.lexicon import BATCH, Lexicon, dictionary_of
from lexcomp.system.blocking import file_of, parts_of
from lexcomp.system.parallel import in_batches, ordered_map
from lexcomp.typing import IO
from lexcomp.words.user_lists.dictionary import Dictionary
from lexcomp.words.user_lists.word_lists import Advise, ignore, look_counted

R = TypeVar("R")

_GLANCE = 10  # lines


def load_lexicon(path: str) -> Lexicon:
    with streams.reading(path) as file:
        return Lexicon.unpack(file)


def load_dictionary(path: str, lexicon: Lexicon, *, quiet: bool) -> Dictionary:
    with opening_text(path) as opened:
        lines = text_lines(_decompressed(opened), advice="save it as UTF-8")
        return dictionary_of(lexicon.segmenter, lines, adviser(path, quiet=quiet))


def adviser(path: str, *, quiet: bool) -> Advise:
    return ignore if quiet else lambda advice: console.say(f"{streams.label(path)}: {advice}")


def opening_text(path: str) -> AbstractContextManager[Input]:
    return streams.opening(path, threads=1, from_terminal=True, into_itself=True)


def plain_lines(opened: Input, encoding: str | None) -> Iterator[str]:
    return text_lines(_decompressed(opened), encoding)


def _decompressed(opened: Input) -> IO[bytes]:
    """Return a file of the text. A zip file is left as it is, since it is often a spreadsheet."""
    return file_of(parts_of(opened.file) if opened.kind == ZIP else opened.texts())


@dataclass(frozen=True)
class TextInput:
    """How a command reads its texts. `hints` are the flags that it may suggest."""

    encoding: str | None = None
    field: str | None = None
    counts: bool = False
    hints: tuple[str, ...] = ()
    quiet: bool = False

    def texts(self, path: str, opened: Input, alphabet: Alphabet) -> Iterable[str | bytes]:
        """Return a text for each line. Only one from a field may have newlines."""
        if self.field is not None:
            return json_fields.field_texts(plain_lines(opened, self.encoding), self.field)
        if alphabet.unit != "byte":
            return self._glanced_at(path, plain_lines(opened, self.encoding))
        if self.encoding:
            raise UsageError("--encoding does not apply to bytes, which are taken as they are")
        if self.counts:
            return byte_lines(_decompressed(opened))
        if (kind := opened.kind) not in (PLAIN, LEXICON, ZIP):
            self._warn(path, f"it looks compressed by {kind}, but bytes are taken as they are")
        return byte_lines(file_of(parts_of(opened.file)))

    def _glanced_at(self, path: str, lines: Iterator[str]) -> Iterator[str]:
        first = list(islice(lines, _GLANCE)) if self.hints and not self.counts else []
        if "--field" in self.hints and (name := json_fields.likely_field(first)) is not None:
            self._warn(path, f"it looks like JSON Lines; for one field, add --field {name}")
        elif "--counts" in self.hints and look_counted(first):
            self._warn(path, "it looks like texts with their counts; if so, add --counts")
        return chain(first, lines)

    def _warn(self, path: str, message: str) -> None:
        adviser(path, quiet=self.quiet)(message)


def mapped(
    work: Callable[[Sequence[str | bytes]], R],
    lexicon: Lexicon,
    path: str,
    given: TextInput,
    threads: int,
) -> Iterator[R]:
    """Yield the result of `work` on each batch of a file's texts."""
    with opening_text(path) as opened:
        lines = lexicon.alphabet.checked(given.texts(path, opened, lexicon.alphabet))
        yield from ordered_map(work, in_batches(lines, BATCH), threads)
