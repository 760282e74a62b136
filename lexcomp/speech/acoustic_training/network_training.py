"""Trains the network to name each frame's state, and the phones before and after its own.

Those guesses are linear in the features, and are then thrown away. Every stretch of speech is
distorted afresh each time that it is heard.
"""

from __future__ import annotations

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from lexcomp.grammar.arrays import Floats, Ints
from lexcomp.speech.acoustic_training.distortion import distorted
from lexcomp.speech.acoustics.network import PATCHES, REACHES, STRIDE, Network, margins, shapes
from lexcomp.speech.acoustics.projection import DIMENSIONS
from lexcomp.speech.audio.spectra import HEARD_BANDS, from_decibels, normalised
from lexcomp.speech.progress import QUIET, Progress

_EPOCHS = 25
_STRETCHES, _FRAMES = 24, 80 * STRIDE  # of a batch
_FEWEST_STEPS = 60
_CHANNELS = (8, 32)  # the fewest and the most, as there is little speech or much
_TEMPOS = (0.85, 1.25)
_RATE, _DECAY, _SMOOTHING = 0.01, 0.1, 0.1
_NEIGHBOUR_WEIGHT = 0.3
_MASKED_BANDS = 4  # at most


def train_network(
    levels: Floats,
    contexts: Ints,
    phones: int,
    progress: Progress = QUIET,
) -> Network:
    """From each frame's powers in decibels, and its left phone, phone, right phone and state."""
    rng = np.random.default_rng(0)
    steps = max(round(_EPOCHS * len(levels) / (_STRETCHES * _FRAMES)), _FEWEST_STEPS)
    channels = 8 * round(np.clip(0.04 * len(levels) ** 0.5, *_CHANNELS) / 8)
    with torch.random.fork_rng([]):
        torch.manual_seed(0)
        learner = _TrainableNetwork(channels, phones)
    optimisers = _optimisers(learner)
    is_quick = bool(torch.cpu.get_capabilities().get("avx512_bf16"))
    for step in range(steps):
        spectra, rows = _batch(levels, rng)
        with torch.autocast("cpu", torch.bfloat16, enabled=is_quick):
            loss = learner(torch.from_numpy(spectra), torch.from_numpy(contexts[rows]).long())
        learner.zero_grad()
        loss.backward()
        for optimiser in optimisers:
            optimiser.param_groups[0]["lr"] = _RATE * min(10 * (step + 1) / steps, 1 - step / steps)
            optimiser.step()
        progress.advance((step + 1) / steps)
    return learner.network()


def _optimisers(learner: _TrainableNetwork) -> list[torch.optim.Optimizer]:
    """Muon, which learns in half the steps, is only for the matrices within."""
    matrices = [layer.linear.weight for layer in learner.layers()[len(PATCHES) :]]
    others = [each for each in learner.parameters() if all(each is not m for m in matrices)]
    return [
        torch.optim.Muon(matrices, weight_decay=_DECAY, adjust_lr_fn="match_rms_adamw"),
        torch.optim.AdamW(others, weight_decay=_DECAY, fused=True),
    ]


def _batch(levels: Floats, rng: Generator) -> tuple[Floats, Ints]:
    """Normalised spectra, each without a few of its bands, and the row that each frame is from."""
    starts = rng.integers(len(levels), size=(_STRETCHES, 1))
    tempos = rng.uniform(*_TEMPOS, (_STRETCHES, 1))
    rows = (starts + tempos * np.arange(_FRAMES)).astype(np.int64) % len(levels)
    spectra = normalised(distorted(from_decibels(levels[rows]), rng))
    places = np.arange(HEARD_BANDS) - rng.integers(HEARD_BANDS, size=(_STRETCHES, 1, 1))
    is_masked = (places >= 0) & (places < rng.integers(_MASKED_BANDS + 1, size=(_STRETCHES, 1, 1)))
    return spectra * ~is_masked, rows


