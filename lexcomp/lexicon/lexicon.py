"""lexcomp.Lexicon."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cached_property, lru_cache, partial
from itertools import chain
from typing import IO, Any, Literal, Self, get_args
from warnings import warn

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.constants import BYTES
from lexcomp.archive.format.shared_lexicon import codebook_in
from lexcomp.errors import LexzipError, naming
from lexcomp.grammar.alphabet import Unit
from lexcomp.grammar.model import Level, ModelKind, check_model
from lexcomp.grammar.parsing import Parser, PlacedParse
from lexcomp.grammar.table import WordTable
from lexcomp.lexicon import lex_file
from lexcomp.lexicon.data import LexiconData
from lexcomp.lexicon.json_fields import field_texts
from lexcomp.lexicon.listing import flat_table
from lexcomp.lexicon.token_roles import write_roles
from lexcomp.lexicon.utterances import Text, as_line, lines_in, lines_in_all, with_counts
from lexcomp.meanings.glossary import Glossary
from lexcomp.phonology.alphabet import PhoneSet
from lexcomp.phonology.lattice import DEFAULT_BEAM, check_beam
from lexcomp.phonology.placement import placed_parse_of
from lexcomp.phonology.trie import Trie
from lexcomp.system.parallel import in_batches, ordered_map, thread_count
from lexcomp.system.safe_files import atomic_output
from lexcomp.words.analysis import Analysis, Node
from lexcomp.words.corrections.gold import GoldLine, read_gold
from lexcomp.words.segmenters.segmenter import Segmenter
from lexcomp.words.user_lists.dictionary import Dictionary
from lexcomp.words.user_lists.word_lists import Advise, ignore, read_counts, read_words

BATCH = 1 << 17  # symbols that are analysed together
_RECENT_DICTIONARIES = 4


class Lexicon(LexiconData):
    """Words that were learned without supervision. Make one with `learn` or `load`.

    A lexicon does not change, and is thread-safe. Its methods take `str`, and a lexicon of bytes
    also takes `bytes`, and one of tokens a list of them. They accept symbols that training never
    saw, unless there is a channel.

    The public members are learn, load, save, unit, segment, segment_many, words, export, parse,
    interpret, glossary and bits. The others serve the rest of lexcomp, and may change.
    """

    @classmethod
    def learn(
        cls,
        utterances: Iterable[Text | Mapping[str, Any]],
        *,
        unit: Unit = "char",
        model: ModelKind = "categories",
        meanings: Iterable[str] | None = None,
        channel: bool = False,
        beam: float = DEFAULT_BEAM,
        threads: int | None = None,
        field: str | None = None,
        counts: bool | Iterable[int] = False,
        phone_set: PhoneSet = "paper",
        translations: Iterable[str] | None = None,
        gold: Iterable[GoldLine] | None = None,
        morph_mark: str | None = None,
        letters: str = "",
    ) -> Self:
        """Learn from utterances, such as the lines of an open file, whose line ends are ignored.

        The symbols are characters, bytes, or tokens between spaces. `meanings` has a line for each
        line of the utterances, as `lexzip train --meanings` reads them, or else `translations` has
        one as people write it. With `channel` the symbols are phones of the `phone_set`, which may
        differ from their words' phonemes, the model is the multigram, and `beam` is the width of
        its lattice in bits. The result is the same for any number of threads. Raises LexzipError if
        there is no text.

        With a `field`, an utterance is a line of JSON or a mapping, with its text under that name.
        `counts` has how often each occurs, or is True if the lines are a list of texts and counts,
        as `lexzip train --counts` reads it.

        `gold` has lines that a person has cut, each with spaces between its words or as a list of
        them, and with any `morph_mark` between morphs. The lexicon learns to cut all text in their
        way. `letters` has the signs that are letters in this language, such as an apostrophe.
        """
        from lexcomp.lexicon.shard_builder import ShardBuilder
        from lexcomp.lexicon.training import Trainer, alphabet_for, check_guidance
        from lexcomp.lexicon.training_input import TrainingInput

        if is_prose := translations is not None:
            if meanings is not None:
                raise ValueError("give meanings or translations, and not both")
            meanings = translations
        if any(isinstance(lines, str | bytes) for lines in (utterances, meanings, gold)):
            raise TypeError("give an iterable of lines, such as text.splitlines()")
        check_beam(beam)
        if channel and meanings is not None:
            raise ValueError("meanings cannot be learned through a channel")
        if meanings is not None and counts is not False:
            raise ValueError("meanings cannot be learned from counts")
        check_model(model)
        thread_count(threads)
        alphabet = alphabet_for(unit, channel=channel, phone_set=phone_set)
        has_gold = gold is not None
        check_guidance(
            unit, channel=channel, has_gold=has_gold, morph_mark=morph_mark, letters=letters
        )
        corrected = None if gold is None else read_gold(gold, alphabet, morph_mark)
        training = TrainingInput(ShardBuilder(alphabet), with_meanings=meanings is not None)
        given = utterances if field is None else field_texts(utterances, field)
        texts = (as_line(utterance, unit) for utterance in given)
        if counts is False:
            training.add(texts)
        elif counts is True:
            training.add_counted(read_counts(lines_in_all(texts)))
        else:
            training.add_counted(with_counts(texts, counts))
        situations, warning = None, partial(warn, stacklevel=4)
        if meanings is not None:
            situations = training.situations(meanings, is_prose=is_prose, warn=warning)
        trainer = Trainer(
            model, threads, beam=beam, counted=counts is not False, gold=corrected, letters=letters
        )
        return cls.of(trainer.train(alphabet, training.shards(), situations))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a .lex file. Raises LexzipError if it is not a whole and sound one."""
        with naming(os.fspath(path)), open(path, "rb") as file:
            return cls.unpack(file)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a .lex file. A file of that name is replaced, but only by a whole one."""
        with atomic_output(os.fspath(path)) as file:
            file.write(self.pack())

    def __getstate__(self) -> bytes:
        return self.pack()

    def __setstate__(self, stored: bytes) -> None:
        vars(self).update(vars(lex_file.unpack(io.BytesIO(stored))))

    @property
    def unit(self) -> Unit:
        return self.alphabet.unit

    def __len__(self) -> int:
        """The number of words beyond the terminals."""
        return len(self.grammar) - self.grammar.terminals

    def __repr__(self) -> str:
        return f"<Lexicon of {len(self):,} words, unit {self.unit!r}>"

    def segment(
        self, text: Text, level: Level = "word", *, dictionary: Iterable[str] | None = None
    ) -> list[str]:
        """The flat words of a text, its morphs, or the top level of its parse. They spell the text.

        A stretch of spaces is a flat word of its own. The words of a `dictionary` stay whole.
        """
        return self.segment_many([text], level, dictionary=dictionary, threads=1)[0]

    def segment_many(
        self,
        texts: Iterable[Text],
        level: Level = "word",
        *,
        dictionary: Iterable[str] | None = None,
        threads: int | None = None,
    ) -> list[list[str]]:
        """What `segment` gives for each text, but much sooner, and by default on all cores."""
        if isinstance(texts, str | bytes) or isinstance(dictionary, str | bytes):
            raise TypeError("give an iterable of texts or of words, such as text.splitlines()")
        _check_level(level)
        known = None if dictionary is None else self._dictionary_for(tuple(dictionary))

        def words(lines: list[str | bytes]) -> list[list[str]]:
            return list(self.analyse(lines, known).words(level))

        batches = in_batches((as_line(text, self.unit) for text in texts), BATCH)
        return list(chain.from_iterable(ordered_map(words, batches, threads)))

    def words(self, level: Level = "top") -> list[tuple[str, float]]:
        """The grammar's words, or the training text's flat words or morphs, commonest first.

        Each comes with its count.
        """
        _check_level(level)
        table = self.table(level)
        return [(table.spell(word), table.counts[word]) for word in table.ranked]

    def export(
        self,
        path: str | os.PathLike[str],
        to: Literal["huggingface"] = "huggingface",
        *,
        vocab_size: int | None = None,
        special_tokens: Iterable[str] = (),
    ) -> None:
        """Write a tokenizer.json, of exactly `vocab_size` pieces if that is given.

        If the file has that name, a tokenizer_config.json beside it gives transformers the roles of
        special tokens such as <eos>. One that lexcomp did not write is kept, with a warning.
        """
        if to != "huggingface":
            raise ValueError(f"a lexicon can be exported to huggingface, and not to {to!r}")
        if isinstance(special_tokens, str):
            raise TypeError("give a list of special tokens")
        tokenizer = self.tokenizer(vocab_size, special := list(special_tokens))
        with atomic_output(os.fspath(path)) as file:
            file.write(tokenizer)
            write_roles(os.fspath(path), special, overwrite=True, warn=partial(warn, stacklevel=3))

    def parse(self, text: Text) -> list[Node]:
        """The best parse of a text, as one tree for each top-level word."""
        return next(self.analyse([as_line(text, self.unit)]).trees())

    def interpret(self, text: Text) -> set[str]:
        """The meaning of an utterance. Raises LexzipError if the lexicon has no meanings."""
        return set(self.interpret_lines([as_line(text, self.unit)])[0])

    def glossary(self) -> dict[str, list[tuple[str, float]]]:
        """The meanings of each flat word that has any, with their probabilities, likeliest first.

        The commonest words come first. Raises LexzipError if the lexicon has no glossary.
        """
        if not isinstance(self.meanings, Glossary):
            raise LexzipError("the lexicon has no glossary; train one with translations")
        pairs = zip(self.meanings.words, self.meanings.entries, strict=True)
        return {word: list(entry) for word, entry in pairs if entry}

    def bits(self, text: Text) -> float:
        """The code length of a text and its line ends, summed over all segmentations.

        The last line's end is counted whether or not it is there.
        """
        return self.score(lines_in(as_line(text, self.unit)))[0]

    # For the rest of lexcomp.

    @classmethod
    def of(cls, data: LexiconData) -> Self:
        return cls(**{each.name: getattr(data, each.name) for each in fields(data)})

    @classmethod
    def unpack(cls, file: IO[bytes]) -> Self:
        return cls.of(lex_file.unpack(file))

    def pack(self) -> bytes:
        return lex_file.pack(self)

    @cached_property
    def shared_codebook(self) -> Codebook:
        return codebook_in(self.codebook)

    @cached_property
    def parser(self) -> Parser:
        return Parser(self.grammar)

    @cached_property
    def trie(self) -> Trie:
        return Trie.of(self.grammar)

    @cached_property
    def _dictionary_for(self) -> Callable[[tuple[str, ...]], Dictionary]:
        """Makes a Dictionary of the lines of a word list, and keeps the last few."""
        return lru_cache(_RECENT_DICTIONARIES)(partial(dictionary_of, self.segmenter))

    def tokenizer(self, size: int | None = None, special: Sequence[str] = ()) -> bytes:
        from lexcomp.lexicon.export import huggingface_tokenizer

        if self.channel:
            raise LexzipError("a tokenizer matches exactly, so it cannot hold a channel")
        return huggingface_tokenizer(
            self.alphabet, self.grammar, self.representations, size, special
        )

    def analyse(
        self, lines: Sequence[str | bytes], dictionary: Dictionary | None = None
    ) -> Analysis:
        encoded = self.alphabet.encode(lines)

        def parse() -> PlacedParse:
            if self.channel:
                return placed_parse_of(self.channel.align(self.trie, encoded.terminals), encoded)
            return self.parser.placed_parse(encoded.utterances)

        known = self.grammar, self.representations, self.segmenter
        return Analysis(self.alphabet, encoded, *known, parse, not self.channel, dictionary)

    def score(self, lines: Sequence[str | bytes]) -> tuple[float, int]:
        """The bits of some lines, and their number of terminals, each line's end included."""
        encoded = self.alphabet.encode(lines)
        closed = encoded.terminals.closed(self.alphabet.boundary)
        if self.channel:
            return self.channel.align(self.trie, encoded.terminals).bits, len(closed.items)
        return self.parser.bits(closed) + self.alphabet.spelling_bits(encoded), len(closed.items)

    def interpret_lines(self, lines: Sequence[str | bytes]) -> list[list[str]]:
        """For each line, the union of the meanings of its words."""
        if self.meanings is None:
            raise LexzipError(
                "the lexicon has no meanings; train one with translations or meanings"
            )
        if isinstance(self.meanings, Glossary):
            return list(map(self.meanings.interpret, self.analyse(lines).words("word")))
        return self.meanings.interpret(self.parser.parse(self.alphabet.encode(lines).utterances)[0])

    @property
    def usual_level(self) -> Level:
        """What a command lists unless it is told. A glossary of speech is of the flat words."""
        return "word" if self.meanings and self.channel else "top"

    def table(self, level: Level = "top") -> WordTable:
        if level != "top":
            glossary = self.meanings if isinstance(self.meanings, Glossary) else None
            return flat_table(self.segmenter, glossary, morphs=level == "morph")
        surfaces, categories = list(self.grammar.surfaces), self.grammar.categories
        counts = self.grammar.counts.tolist()
        if self.alphabet.unknown >= 0:
            counts[self.alphabet.unknown] = 0
        return WordTable(
            [self.alphabet.spell(surface) for surface in surfaces].__getitem__,
            list(self.representations),
            counts,
            categories.category.tolist(),
            categories.context.tolist(),
            self.alphabet.separator,
            self.history,
            self._grammar_meanings(),
        )

    def _grammar_meanings(self) -> Sequence[Sequence[str]]:
        if not isinstance(self.meanings, Glossary):
            return self.meanings.listed() if self.meanings else ()
        spelled = self.grammar.surfaces
        if self.unit == "byte":  # whose last terminals are no bytes
            spelled = spelled.where(spelled.items < BYTES)
        return self.interpret_lines(
            list(map(self.alphabet.printed, self.alphabet.lines_of(spelled)))
        )


def dictionary_of(
    segmenter: Segmenter, lines: Iterable[str], advise: Advise = ignore
) -> Dictionary:
    return Dictionary(segmenter.units(segmenter.alphabet.encode(read_words(lines, advise)).lines))


def _check_level(level: Level) -> None:
    if level not in get_args(Level):
        raise ValueError(f"the level must be word, morph or top, and is {level!r}")
