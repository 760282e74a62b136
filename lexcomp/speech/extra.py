"""The libraries for speech, which are an extra."""

from __future__ import annotations

from importlib.util import find_spec

from lexcomp.errors import LexzipError


def require_extra(*for_training: str, user: str = "this command") -> None:
    modules = ["av", "librosa", "praatio", "soundfile", "soxr", *for_training]
    if missing := [module for module in modules if not find_spec(module)]:
        raise LexzipError(
            f"{user} needs {', '.join(missing)}; install the speech extra, with "
            "pip install '.[speech]' in lexcomp's folder"
        )


def require_encoders() -> None:
    require_extra("huggingface_hub", "safetensors", "torch", user="an encoder")
