"""The speech kernels and their arithmetic, against pomegranate and against enumeration."""

import itertools
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
import torch
from pomegranate.distributions import Normal
from pomegranate.gmm import GeneralMixtureModel
from pomegranate.hmm import DenseHMM

from lexcomp import Segment
from lexcomp._ext.forced_alignment import align
from lexcomp._ext.phone_decoder import Decoder
from lexcomp.grammar.arrays import offsets_of
from lexcomp.speech.acoustic_training.alignments import Alignments
from lexcomp.speech.acoustic_training.hmms import occupation, triphone_hmm
from lexcomp.speech.acoustic_training.mixture_fitting import fit_gaussian, fit_mixture
from lexcomp.speech.acoustic_training.network_training import _TrainableNetwork
from lexcomp.speech.acoustic_training.tying import tie_states
from lexcomp.speech.acoustics.acoustic_model import AcousticModel
from lexcomp.speech.acoustics.mixtures import Mixture, Mixtures
from lexcomp.speech.acoustics.projection import identity, learn_projection, spliced
from lexcomp.speech.audio.spectra import HEARD_BANDS
from lexcomp.speech.labels.labelled_speech import LabelledUtterance
from lexcomp.speech.recognition import graphs
from lexcomp.speech.recognition.adaptation import UNADAPTED, adaptation
from lexcomp.speech.recognition.graphs import Settings, phone_loop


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


def model_of(tying, means, stay, trigrams=None):
    """With a Gaussian for each tied state."""
    means = floats(means)[:, None]
    mixtures = Mixtures(np.ones((len(means), 1), np.float32), means, np.ones_like(means))
    phones = ["sil", "aa", "t"][: len(tying)]
    return AcousticModel(phones, None, identity(), tying, mixtures, floats(stay), trigrams)


def decoded(model, frames, chances):
    """Each phone and its end, with no weights and no beam."""
    graph = replace(phone_loop(replace(model, trigrams=chances)), weight=1)
    exact = Settings({}, phone_penalty=0, pause_bonus=0, beam=1e9, adaptations=0)
    with mock.patch.object(graphs, "settings_of", return_value=exact):
        return graph.best_path(graph.scores(frames))


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_path_of_pomegranates_viterbi(seed):
    rng, phones = np.random.default_rng(seed), 3
    tying = rng.permutation(81).astype(np.int32).reshape(3, 3, 3, 3)
    means, stay = rng.normal(0, 2, (81, 2)), rng.uniform(0.3, 0.7, 81)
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
    oracle = DenseHMM([normal(means[tying[state]], [1, 1]) for state in states], check_data=False)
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

    found = decoded(model_of(tying, means, stay), frames, prior)
    assert list(zip(found.phones, found.ends, strict=True)) == expected


def test_too_few_frames_for_a_phone_give_none():
    model = model_of(np.zeros((1, 1, 1, 3), np.int32), [[0]], [0.5])
    paths = [decoded(model, np.zeros((n, 1), np.float32), np.ones((1, 1, 1))) for n in range(4)]
    assert [path.ends.tolist() for path in paths] == [[], [], [], [3]]


def test_the_decoder_refuses_a_graph_that_would_take_it_out_of_bounds():
    def decoder(target=0, state=0, first=0, start=0):
        edges = np.array([(target, 0, [0, 0, state])], graphs.EDGE)
        places = np.array([first, 1], np.int32), np.array([start], np.int32)
        return Decoder(edges, *places, np.ones(1, np.uint8), floats([-1]), floats([-1]))

    assert decoder().decode(np.zeros((3, 1), np.float32), 9) == (-3, [(0, 3)])
    for wrong in ({"target": 1}, {"state": 1}, {"first": 2}, {"start": -1}):
        with pytest.raises(ValueError, match="out of range"):
            decoder(**wrong)


def test_a_step_of_baum_welch_is_that_of_pomegranates_own_fit():
    """They differ by the one frame of prior belief that each of our estimates has."""
    rng, lengths = np.random.default_rng(0), [5, 9] * 300
    centres = np.array([[-1, 0], [0, 1], [1.5, 0]])
    phones = [centres[np.sort(rng.integers(0, 3, n))] + rng.normal(size=(n, 2)) for n in lengths]
    frames, edges = floats(np.concatenate(phones)), offsets_of(lengths)
    labels = [Segment("sil", *span) for span in itertools.pairwise(edges)]
    model = model_of(np.arange(3, dtype=np.int32).reshape(1, 1, 1, 3), centres / 2, [0.3, 0.5, 0.8])

    ours, _ = Alignments([LabelledUtterance(frames, labels)], ["sil"]).reestimated(frames, model, 1)
    theirs = triphone_hmm(model, 0, 0, 0)
    for batch in phones[::2], phones[1::2]:
        theirs.summarize(torch.tensor(floats(batch)))
    theirs.from_summaries()
    assert ours.stay == pytest.approx(theirs.edges.exp().diagonal().numpy(), abs=0.01)
    assert abs(ours.stay - model.stay).max() > 0.05
    for state, mixture in enumerate(theirs.distributions):
        [normal] = mixture.distributions
        assert ours.mixtures.means[state, 0] == pytest.approx(normal.means.numpy(), abs=0.01)
        assert ours.mixtures.variances[state, 0] == pytest.approx(normal.covs.numpy(), abs=0.01)


def test_a_long_phone_whose_states_come_in_the_wrong_order_does_not_underflow():
    scores = floats(np.repeat([[-900, -900, 0], [0, -900, -900]], 200, axis=0))
    shares, stays = occupation(scores, np.array([0, 400]))
    assert shares.sum(axis=1) == pytest.approx(1, abs=1e-4)
    assert stays.sum() == pytest.approx(397, abs=0.1)


def test_adaptation_undoes_a_scale_and_a_shift():
    rng = np.random.default_rng(0)
    means, phones = rng.normal(0, 2, (60, 39)), rng.integers(1, 60, 1000)
    true = means[phones] + rng.normal(size=(1000, 39))
    heard = floats(true * rng.uniform(0.7, 1.4, 39) + 1)
    model = model_of(np.arange(60).reshape(1, 60, 1, 1), means, np.zeros(60))
    transform = adaptation(heard, phones[:, None] * [0, 1, 0, 0], model, UNADAPTED)
    assert np.std(transform(heard) - true) < 0.15 * np.std(heard - true)


def test_the_network_gives_the_features_that_pytorch_trained():
    torch.manual_seed(0)
    learner, spectra = _TrainableNetwork(8, 3), torch.randn(2, 30, HEARD_BANDS)
    for _ in range(5):
        learner.features(spectra)  # which moves the norms' statistics
    expected = learner.eval().features(spectra)[:30].detach().numpy()
    assert learner.network().features(spectra[0].numpy()) == pytest.approx(expected, abs=0.01)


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
    shares = np.ones(800, np.float32)
    mixture = fit_mixture(frames, shares, fit_gaussian(frames, shares), 2, steps=9)
    order = mixture.means[:, 0].argsort()
    assert mixture.weights[order] == pytest.approx([0.75, 0.25], abs=0.01)
    assert mixture.means[order].mean(axis=1) == pytest.approx([-3, 3], abs=0.1)


@pytest.mark.parametrize("count", [0, 1, 500])
def test_identical_frames_and_empty_components_give_a_sound_mixture(count):
    start = Mixture(floats([0.5, 0.5]), floats([[1, 1], [900, 900]]), np.ones((2, 2), np.float32))
    mixture = fit_mixture(np.ones((count, 2), np.float32), np.ones(count, np.float32), start, 4)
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
