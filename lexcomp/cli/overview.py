"""lexzip's commands, grouped by use, and what a user who mistypes one may have meant."""

from __future__ import annotations

GROUPS = {
    "Compress and restore": ["compress", "decompress", "test", "info"],
    "Search and read, without decompressing": ["search", "cat"],
    "Find words in text": ["train", "segment", "interpret", "score", "evaluate"],
    "Look at a lexicon, or export it": ["words", "explore", "export"],
    "Find words in recordings": ["speech"],
}

# What other programs call the same job.
_SYNONYMS = {
    "lxzgrep or lexzip search": "grep egrep fgrep zgrep lxzgrep rg find",
    "lxzgrep -c or lxzgrep --by": "count",
    "lexzip compress": "zip gzip pack create archive",
    "lexzip compress --recompress": "recompress convert",
    "lexzip decompress": "unzip gunzip unpack extract restore uncompress",
    "lexzip decompress --recover": "recover repair",
    "lexzip test": "check verify",
    "lexzip info": "list ls stat stats",
    "lexzip cat": "zcat head tail less show view",
    "lexzip train or lexzip speech learn": "learn",
    "lexzip segment": "tokenize tokenise",
    "lexzip speech phones": "phones",
    "lexzip speech clips": "clips",
    "lexzip --help": "help",
    "lexzip --version": "version",
}
_LEAST_LIKENESS = 0.8  # as of "serach" to "search". That of "text" to "test" is less.


def meant_by(word: str) -> str | None:
    """Return the command that a word, which is none, probably stands for."""
    from difflib import get_close_matches

    word, names = word.lower(), [name for group in GROUPS.values() for name in group]
    for command, synonyms in _SYNONYMS.items():
        if word in synonyms.split():
            return command
    near = [name for name in names if name[0] == word[0] and sorted(name) == sorted(word)]
    near += get_close_matches(word, names, 1, _LEAST_LIKENESS)
    return f"lexzip {near[0]}" if near else None
