"""The texts that a question is put to, some of which it may have to read twice."""

from __future__ import annotations

import os
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack

from lexcomp.archive.inputs import Input, open_input
from lexcomp.archive.questions.openings import Text
from lexcomp.errors import Warn
from lexcomp.system.blocking import spooled
from lexcomp.system.safe_files import is_stream
from lexcomp.system.sources import is_url
from lexcomp.typing import NamedTuple


class Source(NamedTuple):
    name: str
    open: Callable[[], AbstractContextManager[Text]]
    warn: Warn
    path: str | None = None  # or URL

    def is_rereadable(self) -> bool:
        return bool(self.path and (is_url(self.path) or os.path.isfile(self.path)))

    def kept(self, stack: ExitStack) -> Source:
        """Return it such that it can be opened again. A pipe is copied to a temporary file."""
        if self.is_rereadable() or (self.path and not is_stream(self.path)):  # or it is missing
            return self
        with self.open() as text:
            if not isinstance(text, Input):
                return self
            copy = stack.enter_context(spooled(text.file))

        def opened() -> AbstractContextManager[Text]:
            copy.seek(0)
            return open_input(copy, text.shared, text.threads, warn=lambda _: None, name=self.name)

        return self._replace(open=opened)
