"""The kernel that reads postings, and the builder, against their twins from the specification."""

import random

import pytest

from lexcomp._ext.features import SCHEME_COUNT
from lexcomp._ext.postings import blocks_with
from lexcomp.archive.summaries import indexing
from lexcomp.archive.summaries.postings import POSTINGS_HEAD, Probe
from support import reference_summaries
from support.forge_summaries import packed_postings, random_postings, table_of
from support.random_texts import random_text
from support.reference_summaries import Postings


def looked_up(body, blocks, features):
    sizes = POSTINGS_HEAD.unpack_from(body)
    return blocks_with(body[POSTINGS_HEAD.size :], *sizes, blocks, features)


@pytest.mark.parametrize("blocks", [1, 2, 7, 63, 64, 65, 300])
def test_random_tables(blocks):
    rng, answers = random.Random(blocks), set()
    for _ in range(40):
        body, features = random_postings(rng, blocks)
        postings = Postings(body, blocks)
        expected = [postings.blocks_with(feature) for feature in features]
        assert looked_up(body, blocks, features) == expected
        answers.update(expected)
    assert len(answers) >= min(2**blocks, 30)


@pytest.mark.parametrize("low_bits", [0, 1, 2])
def test_a_key_at_every_place_in_a_word_of_high_bits(low_bits):
    features = [key << 24 for key in range(256)]
    for postings in (range(768), range(1, 768, 3), range(0, 768, 67), []):
        body = packed_postings(postings, 256, 2, low_bits)
        twin = Postings(body, 2)
        expected = [twin.blocks_with(feature) for feature in features]
        assert [looked_up(body, 2, [feature])[0] for feature in features] == expected
        assert looked_up(body, 2, features) == expected


def test_the_last_posting_that_the_format_allows():
    keys, blocks = 2**32 - 1, 2**16
    body = packed_postings([keys * (blocks + 1) - 2], keys, blocks, 48)
    assert looked_up(body, blocks, [0, 2**32 - 2, 2**32 - 1]) == [0, 0, 1 << blocks - 1]


def test_a_probe_gives_the_blocks_that_have_every_feature_of_some_alternative():
    rng, answers = random.Random(0), set()
    texts = [random_text(rng, 6) for _ in range(9)]
    summary = b"".join(table_of(texts, scheme, 512) for scheme in range(SCHEME_COUNT))
    tables = [(scheme, Postings(body, 9)) for scheme, body in reference_summaries.tables(summary)]

    def may_hold(block, strings):
        return all(
            postings.lists(feature, block)
            for scheme, postings in tables
            for string in strings
            for feature in reference_summaries.features(string, scheme)
        )

    for _ in range(60):
        alternatives = [
            [text[rng.randrange(len(text)) :][: rng.choice([3, 5, 9, 40])] for _ in range(2)]
            for text in rng.sample(texts, rng.choice([1, 1, 3]))
        ]
        expected = sum(any(may_hold(b, each) for each in alternatives) << b for b in range(9))
        assert Probe(alternatives).blocks_in(summary, 9) == expected
        answers.add(expected)
    assert len(answers) > 20


def test_the_builder_keeps_the_promise_with_any_room():
    rng, schemes = random.Random(0), set()
    common = random_text(rng, 10)
    texts = [random_text(rng, 10) + common * (block % 4 > 0) for block in range(12)]
    for size in (2**power for power in range(10, 19)):
        kinds = indexing.EVERY_GRAM, indexing.GRAMS_OF_WORDS
        summary = b"".join(indexing.postings_of(kind, texts, size / 50, 1) for kind in kinds)
        assert len(summary) <= size / 25
        reference_summaries.check_summary(summary, texts)
        schemes |= {scheme for scheme, _ in reference_summaries.tables(summary)}
    assert schemes == {0, 2}
