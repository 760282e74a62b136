"""Random lexicons and blocks that are sound, and that reach corners which the learner does not."""

import random
from collections import defaultdict
from typing import NamedTuple

from lexcomp.archive.format.container import CONTINUED, INHERITS, PARITY, TABLED
from support import forge
from support.forge import RECALLS, Copy, Lexicon, Word, recall
from support.forge_tabled import TabledLexicon
from support.reference_lexicon import COPY_SYMBOLS, DEPTHS, NEWLINE, TERMINALS

LETTERS = b"abA \n"
_COPY_LENGTHS = [1, 2, 3, 4, 7, 40, 300]


def complete_lengths(rng, count, limit):
    """The lengths of a complete code, which is as deep as `limit` allows about half the time."""
    lengths, deep = [0], rng.random() < 0.5
    while len(lengths) < count:
        leaves = [length for length in lengths if length < limit]
        length = max(leaves) if deep else rng.choice(leaves)
        lengths.remove(length)
        lengths += [length + 1] * 2
    rng.shuffle(lengths)
    return lengths if count > 1 else [1]


def random_lexicon(rng):
    """A compact lexicon in which every word has a code in every context."""
    words, *tables = _random_codes(rng, _random_words(rng, {}))
    return Lexicon(words, *tables)


def random_tabled_lexicon(rng, base=None):
    """One that may have recalls and words without a code. With a `base` it is a revision."""
    share, old = rng.choice([0, 0.1, 0.5, 0.9, 0.9, 1]), base.order[TERMINALS:] if base else []
    sources = dict(enumerate((word for word in old if rng.random() < share), TERMINALS))
    words = _random_words(rng, {word: len(base.surface(s)) for word, s in sources.items()})
    words |= {word: Word(source=source) for word, source in sources.items()}
    later = {part for word in words.values() for part in word.components[1:]}
    uncoded = {w for w in words if w >= TERMINALS and w not in later and rng.random() < 0.2}
    words, *tables = _random_codes(rng, words, uncoded, rng.choice([0, 0.3, 1]))
    seed = rng.random()
    return TabledLexicon(
        words,
        *tables,
        base=base,
        wordy=rng.random() < 0.2,
        make_lengths=lambda count: complete_lengths(random.Random(seed), count, 15),
    )


def _random_words(rng, kept_sizes):
    """Terminals, and new words that are made of them, of kept words and of each other."""
    sizes = dict.fromkeys(LETTERS, 1) | kept_sizes
    words = dict.fromkeys([*LETTERS, *COPY_SYMBOLS], Word())
    first = TERMINALS + len(kept_sizes)
    for word in range(first, first + rng.choice([0, 3, 30, 300])):
        parts = tuple(rng.choices(list(sizes), k=rng.choice([2, 2, 3, 6])))
        if (size := sum(sizes[part] for part in parts)) <= 255:
            words[word], sizes[word] = Word(parts), size
    return words


def _random_codes(rng, words, uncoded=(), recall_share=0):
    """The words with classes and code lengths, any recall symbols, and the small codes."""
    categories, contexts = rng.choice([(1, 1), (1, 3), (2, 1), (5, 7), (30, 2), (255, 2), (2, 255)])
    coded = [word for word in words if word not in uncoded]
    categories = min(categories, len(coded))
    shuffled = rng.sample(coded, len(coded))

    def classed(word, length, category):
        context = rng.randrange(contexts)
        return words.get(word, Word())._replace(length=length, category=category, context=context)

    result = {word: classed(word, 0, rng.randrange(categories)) for word in sorted(uncoded)}
    for category in range(categories):
        members = shuffled[category::categories]
        if recall_share:
            members += [recall(category, n) for n in range(DEPTHS) if rng.random() < recall_share]
        for word, length in zip(members, complete_lengths(rng, len(members), 24), strict=True):
            result[word] = classed(word, length, category)
    return (
        result,
        [complete_lengths(rng, categories, 15) for _ in range(contexts)],
        [complete_lengths(rng, 46, 15) for _ in range(3)],
    )


def random_block(rng, lexicon, longest_copy=300):
    """A block of whole lines, as its entry, its coded form and its text."""
    choices = [word for word in lexicon.codes if word not in COPY_SYMBOLS and word < RECALLS]
    symbols, words, distance = [], [], 0
    latest, recalls = defaultdict(list), {}  # each category's words, and what each recall gives
    for _ in range(rng.choice([1, 10, 100])):
        if words and rng.random() < 0.2:
            stated = 0 if distance and rng.random() < 0.3 else rng.randint(1, len(words))
            symbols.append(Copy(min(rng.choice(_COPY_LENGTHS), longest_copy), stated))
            distance = stated or distance
            for _ in range(symbols[-1].length):
                words.append(words[-distance])
        else:
            symbols.append(rng.choice(list(recalls) if recalls and rng.random() < 0.3 else choices))
            words.append(recalls.get(symbols[-1], symbols[-1]))
            category = lexicon.words[words[-1]].category
            latest[category].insert(0, words[-1])
            for depth, word in enumerate(latest[category][:DEPTHS]):
                if recall(category, depth) in lexicon.codes:
                    recalls[recall(category, depth)] = word
    # A run of newlines, so that the text is no shorter than its coded form.
    run = 12 * len(symbols) + 24
    entry, coded = lexicon.block([*symbols, NEWLINE, Copy(run, 1)])
    surfaces = {word: lexicon.surface(word) for word in set(words)}
    return entry, coded, b"".join(map(surfaces.get, words)) + b"\n" * (1 + run)


class RandomMember(NamedTuple):
    lexicon: Lexicon
    section: bytes
    flags: int
    offset: int
    blocks: list  # as random_block gives them

    @property
    def text(self):
        return b"".join(text for _, _, text in self.blocks)

    def pack(self):
        blocks = [block[:2] for block in self.blocks]
        return forge.member(blocks, self.section, flags=self.flags, offset=self.offset)


def random_members(rng, plan, flags=None, *, large=False):
    """The members of one text, with a lexicon for each letter of `plan`.

    It is c for compact, t for tabled, r for a revision, and u for the last one unchanged. Members
    have parity and are continued at random, unless `flags` are given. `large` ones have long
    copies, and may have more blocks than the kernel decodes at a time.
    """
    members, lexicon, name, offset = [], None, b"", 0
    for kind, following in zip(plan, [*plan[1:], None], strict=True):
        if kind == "u":
            section = name
        else:
            base = lexicon if kind == "r" else None
            lexicon = random_lexicon(rng) if kind == "c" else random_tabled_lexicon(rng, base)
            section = (name if base else b"") + lexicon.pack()
            name = forge.name_of(section)
        own = {"c": 0, "t": TABLED, "r": INHERITS | TABLED, "u": INHERITS}[kind]
        own |= rng.choice([0, PARITY]) | rng.choice([0, CONTINUED]) if flags is None else flags
        if following not in ("r", "u"):
            own = own | CONTINUED if following else own & ~CONTINUED
        count = rng.choice([1, 2, 9 if large else 3])
        blocks = [random_block(rng, lexicon, 300 if large else 4) for _ in range(count)]
        members.append(RandomMember(lexicon, section, own, offset, blocks))
        offset += len(members[-1].text)
    return members
