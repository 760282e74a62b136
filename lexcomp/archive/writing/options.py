"""What the user chooses about compression."""

from __future__ import annotations

from typing import Literal, NamedTuple

from lexcomp.archive.format.shared_lexicon import SharedLexicon
from lexcomp.system.parallel import thread_count

Model = Literal["multigram", "categories"]
DEFAULT_LEVEL = 6


class Options(NamedTuple):
    level: int = DEFAULT_LEVEL
    model: Model = "categories"
    indexed: bool = False
    threads: int | None = None
    shared: SharedLexicon | None = None  # to use in place of learning

    def checked(self) -> Options:
        if self.level not in range(1, 10):
            raise ValueError(f"the level must be from 1 to 9, and is {self.level!r}")
        if self.model not in ("multigram", "categories"):
            raise ValueError(f"the model must be multigram or categories, and is {self.model!r}")
        thread_count(self.threads)
        return self
