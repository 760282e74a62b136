"""Learn a lexicon by minimum description length, and compress, search and segment text with it."""

from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from lexcomp.archive.counting import count
    from lexcomp.archive.dask import read_bag
    from lexcomp.archive.file import LexzipFile, open
    from lexcomp.archive.incremental import LexzipCompressor, LexzipDecompressor
    from lexcomp.archive.oneshot import compress, decompress
    from lexcomp.archive.questions.api import Match, search
    from lexcomp.archive.records import RecordCodec
    from lexcomp.archive.registration import register
    from lexcomp.errors import LexzipError
    from lexcomp.lexicon.lexicon import Lexicon
    from lexcomp.recogniser.recogniser import Recogniser
    from lexcomp.speech.segments import Segment
    from lexcomp.words.analysis import Node

__version__ = "0.1.0"
__all__ = [
    "Lexicon",
    "LexzipCompressor",
    "LexzipDecompressor",
    "LexzipError",
    "LexzipFile",
    "Match",
    "Node",
    "Recogniser",
    "RecordCodec",
    "Segment",
    "compress",
    "count",
    "decompress",
    "open",
    "read_bag",
    "register",
    "search",
]

# Each name is imported on first use, so that reading an archive does not pay for NumPy.
_HOMES = {
    "Lexicon": "lexicon.lexicon",
    "LexzipCompressor": "archive.incremental",
    "LexzipDecompressor": "archive.incremental",
    "LexzipError": "errors",
    "LexzipFile": "archive.file",
    "Match": "archive.questions.api",
    "Node": "words.analysis",
    "Recogniser": "recogniser.recogniser",
    "RecordCodec": "archive.records",
    "Segment": "speech.segments",
    "compress": "archive.oneshot",
    "count": "archive.counting",
    "decompress": "archive.oneshot",
    "open": "archive.file",
    "read_bag": "archive.dask",
    "register": "archive.registration",
    "search": "archive.questions.api",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
