"""The speech kernels and their arithmetic, against pomegranate and against enumeration."""

import itertools

import numpy as np
import pytest
import torch
from pomegranate.distributions import Normal
from pomegranate.gmm import GeneralMixtureModel
from pomegranate.hmm import DenseHMM

from lexcomp import LexzipError
from lexcomp._ext.forced_alignment import align
from lexcomp._ext.phone_decoder import recognise
from lexcomp.speech.labels import read_labels
from lexcomp.speech.mixture_fitting import fit_mixture
from lexcomp.speech.mixtures import Mixture, Mixtures
from lexcomp.speech.projection import identity, learn_projection, spliced
from lexcomp.speech.tying import tie_states


def floats(array):
    return np.asarray(array, np.float32)


def normal(mean, variance):
    return Normal(
        torch.tensor(floats(mean)), torch.tensor(floats(variance)), covariance_type="diag"
    )


def test_stacked_scores_are_pomegranates():
    rng = np.random.default_rng(0)
    each = [
        Mixture(
            floats(rng.dirichlet([5] * n)),
            floats(rng.normal(size=(n, 4))),
            floats(rng.uniform(0.3, 2, (n, 4))),
        )
        for n in (2, 5, 3)
    ]
    frames = floats(rng.normal(size=(100, 4)))
    scores = Mixtures.of(each).log_likelihoods(frames)
    for state, (weights, means, variances) in enumerate(each):
        model = GeneralMixtureModel(
            list(map(normal, means, variances)), torch.tensor(weights), check_data=False
        )
        assert scores[:, state] == pytest.approx(model.log_probability(frames).numpy(), abs=1e-3)
    assert Mixtures.of(each).log_likelihoods(frames, np.array([2, 0])) == pytest.approx(
        scores[:, [2, 0]], abs=1e-4
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_path_of_pomegranates_viterbi(seed):
    rng, phones = np.random.default_rng(seed), 3
    tying = rng.permutation(81).astype(np.int32).reshape(3, 3, 3, 3)
    means, stay = rng.normal(0, 2, (81, 1, 2)), rng.uniform(0.3, 0.7, 81)
    prior = rng.dirichlet([2] * phones, (phones, phones))
    frames = floats(rng.normal(0, 2, (30, 2)))

    states = list(np.ndindex(tying.shape))
    edges, (starts, ends) = np.zeros((len(states),) * 2), np.zeros((2, len(states)))
    for i, (left, phone, right, k) in enumerate(states):
        edges[i, i] = staying = stay[tying[left, phone, right, k]]
        if k < 2:
            edges[i, i + 1] = 1 - staying
        else:
            ends[i] = (1 - staying) * (right == 0)
            for after in range(phones):
                edges[i, states.index((phone, right, after, 0))] = (1 - staying) * prior[
                    phone, right, after
                ]
        starts[i] = prior[0, phone, right] * (left == k == 0)
    oracle = DenseHMM(
        [normal(means[tying[state]][0], [1, 1]) for state in states], check_data=False
    )
    # Set directly, since the weights of the paths that start and end at the edge do not sum to 1.
    oracle.edges, oracle.starts, oracle.ends = (
        torch.tensor(floats(p)).log() for p in (edges, starts, ends)
    )
    path = [states[i] for i in oracle.viterbi(frames[None])[0].tolist()]
    expected = [
        (state[1], frame + 1)
        for frame, (state, following) in enumerate(itertools.pairwise([*path, (0, 0, 0, 0)]))
        if (state[3], following[3]) == (2, 0)
    ]

    scores = Mixtures(np.ones((81, 1)), means, np.ones_like(means)).log_likelihoods(frames)
    logs = (floats(np.log(p)) for p in (prior, stay, 1 - stay))
    assert recognise(scores, tying, *logs, 0, 1e9) == expected


def test_too_few_frames_for_a_phone_give_none():
    tying, half = np.zeros((1, 1, 1, 3), np.int32), floats([np.log(0.5)])
    found = [
        recognise(np.zeros((n, 1), np.float32), tying, floats([[[0]]]), half, half, 0, 9)
        for n in range(4)
    ]
    assert found == [[], [], [], [(0, 3)]]


@pytest.mark.parametrize("seed", range(5))
def test_alignment_is_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    scores, chain = floats(rng.normal(size=(9, 3))), rng.integers(0, 3, 4, np.int32)
    stay, leave = floats(np.log(rng.uniform(0.1, 0.9, (2, 3))))

    def score(path):
        steps = [(leave if b > a else stay)[chain[a]] for a, b in itertools.pairwise(path)]
        return scores[np.arange(9), chain[path]].sum() + sum(steps)

    paths = [
        np.searchsorted(cuts, np.arange(9), "right")
        for cuts in itertools.combinations(range(1, 9), 3)
    ]
    places = np.empty(9, np.int32)
    assert align(scores, chain, stay, leave, places) == pytest.approx(
        max(map(score, paths)), abs=1e-4
    )
    assert score(places) == pytest.approx(max(map(score, paths)), abs=1e-4)


def test_a_mixture_finds_two_clouds():
    rng = np.random.default_rng(0)
    frames = floats(np.concatenate([rng.normal(-3, 1, (600, 5)), rng.normal(3, 0.5, (200, 5))]))
    mixture = None
    for components in (1, 2, 2, 2):
        mixture = fit_mixture(frames, mixture, components)
    order = mixture.means[:, 0].argsort()
    assert mixture.weights[order] == pytest.approx([0.75, 0.25], abs=0.01)
    assert mixture.means[order].mean(axis=1) == pytest.approx([-3, 3], abs=0.1)


@pytest.mark.parametrize("count", [0, 1, 500])
def test_identical_frames_and_empty_components_give_a_sound_mixture(count):
    start = Mixture(floats([0.5, 0.5]), floats([[1, 1], [900, 900]]), np.ones((2, 2), np.float32))
    mixture = fit_mixture(np.ones((count, 2), np.float32), start, 4)
    assert all(np.isfinite(part).all() for part in mixture)
    assert mixture.variances.min() > 0.01


def test_an_unseen_triphone_is_tied_to_those_with_like_neighbours():
    phones, rng = ["sil", "aa", "m", "n", "ng", "s", "t", "k"], np.random.default_rng(0)
    left = rng.choice([2, 3, 5, 6, 7], 4000)  # never ng
    contexts = np.stack([left, *np.broadcast_arrays(1, 0, 0 * left)], axis=1)
    frames = rng.normal(size=(4000, 3)) + 4 * (left < 4)[:, None]
    after = dict(zip(phones, tie_states(phones, contexts, frames, 25)[:, 1, 0, 0], strict=True))
    assert after["m"] == after["n"] == after["ng"] != after["s"] == after["t"] == after["k"]


def test_the_projection_leads_with_the_direction_that_separates_states():
    rng = np.random.default_rng(0)
    states = np.arange(6000) // 100 % 2
    frames = rng.normal(size=(6000, 39))
    frames[:, 0] += 5 * frames[:, 1] + 3 * states  # which one feature alone hardly shows
    projected = spliced(frames) @ learn_projection(
        frames, [np.flatnonzero(states == s) for s in (0, 1)]
    )
    gaps = (projected[states == 1].mean(0) - projected[states == 0].mean(0)) / projected[
        states == 0
    ].std(0)
    assert np.linalg.norm(gaps) > 3
    assert spliced(frames) @ identity() == pytest.approx(frames)


def test_timit_labels_fold_to_arpabet(tmp_path):
    names = ["h#", "q", "ix", "tcl", "t", "kcl", "s", "dcl", "jh", "ax-h", "el", "pau", "epi", "h#"]
    (tmp_path / "SA1.PHN").write_text("".join(f"{i} {i + 1} {n}\r\n" for i, n in enumerate(names)))
    assert [tuple(phone) for phone in read_labels(tmp_path / "SA1.PHN")] == [
        ("sil", 0, 1), ("ih", 1, 3), ("t", 3, 5), ("k", 5, 6), ("s", 6, 7), ("jh", 7, 9),
        ("ah", 9, 10), ("l", 10, 11), ("sil", 11, 14),
    ]  # fmt: skip


@pytest.mark.parametrize("line", ["5 9 xx", "0.5 0.9 aa", "9 5 aa", "aa"])
def test_a_bad_label_is_refused_with_its_file_and_line(tmp_path, line):
    (tmp_path / "a.phn").write_text(f"0 5 sil\n{line}\n")
    with pytest.raises(LexzipError, match=r"a\.phn: line 2"):
        read_labels(tmp_path / "a.phn")
