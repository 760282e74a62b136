"""The .lex target. Sections are mutated, and put together with a valid checksum."""

import math
import warnings
from functools import cache

import lexcomp
from fuzz.lxa_files import listen_for, warm_up
from fuzz.mutation import mutated_bytes
from fuzz.sections import mutated_file, refusal, sections_of
from lexcomp.errors import LexzipError
from lexcomp.lexicon.explorer import explorer_page
from lexcomp.sections import LEXICON
from lexcomp.words.formats import formatted
from lexcomp.words.segmenters.text import TextSegmenter
from support import forge
from support.helpers import GOLDEN
from support.lexicons import UNITS, learned, loaded, saved, toy_lines
from support.phones import heard_lexicon
from support.random_archives import complete_lengths
from support.reference_lexicon import TERMINALS

# By a section's whole name, or else by the part after its dot, or the part before.
_TYPES = {
    **dict.fromkeys(["unit", "symbols", "scripts", "atoms", "spaced", "suffix"], "json"),
    **dict.fromkeys(["codebook", "ipa", "model", "shipped"], "bytes"),
    **dict.fromkeys(["category", "context"], "u1"),
    **dict.fromkeys(["affinity", "bits", "weights", "letters", "lengths", "nuclei"], "f4"),
    **dict.fromkeys(["counts", "history", "channel", "spelled", "steps"], "f8"),
    **dict.fromkeys(["spelling", "wordfix.weights", "morphfix.weights"], "f2"),
    "scripts.letters": "json",
}
_OF_VERSION_2 = ("listed", "scripts", "word", "morph", "speech", "ipa")
_FURTHER_TEXTS = [
    "thecatforgottheletter",
    "Unforgotten " + "re" * 24,
    "東京都大学 ภาษาไทย 4.5%",
    "",
]


def generate(rng):
    warm_up()
    # One file each has speech and IPA, and many have text.
    weights = [4 if each.keys() & {"speech.lengths", "ipa.features"} else 1 for each in _seeds()]
    [sections] = rng.choices(_seeds(), weights)
    if "codebook" in sections and rng.random() < 0.3:
        is_complete = rng.random() < 0.2
        codebook = sections["codebook"]
        codebook = _complete_codebook(rng) if is_complete else mutated_bytes(rng, codebook)
        return LEXICON.pack(sections | {"codebook": codebook})
    return mutated_file(rng, LEXICON, sections, _seeds(), _type_of, _OF_VERSION_2)


def check(data):
    """Whatever loads must work. Only its codebook, which is read on first use, may be refused."""
    try:
        lexicon = loaded(data)
    except LexzipError as error:
        return refusal(error)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        _analyse(lexicon)
        _list(lexicon)
        if lexicon.channel:
            listen_for(lexicon)
    assert saved(loaded(saved(lexicon))) == saved(lexicon)
    kind = type(lexicon.segmenter.model).__name__
    return f"{_code(lexicon) if lexicon.unit == 'byte' else 'loaded'}: {kind}"


def _type_of(name):
    before, _, after = name.partition(".")
    return _TYPES.get(name) or _TYPES.get(after) or _TYPES.get(before, "u4")


def _analyse(lexicon):
    alphabet = lexicon.alphabet
    own = alphabet.separator.join(alphabet.symbols[-40:] * 2)
    texts = [own] if lexicon.channel else [own, f"{toy_lines(1, 5)[0]} ünseen", *_FURTHER_TEXTS]
    has_morphs = isinstance(lexicon.segmenter.model, TextSegmenter)
    for level in ("word", "top", "morph")[: 2 + has_morphs]:
        for dictionary in None, [alphabet.separator.join(alphabet.symbols[-2:]) or "the"]:
            cut = lexicon.segment_many(texts, level, dictionary=dictionary, threads=1)
            assert [_letters("".join(words)) for words in cut] == list(map(_letters, texts))
        assert formatted(lexicon.analyse(texts), level, "jsonl").count(b"\n") == len(texts)
    assert lexicon.parse(own or "a")
    assert not math.isnan(lexicon.bits(own or "a"))


def _list(lexicon):
    segmenter = lexicon.segmenter
    kinds = 1 + (segmenter.vocabulary is not None) + isinstance(segmenter.model, TextSegmenter)
    for name in ("top", "word", "morph")[:kinds]:
        table = lexicon.table(name)
        assert all(math.isfinite(row["bits"]) for row in table.rows(20))
    assert explorer_page(table, "fuzzed").encode()


def _letters(text):
    """As bytes, since a lexicon of bytes may cut within a character."""
    return "".join(text.split()).encode(
        "utf-8", "surrogateescape" if "\ud800" not in text else "replace"
    )


def _code(lexicon):
    texts = [toy_lines(1, seed=5)[0].encode() * 9, bytes(range(256)), b""]
    try:
        codec = lexcomp.RecordCodec(lexicon)
        packed = codec.encode_many(texts, threads=1)
    except LexzipError:
        return "loaded, with an unsound codebook"
    assert codec.decode_many(packed) == texts
    archive = lexcomp.compress(texts[0], lexicon=lexicon, threads=1)
    assert lexcomp.decompress(archive, lexicon=lexicon, threads=1) == texts[0]
    return "loaded, and coded"


def _complete_codebook(rng):
    """One that an encoder accepts, with odd codes and repeated surfaces. Mutation makes none."""
    words = [()] * TERMINALS
    words += [tuple(rng.choices(b"the \n", k=rng.choice([2, 2, 255]))) for _ in range(30)]
    categories, contexts = rng.choice([(1, 1), (1, 3), (2, 1), (5, 7), (255, 2)])
    coded = {}
    for category in range(categories):
        members = range(category, len(words), categories)
        for word, length in zip(members, complete_lengths(rng, len(members), 24), strict=True):
            coded[word] = forge.Word(words[word], length, category, rng.randrange(contexts))
    context_codes = [complete_lengths(rng, categories, 15) for _ in range(contexts)]
    return forge.Lexicon(coded, context_codes).pack()


@cache
def _seeds():
    lexicons = [*map(learned, UNITS), learned("byte", "multigram"), heard_lexicon()]
    lexicons += [learned(unit, between="") for unit in ("char", "byte")]
    golden = [path.read_bytes() for path in sorted((GOLDEN / "models").glob("*.lex"))]
    return [sections_of(LEXICON, data) for data in [*map(saved, lexicons), *golden]]
