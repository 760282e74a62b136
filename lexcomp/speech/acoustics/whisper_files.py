"""Finding a Whisper model's files, in a folder or on Hugging Face, and reading its encoder."""

from __future__ import annotations

import hashlib
import json
import os
from pathlib import Path

import huggingface_hub
from huggingface_hub import errors as hub_errors
from safetensors import SafetensorError, safe_open

from lexcomp.errors import LexzipError, naming
from lexcomp.speech.acoustics.encoder import WIDTHS, Encoder, EncoderRecord
from lexcomp.speech.acoustics.whisper import Whisper, shapes

_CONFIG, _WEIGHTS = "config.json", "model.safetensors"
_PREFIXES = "model.encoder.", "encoder."  # with the head that writes text, and without
_SIZES = "num_mel_bins", "d_model", "encoder_ffn_dim", "max_source_positions"
_MOST_LAYERS = 256
_DEPTH = 2 / 3  # the layers before this are still of sound, and those after it are of spelling


def load_encoder(name: str) -> Encoder:
    """Return the encoder in a folder, or else the one that has this name on Hugging Face."""
    with naming(name):
        return _loaded(name, None)


def load_recorded(record: EncoderRecord) -> Encoder:
    """Return the encoder that some units were learned from. One that has changed is refused."""
    try:
        encoder = _loaded(record.name, record.revision or None)
    except (LexzipError, OSError) as error:
        raise LexzipError(
            f"it was learned with the encoder {record.name}, but {error}; "
            "if that is now elsewhere, name it with --encoder"
        ) from None
    record.require(encoder)
    return encoder


def _loaded(name: str, revision: str | None) -> Encoder:
    is_folder = os.path.isdir(name)
    path = _in_folder(name, _CONFIG) if is_folder else _fetched(name, _CONFIG, revision)
    *sizes, heads, layers = _read_config(path)
    revision = "" if is_folder else path.parent.name
    path = _in_folder(name, _WEIGHTS) if is_folder else _fetched(name, _WEIGHTS, revision)
    bands, width, inner, positions = sizes
    layers = max(round(_DEPTH * layers), 1)
    wanted, weights = shapes(bands, width, inner, positions, layers), {}
    try:
        with safe_open(path, "pt") as file:
            names = set(file.keys())
            for part, shape in wanted.items():
                stored = next((each + part for each in _PREFIXES if each + part in names), None)
                if not stored or file.get_slice(stored).get_shape() != shape:
                    raise LexzipError(f"its {_WEIGHTS} has no {part} of the shape {shape}")
                weights[part] = file.get_tensor(stored).float()
                if not weights[part].isfinite().all():
                    raise LexzipError(f"its {_WEIGHTS} has weights that are not numbers")
    except SafetensorError as error:
        raise LexzipError(f"its {_WEIGHTS} is damaged: {error}") from None
    with path.open("rb") as whole:
        digest = hashlib.file_digest(whole, "sha256").hexdigest()
    name = os.path.abspath(name) if is_folder else name
    record = EncoderRecord(name, revision, digest, width, heads, layers)
    return Encoder(record, Whisper(weights, heads, layers))


def _in_folder(folder: str, name: str) -> Path:
    if not (path := Path(folder, name)).is_file():
        raise LexzipError(f"the folder has no {name}, which a Whisper model needs")
    return path


def _fetched(model: str, name: str, revision: str | None) -> Path:
    """Return a file in Hugging Face's cache. Given a revision, one there needs no network."""
    try:
        return Path(huggingface_hub.hf_hub_download(model, name, revision=revision))
    except hub_errors.HFValidationError:
        raise LexzipError("there is no such folder") from None
    except Exception as error:  # the library's own errors, and those of its HTTP client
        cause = str(error).strip().partition("\n")[0]
        raise LexzipError(
            f"there is no such folder, and its {name} cannot be had from Hugging Face ({cause})"
        ) from None


def _read_config(path: Path) -> list[int]:
    """Return the sizes that `shapes` takes, and then the heads and the layers."""
    try:
        config = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise LexzipError(f"its {_CONFIG} is not JSON") from None
    if not isinstance(config, dict) or config.get("model_type") != "whisper":
        raise LexzipError("it is not a Whisper model, such as openai/whisper-base")
    sizes = []
    for key in *_SIZES, "encoder_attention_heads", "encoder_layers":
        if type(size := config.get(key)) is not int or size < 1:
            raise LexzipError(f"its {_CONFIG} has no {key} that is a whole number above 0")
        sizes.append(size)
    _, width, _, _, heads, layers = sizes
    if width not in WIDTHS or width % heads or layers > _MOST_LAYERS:
        raise LexzipError(f"its {_CONFIG} has sizes that no Whisper model has")
    return sizes
