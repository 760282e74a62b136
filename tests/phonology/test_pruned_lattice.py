"""The lattice of words behind phones, against a sum over every sequence of words."""

import math
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np
import pytest

from lexcomp._ext.pruned_lattice import Lattice
from lexcomp.phonology.lattice import DEFAULT_BEAM, LONGEST_PIECE, Channel
from lexcomp.phonology.transducer import END, Action, Mode, Transducer
from lexcomp.phonology.trie import Trie
from support import derivations
from support.phones import (
    SYMBOLS,
    noisy_lines,
    numbered,
    phone_grammar,
    spelled,
    toy_grammar,
    utterances_of,
)

MOST_DELETIONS = 2  # in a row
PAPERS = Transducer.of()
LOSSY = replace(Transducer.of(), c_insert=0.2, c_map=0.2, c_lose=0.4)
PLAIN = replace(PAPERS, c_insert=0, c_delete=0)
SMALL = phone_grammar({" ": 3, "n": 2, "pa": 4, "pan": 1})


def hear(lines, grammar=None, transducer=PAPERS, beam=DEFAULT_BEAM, threads=1):
    trie = Trie.of(grammar or toy_grammar())
    return Channel(transducer, beam).align(trie, utterances_of(lines), threads)


def words_of(alignment):
    return alignment.words[alignment.words > END].tolist()


def sequences(grammar, room):
    """Every sequence of the words in use that has at most `room` phonemes."""
    yield []
    for word in np.flatnonzero(grammar.counts)[1:].tolist():
        if (left := room - len(grammar.surfaces[word])) >= 0:
            yield from ([word, *rest] for rest in sequences(grammar, left))


def brute_force(grammar, transducer, phones, combine):
    """The joint probability of the phones and each sequence of words, by sum or by max."""

    @cache
    def onward(phonemes, written, mode, deletions):
        q, (u, n) = [END, *phones][written], [*phonemes, END, END][:2]
        ways = [0]
        for move in derivations.moves(transducer, mode, q, u, n, phones[written : written + 1]):
            if move.action == Action.STOP:
                rest = written == len(phones)
            elif move.action == Action.DELETE:
                allowed = deletions < MOST_DELETIONS
                rest = allowed and onward(phonemes[1:], written, move.mode, deletions + 1)
            else:
                rest = onward(phonemes[move.advances :], written + 1, move.mode, 0)
            ways.append(move.probability * rest)
        return combine(ways)

    joint = {}
    for words in sequences(grammar, (MOST_DELETIONS + 1) * len(phones) + MOST_DELETIONS):
        phonemes = tuple(phoneme for word in words for phoneme in grammar.surfaces[word].tolist())
        prior = grammar.probabilities[[*words, END]].prod()
        joint[*words, END] = prior * onward(phonemes, 0, Mode.START, 0)
    return joint


@pytest.mark.parametrize("transducer", [PAPERS, LOSSY], ids=["the paper's", "lossy"])
@pytest.mark.parametrize("line", ["", "ə", "pa", "nn", "mpa", "ban"])
def test_without_pruning_it_agrees_with_brute_force(transducer, line):
    joint = brute_force(SMALL, transducer, numbered(line), sum)
    total = sum(joint.values())
    counts = sum(p * np.bincount(words, minlength=len(SMALL)) for words, p in joint.items()) / total
    for beam in 200, math.inf:
        alignment = hear([line], SMALL, transducer, beam)
        assert alignment.bits == pytest.approx(-math.log2(total), abs=1e-4)
        assert alignment.counts == pytest.approx(counts, abs=1e-4)

    best = brute_force(SMALL, transducer, numbered(line), max)
    assert best[*words_of(alignment), END] == pytest.approx(max(best.values()), rel=1e-5, abs=0)


def test_a_wider_beam_approaches_the_whole_sum_from_above():
    lines = noisy_lines(40)
    whole = hear(lines, beam=math.inf)
    hearings = [hear(lines, beam=beam) for beam in (4, DEFAULT_BEAM, 16, 40)]
    excess = [alignment.bits / whole.bits - 1 for alignment in hearings]
    assert all(narrow > wide for narrow, wide in pairwise(excess))
    assert excess[-1] == pytest.approx(0, abs=1e-6)
    assert hearings[-1].counts == pytest.approx(whole.counts, abs=1e-4)


