"""The files of a command line, as a question takes them, and their lines in order of time."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from lexcomp._ext.codebook import Codebook
from lexcomp.archive.questions.asking import Asking
from lexcomp.archive.questions.rows import Rows
from lexcomp.archive.questions.sources import Source
from lexcomp.cli import console, streams

Render = Callable[[str, Rows], tuple[bytes, bytes, bytes]]  # gives what a Merger takes


def source_of(
    path: str, name: str = "", shared: Codebook | None = None, threads: int | None = None
) -> Source:
    name = name or streams.label(path)
    opening = partial(streams.opening, path, shared, threads)
    return Source(
        name, opening, console.warning_of(name), path if path != streams.STANDARD else None
    )


def merged(
    asking: Asking,
    sources: Sequence[Source],
    render: Render,
    unread: console.Failures,
    most: int | None = None,
) -> Iterator[bytes]:
    """Yield what is printed of the selected lines of some files, in order of time."""
    from lexcomp.archive.questions.merging import Merger

    with Merger() as merger:
        for name, opening, warn, _ in sources:
            with unread, opening() as text:
                for rendered in asking.reduced(text, name, partial(render, name), warn, most):
                    merger.add(*rendered)
        yield from merger.texts()