class _Layer(nn.Module):
    """A linear map whose outputs are standardised, which in the end is one matrix."""

    def __init__(
        self, linear: nn.Linear | nn.Conv2d, norm: nn.BatchNorm1d | nn.BatchNorm2d
    ) -> None:
        super().__init__()
        self.linear, self.norm = linear, norm

    @staticmethod
    def dense(inputs: int, outputs: int, *, scaled: bool = True) -> _Layer:
        return _Layer(
            nn.Linear(inputs, outputs, bias=False), nn.BatchNorm1d(outputs, affine=scaled)
        )

    @staticmethod
    def over_patches(inputs: int, outputs: int, patch: tuple[int, int], stride: int) -> _Layer:
        linear = nn.Conv2d(inputs, outputs, patch, (stride, 1), margins(patch, stride), bias=False)
        linear.weight.data = linear.weight.data.to(memory_format=torch.channels_last)  # for speed
        return _Layer(linear, nn.BatchNorm2d(outputs))

    def forward(self, inputs: Tensor) -> Tensor:
        outputs: Tensor = self.norm(self.linear(inputs))
        return outputs

    @torch.no_grad()
    def matrix(self) -> Floats:
        norm, weights = self.norm, self.linear.weight.movedim(1, -1).flatten(1).T
        assert norm.running_var is not None
        assert norm.running_mean is not None
        scale = (norm.weight if norm.affine else 1) / (norm.running_var + norm.eps).sqrt()
        bias = (norm.bias if norm.affine else 0) - norm.running_mean * scale
        return np.asarray(torch.vstack([weights * scale, bias]).half().float())  # as it is stored


class _TrainableNetwork(nn.Module):
    """Network, as PyTorch can train it."""

    def __init__(self, channels: int, phones: int) -> None:
        super().__init__()
        _, _, joining, *inner, last = shapes(channels)
        self.first = _Layer.over_patches(1, channels, PATCHES[0], STRIDE)
        self.second = _Layer.over_patches(channels, 2 * channels, PATCHES[1], 1)
        self.joining = _Layer.dense(*joining)
        self.inner = nn.ModuleList(_Layer.dense(*shape) for shape in inner)
        self.last = _Layer.dense(*last, scaled=False)
        self.guesses = nn.Linear(DIMENSIONS, 5 * phones)

    def layers(self) -> list[_Layer]:
        return [each for each in self.modules() if isinstance(each, _Layer)]

    def network(self) -> Network:
        return Network([layer.matrix() for layer in self.layers()])

    def features(self, spectra: Tensor) -> Tensor:
        image = spectra[:, None]
        for layer in (self.first, self.second):
            image = nn.functional.max_pool2d(layer(image), (1, 2)).relu()
        rows = self.joining(image.movedim(1, -1).flatten(2).flatten(0, 1)).relu()
        for inner, reach in zip(self.inner, REACHES, strict=True):
            own = rows.unflatten(0, (len(spectra), -1))
            padded = nn.functional.pad(own, (0, 0, reach, reach))
            seen = torch.cat([padded[:, : -2 * reach], own, padded[:, 2 * reach :]], dim=2)
            rows = rows + inner(seen.flatten(0, 1)).relu()
        features: Tensor = self.last(rows)
        return features.view(-1, DIMENSIONS)

    def forward(self, spectra: Tensor, contexts: Tensor) -> Tensor:
        """The loss."""
        guesses = self.guesses(self.features(spectra)).float()
        phones = guesses.shape[1] // 5
        left, phone, right, state = contexts.view(-1, 4).T
        own, *neighbours = (
            nn.functional.cross_entropy(guess, truth, label_smoothing=_SMOOTHING)
            for guess, truth in zip(
                guesses.tensor_split([3 * phones, 4 * phones], dim=1),
                (3 * phone + state, left, right),
                strict=True,
            )
        )
        return own + _NEIGHBOUR_WEIGHT * sum(neighbours)
