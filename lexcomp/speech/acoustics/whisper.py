"""The first layers of a pretrained Whisper encoder (Radford and others, 2022), run by PyTorch.

Whisper was trained on windows of 30 seconds, and its features are worse for a shorter one. But most
recordings are a sentence, and to pad each would take ten times as long. So a silent window is
encoded once, and a recording attends to that window's keys and values wherever it has none itself.
The result names phones as well as padding does, and depends on no other recording.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import torch
from librosa import stft
from librosa.filters import mel
from torch import Tensor
from torch.nn import functional

from lexcomp.grammar.arrays import Floats
from lexcomp.speech.audio.sound import RATE
from lexcomp.speech.audio.spectra import FRAMES_PER_SECOND

_FFT = 400
_DECADES = 8  # of power, below the loudest, that Whisper hears
_LOUDEST = 1.2  # on Whisper's scale, as in speech that peaks at half of full scale
_LEAD = 100  # positions of silence before a recording, since the first few are unlike the rest

_Memory = list[tuple[Tensor, Tensor]]  # each layer's keys and values, [1, head, position, feature]


def shapes(bands: int, width: int, inner: int, positions: int, layers: int) -> dict[str, list[int]]:
    """Return the shape of each weight that so many layers need, by its name in the encoder."""
    matrices = {"conv1": [width, bands, 3], "conv2": [width, width, 3]}
    for layer in range(layers):
        own = {f"self_attn.{part}_proj": [width, width] for part in ("q", "k", "v", "out")}
        own |= {"fc1": [inner, width], "fc2": [width, inner]}
        own |= {"self_attn_layer_norm": [width], "final_layer_norm": [width]}
        matrices |= {f"layers.{layer}.{name}": shape for name, shape in own.items()}
    found = {f"{name}.weight": shape for name, shape in matrices.items()}
    found |= {f"{name}.bias": shape[:1] for name, shape in matrices.items() if "k_proj" not in name}
    return found | {"embed_positions.weight": [positions, width]}


class Whisper:
    """`weights` are those that `shapes` names. It is thread-safe."""

    def __init__(self, weights: Mapping[str, Tensor], heads: int, layers: int) -> None:
        torch.set_num_threads(1)  # each piece of a recording has a thread of its own
        self._weights, self._heads, self._layers = weights, heads, layers
        self._positions = weights["embed_positions.weight"]
        self.width, bands, _ = weights["conv1.weight"].shape
        self._filters = mel(sr=RATE, n_fft=_FFT, n_mels=bands)
        silence = np.full((2 * len(self._positions), bands), _LOUDEST - _DECADES / 4, np.float32)
        self._silence = self._encoded(silence, 0, [])[1]

    def spectra(self, samples: Floats) -> Floats:
        """Return the log mel spectra that Whisper hears, a row for each 10 ms, at one volume."""
        waves = stft(samples, n_fft=_FFT, hop_length=RATE // FRAMES_PER_SECOND, pad_mode="reflect")
        power = np.maximum(self._filters @ np.abs(waves[:, :-1]) ** 2, 1e-20).T
        decades = np.maximum(np.log10(power / power.max()), -_DECADES)
        return np.asarray(_LOUDEST + decades / 4, np.float16)

    def encode(self, spectra: Floats) -> Floats:
        """Return the last layer's output, a row for every second row of some spectra."""
        pairs, room = (len(spectra) + 1) // 2, len(self._positions)
        windows, parts = -(-pairs // room), []
        for window in range(windows):
            start, stop = (pairs * edge // windows for edge in (window, window + 1))
            lead = min(_LEAD, room - (stop - start))
            parts.append(self._encoded(spectra[2 * start : 2 * stop], lead, self._silence)[0])
        return np.concatenate(parts)

    @torch.inference_mode()
    def _encoded(self, spectra: Floats, first: int, around: _Memory) -> tuple[Floats, _Memory]:
        """Encode spectra from position `first` on, within the window that gave `around`."""
        rows = torch.from_numpy(spectra.astype(np.float32)).T[None]
        for name, stride in ("conv1", 1), ("conv2", 2):
            rows = functional.gelu(functional.conv1d(rows, *self._of(name), stride, padding=1))
        stop = first + rows.shape[2]
        rows, memory = rows[0].T + self._positions[first:stop], []
        for layer in range(self._layers):
            name = f"layers.{layer}"
            normal = self._normalised(rows, f"{name}.self_attn_layer_norm")
            queries, keys, values = (
                self._linear(normal, f"{name}.self_attn.{part}_proj")
                .view(1, len(rows), self._heads, -1)
                .transpose(1, 2)
                for part in "qkv"
            )
            memory.append((keys, values))
            if around:
                keys, values = (
                    torch.cat([others[:, :, :first], own, others[:, :, stop:]], dim=2)
                    for own, others in zip(memory[layer], around[layer], strict=True)
                )
            attended = functional.scaled_dot_product_attention(queries, keys, values)
            attended = attended.transpose(1, 2).reshape(rows.shape)
            rows = rows + self._linear(attended, f"{name}.self_attn.out_proj")
            inner = self._linear(self._normalised(rows, f"{name}.final_layer_norm"), f"{name}.fc1")
            rows = rows + self._linear(functional.gelu(inner), f"{name}.fc2")
        return rows.numpy(), memory

    def _of(self, name: str) -> tuple[Tensor, Tensor | None]:
        return self._weights[f"{name}.weight"], self._weights.get(f"{name}.bias")

    def _linear(self, rows: Tensor, name: str) -> Tensor:
        return functional.linear(rows, *self._of(name))

    def _normalised(self, rows: Tensor, name: str) -> Tensor:
        return functional.layer_norm(rows, [self.width], *self._of(name))
