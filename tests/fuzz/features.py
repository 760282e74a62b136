"""The target for `features_of`. An input is a text."""

import random
from zlib import crc32

import numpy as np

from fuzz.mutation import mutated_bytes
from lexcomp._ext.features import SCHEME_COUNT, features_of
from lexcomp.archive.summaries.postings import folded
from support import reference_summaries
from support.random_texts import random_text

_LONGEST = 1000  # bytes, which is many strides


def generate(rng):
    return random_text(rng, rng.choice([1, 2, 5, 12]))


def mutate(rng, data, other):
    at = rng.randint(0, len(data))
    added = rng.choice([b"", b"", other[rng.randint(0, len(other)) :], random_text(rng, 1)])
    return mutated_bytes(rng, data[:at] + added + data[at:])[-_LONGEST:]


def check(text):
    """Vectors change nothing, a substring has no feature of its own, and the twin agrees."""
    rng, plain = random.Random(crc32(text)), folded(text)
    start, stop = sorted(rng.randint(0, len(plain)) for _ in range(2))
    found = [_features(plain, scheme, True) for scheme in range(SCHEME_COUNT)]
    for scheme, whole in enumerate(found):
        assert whole == _features(plain, scheme, False)
        assert whole >= _features(plain[start:stop], scheme, True)
    scheme = rng.randrange(SCHEME_COUNT)
    assert found[scheme] == reference_summaries.features(text, scheme), "the twin disagrees"
    return f"features of {sum(map(bool, found))} schemes"


def _features(text, scheme, vectors):
    # An array has no spare byte at its end, as bytes have, so any overrun is seen.
    exact = np.frombuffer(text, np.uint8).copy()
    return set(memoryview(features_of(exact, scheme, vectors)).cast("I"))
