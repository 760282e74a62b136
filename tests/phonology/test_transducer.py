"""The transducer from phonemes to phones, and its re-estimation."""

import math
import random
from collections import Counter
from itertools import pairwise, product

import numpy as np
import pytest

from lexcomp.phonology.inventory import FEATURES, PHONES
from lexcomp.phonology.lattice import Channel
from lexcomp.phonology.transducer import END, Action, Mode, Transducer
from lexcomp.phonology.trie import Trie
from support import derivations
from support.phones import (
    SPEAKER,
    SYMBOLS,
    noisy_lines,
    numbered,
    spelled,
    toy_grammar,
    utterances_of,
)

PAPERS = Transducer.of()
EVERY_PHONE = numbered(PHONES)


def probability(phonemes, phones):
    return derivations.probability(PAPERS, numbered(phonemes), numbered(phones))


def every_derivation(phonemes, phones, mode=Mode.START, q=END):
    """Every list of moves that turns the one into the other."""
    u, n = [*phonemes, END, END][:2]
    for move in derivations.moves(PAPERS, mode, q, u, n, phones[:1]):
        if move.action == Action.STOP:
            yield from [] if phones else [[move]]
            continue
        unread, unwritten = phonemes[move.advances :], phones[move.phone != END :]
        for rest in every_derivation(unread, unwritten, move.mode, move.phone or q):
            yield [move, *rest]


@pytest.fixture(scope="module")
def fitting():
    """The transducer and the bits at each step of EM, from the paper's towards SPEAKER."""
    trie, utterances = Trie.of(toy_grammar()), utterances_of(noisy_lines(1200))
    transducer, bits = PAPERS, []
    for _ in range(12):
        alignment = Channel(transducer, beam=14).align(trie, utterances)
        transducer = transducer.reestimated(alignment.events)
        bits.append(alignment.bits)
    return transducer, bits, Channel(SPEAKER, beam=14).align(trie, utterances).bits


@pytest.fixture(params=["the paper's", "re-estimated"])
def transducer(request):
    return PAPERS if request.param == "the paper's" else request.getfixturevalue("fitting")[0]


def test_the_phones_sum_to_one_in_every_context(transducer):
    copies, deletions, maps, inserts, _ = transducer.tables
    for by_phone in copies.swapaxes(0, 1), maps.swapaxes(0, 1), inserts:
        assert not by_phone[:2].any()
        assert by_phone[2:].min() > 0
        np.testing.assert_allclose(by_phone.sum(axis=0), 1, rtol=1e-5)
    assert 0 < deletions.min() <= deletions.max() < 1


def test_the_moves_sum_to_one_in_every_mode(transducer):
    for mode, (q, u, n) in product(Mode, product([END, *numbered("nda-")], repeat=3)):
        moves = derivations.moves(transducer, mode, q, u, n, EVERY_PHONE)
        assert sum(move.probability for move in moves) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("phonemes", "phones"), [("", ""), ("", "ə"), ("nd", ""), ("a", "aaa"), ("ændp", "æmp")]
)
def test_the_sum_and_the_best_are_those_of_every_derivation(phonemes, phones):
    each = list(every_derivation(numbered(phonemes), numbered(phones)))
    weights = [math.prod(move.probability for move in moves) for moves in each]
    assert probability(phonemes, phones) == pytest.approx(sum(weights), rel=1e-9, abs=0)
    assert (
        derivations.alignment(PAPERS, numbered(phonemes), numbered(phones))
        == each[np.argmax(weights)]
    )


def test_two_phones_cannot_come_from_nothing():
    assert probability("", "əə") == 0
    assert derivations.alignment(PAPERS, [], numbered("əə")) == []


def test_samples_follow_the_probabilities():
    rng, draws = random.Random(0), 2000
    seen = Counter(spelled(derivations.sample(PAPERS, numbered("np"), rng)) for _ in range(draws))
    for phones, count in seen.most_common(6):
        expected = draws * probability("np", phones)
        assert abs(count - expected) < 4 * math.sqrt(expected), phones


def test_grandpa_with_an_m_is_far_likelier_than_an_arbitrary_change():
    rng, arbitrary = random.Random(0), []
    for _ in range(300):  # each also loses one phone and changes one
        phones = list("grændpə")
        del phones[rng.randrange(7)]
        at = rng.randrange(6)
        phones[at] = rng.choice(PHONES.replace(phones[at], ""))
        arbitrary.append(probability("grændpə", phones))
    assert probability("grændpə", "græmpə") > 10 * np.median(arbitrary)
    assert probability("grændpə", "grænmpə") > 20 * probability("grændpə", "grænŋpə")


def test_a_nasal_takes_the_place_of_the_next_phoneme():
    assert probability("ɪnp", "ɪmp") > 20 * probability("ɪnp", "ɪŋp")
    assert probability("ɪnk", "ɪŋk") > 20 * probability("ɪnk", "ɪmk")


def test_a_phone_takes_the_voicing_of_the_phone_before():
    assert probability("kz", "ks") > 5 * probability("gz", "gs")


def test_a_doubled_phoneme_is_mostly_said_once():
    assert probability("atta", "ata") > probability("atta", "atta")
    assert probability("atia", "ata") < probability("atia", "atia") / 20


def test_em_shortens_the_description_to_that_of_the_truth(fitting):
    _, bits, true_bits = fitting
    assert all(after < before + 1 for before, after in pairwise(bits))
    assert bits[0] > 1.05 * true_bits
    assert bits[-1] == pytest.approx(true_bits, rel=0.005)


def test_em_recovers_the_parameters(fitting):
    found = fitting[0]
    for rate in "c_insert", "c_map", "c_delete", "c_lose":
        assert getattr(found, rate) == pytest.approx(getattr(SPEAKER, rate), rel=0.25), rate
    features, true = found.articulation, SPEAKER.articulation
    assert (features.beta_q, features.beta_n) == pytest.approx((true.beta_q, true.beta_n), rel=0.25)
    reduced = [feature.name for feature in FEATURES].index("reduced")
    assert features.mu[reduced] == pytest.approx(true.mu[reduced], rel=0.25)
    assert found.inserts == pytest.approx(SPEAKER.inserts, abs=0.1)


def test_with_no_evidence_the_features_stay_as_they_are():
    nothing = Channel(PAPERS).align(Trie.of(toy_grammar()), utterances_of([])).events
    again = PAPERS.reestimated(nothing)
    assert again.articulation.mu == pytest.approx(PAPERS.articulation.mu)
    assert again.inserts[2:] == pytest.approx(1 / (SYMBOLS - 2))
