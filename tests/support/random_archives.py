"""Random lexicons and blocks that are sound, and that reach corners which the learner does not."""

from support.forge import Copy, Lexicon, Word
from support.reference_decoder import COPY_SYMBOLS, NEWLINE, TERMINALS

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
    """A lexicon in which every word has a code in every context."""
    sizes = dict.fromkeys(LETTERS, 1)
    components = dict.fromkeys([*LETTERS, *COPY_SYMBOLS], ())
    for word in range(TERMINALS, TERMINALS + rng.choice([0, 3, 30, 300])):
        parts = tuple(rng.choices(list(sizes), k=rng.choice([2, 2, 3, 6])))
        if (size := sum(sizes[part] for part in parts)) <= 255:
            components[word], sizes[word] = parts, size
    categories, contexts = rng.choice([(1, 1), (1, 3), (2, 1), (5, 7), (30, 2), (255, 2), (2, 255)])
    categories = min(categories, len(components))
    shuffled = rng.sample(list(components), len(components))
    words = {}
    for category in range(categories):
        members = shuffled[category::categories]
        for word, length in zip(members, complete_lengths(rng, len(members), 24), strict=True):
            words[word] = Word(components[word], length, category, rng.randrange(contexts))
    return Lexicon(
        words,
        [complete_lengths(rng, categories, 15) for _ in range(contexts)],
        [complete_lengths(rng, 46, 15) for _ in range(3)],
    )


def random_block(rng, lexicon):
    """A block of whole lines, as its entry, its coded form and its text."""
    choices = [word for word in lexicon.codes if word not in COPY_SYMBOLS]
    symbols, words, distance = [], [], 0
    for _ in range(rng.choice([1, 10, 100])):
        if words and rng.random() < 0.2:
            stated = 0 if distance and rng.random() < 0.3 else rng.randint(1, len(words))
            symbols.append(Copy(rng.choice(_COPY_LENGTHS), stated))
            distance = stated or distance
            for _ in range(symbols[-1].length):
                words.append(words[-distance])
        else:
            symbols.append(rng.choice(choices))
            words.append(symbols[-1])
    # A run of newlines, so that the text is no shorter than its coded form.
    run = 12 * len(symbols) + 24
    entry, coded = lexicon.block([*symbols, NEWLINE, Copy(run, 1)])
    surfaces = {word: lexicon.surface(word) for word in set(words)}
    return entry, coded, b"".join(map(surfaces.get, words)) + b"\n" * (1 + run)
