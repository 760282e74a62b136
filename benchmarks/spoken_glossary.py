"""What recordings mean, from their sound alone, by a glossary that was learned from others.

Every fifth recording is held out. A guess is the first meaning of a word that is heard in one, and
it is right if that recording's translation has it. The translations' 30 commonest words, and those
of under three letters, do not count.
"""

from __future__ import annotations

import argparse
import re
import time
from collections import Counter
from functools import partial

from benchmarks.measure import table
from benchmarks.speech import recordings
from lexcomp import Recogniser
from lexcomp.system.parallel import ordered_map

_HELD_OUT = 5  # one in so many
_COMMONEST = 30


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="mboshi", help="of a folder of the corpora")
    parser.add_argument("--translations", default=".fr", metavar="SUFFIX")
    parser.add_argument("--encoder", help="a Whisper model to learn the units from")
    parser.add_argument("--first", type=int, metavar="N", help="learn from only N recordings")
    arguments = parser.parse_args()
    paths = recordings(arguments.name)
    texts = {path: path.with_suffix(arguments.translations).read_text("utf-8") for path in paths}
    true = {path: set(re.findall(r"[^\W\d_]+", text.lower())) for path, text in texts.items()}
    counts = Counter(word for words in true.values() for word in sorted(words))
    ignored = {word for word, _ in counts.most_common(_COMMONEST)}
    ignored |= {word for word in counts if len(word) < 3}

    unseen = paths[_HELD_OUT - 1 :: _HELD_OUT]
    seen = [path for path in paths if path not in unseen][: arguments.first]
    start = time.perf_counter()
    lexicon = Recogniser(encoder=arguments.encoder).learn(seen, translations=arguments.translations)
    minutes, glossary = (time.perf_counter() - start) / 60, lexicon.glossary()
    find, right, guesses, total = partial(Recogniser(threads=1).words, lexicon=lexicon), 0, 0, 0
    for path, words in zip(unseen, ordered_map(find, unseen, None), strict=True):
        guessed = {glossary[word.label][0][0] for word in words if word.label in glossary} - ignored
        right, guesses = right + len(guessed & true[path]), guesses + len(guessed)
        total += len(true[path] - ignored)
    figures = {
        "F": 200 * right / (guesses + total),
        "Guesses that are right, %": 100 * right / max(guesses, 1),
        "Words of the translations found, %": 100 * right / total,
        "Minutes to learn": minutes,
    }
    print(table(list(figures), [[f"{figure:.1f}" for figure in figures.values()]]))


if __name__ == "__main__":
    main()
