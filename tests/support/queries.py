"""Texts, and random queries that are likely to match in them."""

import os
import random
import re
from functools import cache

from support.helpers import pack

# For a longer comparison with grep: LEXCOMP_GREP_ROUNDS=5000 pytest tests/archive/search
ROUNDS = int(os.environ.get("LEXCOMP_GREP_ROUNDS", "120"))

ENGLISH = "the The THE cat cats concat at a United States united_states 42 x9 I is sis (a) a.c"
RUSSIAN = "мир Мир МИР мира примир война Война и в ёж Ёж князь"
GERMAN = "Straße STRASSE straße Maß über Über ÜBER überall Bär Bären ſtraße µm Μm ıs"
# Lone surrogates stand for bytes that are not UTF-8.
BROKEN = "caf\udce9 \udcff\udcfe the\udc80 \udce9the cat \0 мир\udcd0 über a"
# Each text has a vocabulary, a line end, and the lengths of its lines in words.
TEXTS = {
    "english": (ENGLISH, "\n", [0, 1, 3, 6, 9]),
    "crlf": (ENGLISH, "\r\n", [0, 2, 7]),
    "russian": (f"{RUSSIAN} the 42", "\n", [0, 3, 6]),
    "german": (f"{GERMAN} is", "\n", [1, 3, 6]),
    "broken": (BROKEN, "\n", [0, 2, 8]),
    "long": (f"{ENGLISH} {RUSSIAN}", "\n", [0, 2, 4, 5] * 20 + [500]),
}
LAYOUTS = {
    "tiny": {"block_size": 97, "member_size": 9000},
    "indexed": {"block_size": 700, "member_size": 16000, "index": True},
}


@cache
def text_of(kind):
    """Phrases that recur, so that words span spaces and lines, and a few that are rare."""
    vocabulary, ending, lengths = TEXTS[kind]
    rng = random.Random(kind)
    words = vocabulary.split()
    phrases = [rng.choice([" ", " ", ", ", "-"]).join(rng.sample(words, 2)) for _ in range(12)]
    text = ""
    while len(text) < 20_000:
        line = rng.choices([*words, *phrases], k=rng.choice(lengths))
        if rng.random() < 0.03:
            line.insert(len(line) // 2, f"Rarity{rng.randrange(1000)}q")
        text += " ".join(line) + ending
    return os.fsencode(text if kind in ("english", "crlf") else text + "the end")


@cache
def archive_of(kind, layout):
    return pack(text_of(kind), level=1, threads=1, **LAYOUTS[layout])


def literal(rng, text):
    """A pattern that is likely to be found, and that may start and end inside words."""
    line = rng.choice(text.split("\n"))
    start = rng.randrange(len(line) + 1)
    rare = re.findall(r"Rarity\d+q", text) or ["Rarity"]
    pattern = rng.choice(
        [
            line[start : start + rng.choice([1, 2, 3, 5, 8, 13, 40])],
            line[start : start + rng.choice([4, 6, 300])],
            rng.choice(line.split() or [""]),
            rng.choice(rare)[rng.randrange(3) :],
            rng.choice(["", "absent", " ", line[:200]]),
        ]
    )
    pattern = rng.choice([str, str, str, str.lower, str.upper])(pattern)
    return re.split("[\0\ud800-\udfff]", pattern)[0]


def expression(rng, text, *, basic=False):
    mark = "\\" * basic  # which makes an operator of ( ) { } | + and ?

    def atom(depth):
        if depth < 2 and rng.random() < 0.15:
            return f"{mark}({alternatives(depth + 1)}{mark})"
        if rng.random() < 0.6:
            special = "[.]" if basic else "[.()]"
            return re.sub(special, r"\\\g<0>", literal(rng, text)[:6]) or "a"
        classes = ["alpha", "digit", "upper", "lower", "space", "punct", "alnum", "blank"]
        others = [".", "[a-f]", "[^ ]", "[]a-]", "[ияü]", "[^tм]", r"\w", r"\W", r"\s", r"\S"]
        return rng.choice([*others, f"[[:{rng.choice(classes)}:]]"])

    def branch(depth):
        repeats = ["", "", "", "", "*", "+", "?", "{2}", "{1,3}", "{,2}", "{2,}"]
        body = ""
        for _ in range(rng.randint(1, 3)):
            body += atom(depth) + re.sub("(?=[+?{}])", lambda _: mark, rng.choice(repeats))
        if depth:
            return body
        start, end = (
            rng.choice([*[""] * 12, *each])
            for each in (["^", "^", r"\<", r"\b"], ["$", "$", r"\>", r"\b"])
        )
        return start + body + end

    def alternatives(depth):
        return f"{mark}|".join(branch(depth) for _ in range(rng.choice([1, 1, 2])))

    return alternatives(0)


def with_back_reference(rng, text, *, basic):
    """Its group is not repeated, since the C library's matcher may then err or take for ever."""
    mark = "\\" * basic
    word = re.sub(r"\W", ".", literal(rng, text)[:4])
    group = rng.choice([word, word, ".", r"\w\w", "[a-z] ", f"cat{mark}|the", r"\<\w\w*"])
    return f"{mark}({group}{mark}){rng.choice(['', ' ', '.*', '.'])}\\1"


def query(rng, text, *, basic=False):
    """Flags that grep and lexzip share, and the patterns."""
    flags = [f"-{flag}" for flag in "iwvnbo" if rng.random() < 0.25]
    flags += [f"-{flag}" for flag in "clqHh" if rng.random() < 0.07]
    flags += [f"-{flag}{rng.choice([0, 1, 2, 5, 40])}" for flag in "mABC" if rng.random() < 0.15]
    flags += ["-x"] * (rng.random() < 0.08)
    flags += ["--color=always"] * (rng.random() < 0.2)
    rng.shuffle(flags)
    regex = rng.random() < 0.45
    if regex:
        makers = rng.choices([expression, with_back_reference], [5, 1], k=rng.choice([1, 1, 2]))
        patterns = [make(rng, text, basic=basic) for make in makers]
    else:
        patterns = [literal(rng, text) for _ in range(rng.choice([1, 1, 1, 2, 3, 8, 20, 300]))]
    if regex and re.search("[\udc80-\udcff]", text):  # grep takes some such bytes for letters
        patterns = [re.sub(r"\\[<>b]", "", pattern) for pattern in patterns]
    return without_quirks([("-G" if basic else "-E") if regex else "-F", *flags], patterns)


def without_quirks(flags, patterns):
    """The nearest query on which grep keeps to its own manual (see docs/reference/lxzgrep.md)."""
    spans = {"-o", "--color=always"}
    if {"-v", "-c"} <= set(flags) and not any(patterns):
        patterns = [*patterns, "a"]
    if "-x" in flags:
        return [flag for flag in flags if flag != "-w"], patterns
    if "-w" in flags and "-F" not in flags:
        either = "\\|" if "-G" in flags else "|"
        patterns = [pattern.replace(either, rf"\w{either}") + r"\w" for pattern in patterns]
        return [flag for flag in flags if flag not in spans], patterns
    if "-w" in flags and len(patterns) > 1 and spans & set(flags):
        return flags, [re.search(r"\w+", f"{pattern} a")[0] for pattern in patterns]
    if "-w" in flags and (len(patterns) > 1 or spans & set(flags)):
        return flags, [re.sub(r"^\W+|\W+$", "", pattern) or "a" for pattern in patterns]
    return flags, patterns
