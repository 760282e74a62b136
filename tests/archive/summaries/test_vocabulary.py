"""The kernels that list tokens and search terms, against their twins from the specification."""

import random

import numpy as np
import pytest

from fuzz import vocabularies
from lexcomp._ext.tokens import distinct_tokens
from lexcomp.archive.format.summary import VOCABULARY, tables_in
from lexcomp.archive.summaries.listing import Listing
from lexcomp.archive.summaries.postings import folded
from support import reference_summaries


@pytest.mark.parametrize("vectors", [True, False], ids=["vectors", "portable"])
def test_the_tokens_are_those_of_the_specification(vectors):
    rng = random.Random(0)
    for _ in range(300):
        text = folded(vocabularies.random_text(rng))
        edges = np.array(sorted(rng.choices(range(len(text) + 1), k=4))).reshape(-1, 2)
        expected = reference_summaries.tokens(text, [slice(*pair) for pair in edges])
        found = distinct_tokens(text, edges, vectors).split(b"\n")[:-1]
        assert found == list(dict.fromkeys(expected)), text


@pytest.mark.parametrize("seed", range(200))
def test_no_needle_is_ruled_out_of_a_block_that_has_it(seed):
    assert vocabularies.check(vocabularies.generate(random.Random(seed))) in (
        "sound",
        "hides nothing",
    )


def terms_of(texts, for_numbers):
    table = Listing(texts, [b""] * len(texts), 1).vocabulary(0, for_numbers, 10**7)
    twin = reference_summaries.Vocabulary(bytes(dict(tables_in(table))[VOCABULARY]), len(texts))
    return dict(twin.terms)


def test_a_counter_becomes_ranges_that_name_their_blocks():
    texts = [
        b" ".join(b"job=%d" % (4_000_000 + 1000 * b + n) for n in range(1000)) for b in range(5)
    ]
    expected = {b"400%d###" % block: {block} for block in range(5)}
    assert terms_of(texts, 40) == expected | {b"job": set()}


def test_a_constant_hash_is_listed_whole_and_very_many_numbers_stay_few_terms():
    rng, digest = random.Random(0), b"9f86d081884c7d659a2feaa0c55ad015"
    texts = [b",,".join(b"%012d" % rng.randrange(10**12) for _ in range(50_000)), digest]
    terms = terms_of(texts, 500)
    assert terms[digest] == {1}
    assert len(terms) < 300