def with_odds(line, place, alternatives):
    odds = np.eye(SYMBOLS, dtype=np.float32)[numbered(line)]
    odds[place, numbered(alternatives)] = list(alternatives.values())
    channel, trie = Channel(PLAIN, math.inf), Trie.of(toy_grammar())
    return channel.align(trie, utterances_of([line]), odds=odds)


def test_alternatives_add_up_as_their_strings_would():
    """Only the best phone is ever inserted, or is a context, and here neither matters."""
    chances = [2 ** -hear([line], None, PLAIN, math.inf).bits for line in ("hænt", "hænd", "hænz")]
    mixed = with_odds("hænt", 3, {"d": 0.5, "z": 2})
    assert 2**-mixed.bits == pytest.approx(np.dot(chances, [1, 0.5, 2]), rel=1e-4)


def test_the_lexicon_chooses_among_alternatives():
    assert spelled(with_odds("mumi", 1, {"a": 0.1}).copies) == "mami "


def test_the_events_account_for_every_phone_and_every_end():
    lines = noisy_lines(40)
    events = hear(lines).events
    written = events.counts[events.s != END].sum()
    assert written == pytest.approx(sum(map(len, lines)), rel=0.03)
    assert events.counts[events.action == Action.STOP].sum() == pytest.approx(len(lines), rel=0.01)


def test_the_best_path_says_what_became_of_each_phoneme():
    alignment = hear(["lʊk", "hændblehit"])
    assert spelled(alignment.phonemes) == "lʊk hændpleit "
    assert spelled(alignment.copies).replace(" ", "") == "lʊkhændbleit"
    assert spelled(alignment.extras).strip() == "h"
    assert alignment.places[alignment.words > END].tolist() == [2, 6, 12]
    assert alignment.closes.tolist() == [3, 13]


def test_assimilation_crosses_words_but_not_spaces():
    def gain(between):
        return (
            hear([f"griŋ{between}pleit"], beam=40).bits
            - hear([f"grim{between}pleit"], beam=40).bits
        )

    assert gain("") > 4
    assert gain(" ") == pytest.approx(0, abs=0.1)


def test_the_result_is_the_same_for_any_number_of_threads():
    lines = [*noisy_lines(500), "".join(noisy_lines(500))]
    one, several = (hear(lines, threads=threads) for threads in (1, 3))
    for name, value in vars(one).items():
        assert np.array_equal(value, getattr(several, name)), name


@pytest.mark.parametrize("phones", [LONGEST_PIECE, LONGEST_PIECE + 5, 50 * LONGEST_PIECE])
def test_a_long_utterance_is_read_in_pieces(phones):
    alignment = hear(["pleit" * (phones // 5)])
    assert spelled(alignment.phonemes).replace(" ", "") == "pleit" * (phones // 5)
    assert alignment.counts[END] == pytest.approx(math.ceil(phones / LONGEST_PIECE))
    assert alignment.places[alignment.phonemes != END].tolist() == list(range(phones))
    assert alignment.closes.tolist() == [len(alignment.phonemes) - 1]


def test_the_beam_widens_if_no_path_reaches_the_end():
    grammar = phone_grammar({" ": 1, "grændpa": 1})
    assert hear(["græ"], grammar, beam=math.inf).bits <= hear(["græ"], grammar, beam=4).bits < 200


def test_the_kernel_refuses_what_would_take_it_out_of_bounds():
    trie = Trie.of(SMALL)

    def read(phones=(2,), rows=6, nodes=trie.nodes, words=trie.words, beam=DEFAULT_BEAM, odds=None):
        lattice = Lattice(nodes, trie.edges, words, trie.bigram, *PAPERS.tables, beam)
        results = np.zeros(words), np.empty((rows, 5), np.int32), np.empty(1, np.int64), np.empty(1)
        return lattice.read(np.array(phones, np.int32), odds, *results)

    assert read()[2] == 1  # the other events did not fit
    for wrong, message in [
        ({"phones": [END]}, "no phone"),
        ({"phones": [SYMBOLS]}, "no phone"),
        ({"odds": np.ones((2, SYMBOLS), np.float32)}, "odds are not"),
        ({"rows": 5}, "too little room"),
        ({"nodes": trie.nodes[:-1]}, "edge is out of range"),
        ({"words": trie.words - 1}, "edge is out of range"),
        ({"beam": math.nan}, "beam is empty"),
    ]:
        with pytest.raises(ValueError, match=message):
            read(**wrong)
