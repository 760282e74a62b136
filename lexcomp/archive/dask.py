"""lexcomp.read_bag: the lines of archives, in partitions that Dask's workers read by themselves."""

from __future__ import annotations

import codecs
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from lexcomp.archive.format.shared_lexicon import shared_from
from lexcomp.archive.inputs import Input, in_utf8, open_input
from lexcomp.archive.partitions import Assignment, absolute, assignments, expanded
from lexcomp.archive.questions.api import Wording, patterns_in
from lexcomp.archive.questions.asking import Asking
from lexcomp.archive.reading.reader import Excerpt
from lexcomp.archive.search.search import Partition
from lexcomp.archive.times.periods import Period
from lexcomp.errors import LexzipError, warn_in_python
from lexcomp.system.sources import shown

if TYPE_CHECKING:
    from datetime import date, tzinfo

    from dask.bag import Bag

    from lexcomp.archive.questions.api import Pattern


class _Reading(NamedTuple):
    """What every worker is told."""

    wording: Wording
    encoding: str
    errors: str
    lexicon: str | None
    options: Mapping[str, object] | None

    @property
    def ends_lines_as_ascii(self) -> bool:
        return "\n".encode(self.encoding).removeprefix(codecs.BOM_UTF8) == b"\n"

    @property
    def is_recoded(self) -> bool:
        """Whether the text must be turned into UTF-8, in which patterns are matched."""
        is_utf8 = codecs.lookup(self.encoding).name in ("utf-8", "ascii")
        return not is_utf8 and (
            bool(self.wording.where) or not self.wording.invert or not self.ends_lines_as_ascii
        )

    def opened(self, source: str) -> AbstractContextManager[Input]:
        return open_input(source, shared_from(self.lexicon), 1, storage_options=self.options)


def partition_size(blocksize: int | str | None, caller: str) -> int:
    """Return the bytes of text in a partition. Raises LexzipError if there is no Dask."""
    try:
        from dask.utils import parse_bytes
    except ImportError:
        raise LexzipError(f"{caller} needs Dask, from the extra lexcomp[cluster]") from None
    if (size := sys.maxsize if blocksize is None else parse_bytes(blocksize)) < 1:
        raise ValueError(f"blocksize must be positive, and is {blocksize}")
    return size


def read_bag(
    urlpath: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    *,
    pattern: Pattern | Sequence[Pattern] | None = None,
    where: str | Sequence[str] = (),
    events: bool = False,
    since: str | date | None = None,
    until: str | date | None = None,
    tz: str | tzinfo | None = None,
    time_key: str | None = None,
    time_format: str | None = None,
    regex: bool = False,
    ignore_case: bool | None = None,
    blocksize: int | str | None = 1 << 25,
    encoding: str = "utf-8",
    errors: str = "strict",
    lexicon: str | os.PathLike[str] | None = None,
    storage_options: Mapping[str, object] | None = None,
) -> Bag:
    """Return a Dask bag of lines, each with its newline, from paths, URLs or globs of either.

    `pattern`, `where`, `events`, the times and their options are those of `search`, and are applied
    by the workers.
    An archive is cut into partitions of about `blocksize` bytes of text. Any other file is one.
    `lexicon` is the path of a shared one, which every worker must be able to read.
    """
    size = partition_size(blocksize, "read_bag")
    from dask.bag.core import from_delayed
    from dask.delayed import delayed

    wording = Wording(
        [] if pattern is None else patterns_in(pattern, encoding),
        regex,
        ignore_case,
        invert=pattern is None,
        where=where,
        events=events,
        times=Period.of(since, until, tz, time_key, time_format, warn_in_python),
    )
    if wording.question().selects_by_template:  # and a bad pattern is refused here too
        raise LexzipError("read_bag cannot select by :template, which needs all the lines first")
    shared = None if lexicon is None else os.path.abspath(lexicon)
    reading = _Reading(wording, encoding, errors, shared, storage_options)
    paths = [urlpath] if isinstance(urlpath, str | os.PathLike) else urlpath
    sources = [
        absolute(each) for path in paths for each in expanded(os.fspath(path), storage_options)
    ]
    parts = [part for source in sources for part in _assignments(source, reading, size)]
    tasks = [delayed(partial(_lines, part, reading), pure=False)() for part in parts]
    bag: Bag = from_delayed(tasks)  # type: ignore[no-untyped-call]
    return bag


def _assignments(source: str, reading: _Reading, size: int) -> list[Assignment]:
    wording = reading.wording
    with reading.opened(source) as opened:
        if reading.is_recoded and (
            wording.times or wording.where or not reading.ends_lines_as_ascii
        ):
            return [Assignment(source)]
        return list(assignments(source, opened, wording.question(), size))


def _lines(assignment: Assignment, reading: _Reading) -> list[str]:
    asking, encoding, errors = (
        Asking(reading.wording.question(), 1),
        reading.encoding,
        reading.errors,
    )
    name = shown(assignment.source)
    with reading.opened(assignment.source) as opened:
        selected = partial(
            asking.reduced, name=name, reduce=lambda rows: rows.lines.text, warn=opened.warn
        )
        own = assignment.text_in(opened)
        if not reading.is_recoded:
            texts = (text.decode(encoding, errors) for text in selected(own))
        else:
            # As in UTF-8, a bad byte is an error only in a line that is selected, if that can be.
            escaping = "surrogateescape" if reading.ends_lines_as_ascii else errors
            recoded = selected(in_utf8(_parts_of(own), encoding, escaping))
            texts = (text.decode("utf-8", "surrogatepass") for text in recoded)
            texts = (text.encode(encoding, escaping).decode(encoding, errors) for text in texts)
        return [f"{line}\n" for text in texts for line in text.split("\n")[:-1]]


def _parts_of(text: Partition | Input) -> Iterator[bytes]:
    if isinstance(text, Input):
        return text.texts()
    excerpts = [Excerpt(member, member.blocks) for member, _ in text.members]
    return (part for _, part in text.archive.decoded(1, excerpts))
