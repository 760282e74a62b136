"""lexcomp.count: the lines of some files by the values of their fields, here or on a cluster."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

from lexcomp.archive.dask import partition_size
from lexcomp.archive.format.shared_lexicon import LexiconSource, shared_from
from lexcomp.archive.inputs import Input
from lexcomp.archive.partitions import Assignment, absolute, assignments, expanded
from lexcomp.archive.questions.api import Wording, each_of, patterns_in, source_of
from lexcomp.archive.questions.asking import Asking, Question
from lexcomp.archive.questions.counts import Counts, answer, record_of
from lexcomp.archive.questions.fields import Field
from lexcomp.archive.questions.passes import learn_templates
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.times.periods import Period
from lexcomp.errors import LexzipError, Warn, warn_in_python
from lexcomp.system.sources import shown

if TYPE_CHECKING:
    from datetime import date, tzinfo

    from lexcomp.archive.questions.api import Pattern, Searchable

_ADDED_AT_ONCE = 8  # counts, by one task of a cluster


class _Counting(NamedTuple):
    """All that is asked, as a worker is told it."""

    wording: Wording
    by: Sequence[Field]
    summed: Field | None
    files: Sequence[Searchable]  # those to count, and then those whose rows are left out
    lexicon: LexiconSource | None
    options: Mapping[str, object] | None

    def question(self) -> Question:
        return self.wording.question([*self.by, *filter(None, [self.summed])])

    def sources(self, threads: int | None, warn: Warn) -> list[Source]:
        shared = shared_from(self.lexicon)
        return [source_of(file, shared, threads, self.options, warn) for file in self.files]


class _Counted(NamedTuple):
    counts: Counts
    doubts: list[str]
    absent: dict[str, str]  # a message for each field that no row had


def count(
    files: Searchable | Sequence[Searchable],
    pattern: Pattern | Sequence[Pattern] = "",
    *,
    by: str | Sequence[str],
    sum: str | None = None,
    where: str | Sequence[str] = (),
    not_in: Searchable | Sequence[Searchable] = (),
    events: bool = False,
    regex: bool = False,
    ignore_case: bool | None = None,
    whole_words: bool = False,
    whole_lines: bool = False,
    invert: bool = False,
    since: str | date | None = None,
    until: str | date | None = None,
    tz: str | tzinfo | None = None,
    time_key: str | None = None,
    time_format: str | None = None,
    threads: int | None = None,
    lexicon: LexiconSource | None = None,
    storage_options: Mapping[str, object] | None = None,
    scheduler: object = None,
    blocksize: int | str | None = 1 << 25,
) -> list[dict[str, str | int | float]]:
    """Count the lines that `search` would select, by the values of some fields.

    Returns a dict for each row, as pandas takes them, with "count", any "sum" of the field `sum`,
    and a string for each field of `by`. Rows are in order of any time, and then commonest first.
    Those that the files `not_in` have too are left out. A file is as for `search`, or is a glob.
    With a `scheduler`, which is a Dask client or a name such as "processes", its workers count
    partitions of about `blocksize` bytes, and the files must be paths or URLs. Raises LexzipError
    for a bad question or file. A doubt about the answer is a UserWarning.
    """
    if not (fields := list(map(Field.of, each_of(by)))) or not (patterns := patterns_in(pattern)):
        raise ValueError("there must be a pattern, and a field to count by")
    times = Period.of(since, until, tz, time_key, time_format, warn_in_python)
    asked = patterns, regex, ignore_case, whole_words, whole_lines, invert, where, events, times
    own, known = (_each_file(some, storage_options) for some in (files, not_in))
    summed = None if sum is None else Field.of(sum)
    counting = _Counting(Wording(*asked), fields, summed, own + known, lexicon, storage_options)
    if scheduler is None:
        counted, others = _here(counting, len(own), threads)
    else:
        size = partition_size(blocksize, "a scheduler")
        counted, others = _on_a_cluster(counting, len(own), scheduler, size)
    for doubt in dict.fromkeys(
        [*counted.doubts, *counted.absent.values(), *counted.counts.doubts()]
    ):
        warn_in_python(doubt)
    if known and others.is_empty:
        warn_in_python("the question selects no line of not_in's files, so every row is new")
    totals = answer(counted.counts, others, has_templates=counting.question().selects_by_template)
    return [record_of(total, fields) for total in totals]


def _each_file(
    files: Searchable | Sequence[Searchable], options: Mapping[str, object] | None
) -> list[Searchable]:
    found: list[Searchable] = []
    for file in files if isinstance(files, list | tuple) else [cast("Searchable", files)]:
        found += (
            expanded(os.fspath(file), options) if isinstance(file, str | os.PathLike) else [file]
        )
    return found


def _here(counting: _Counting, own: int, threads: int | None) -> tuple[_Counted, Counts]:
    """Return the counts of the first `own` files, and of the rest."""
    question, sources = counting.question(), counting.sources(threads, warn_in_python)
    counts, others = Counts(counting.by, counting.summed), Counts(counting.by)
    with ExitStack() as stack:
        if question.selects_by_template:
            sources = [source.kept(stack) for source in sources]
        asking = Asking(question, threads, sources)
        if question.selects_by_template:
            learn_templates(asking, sources, warn_in_python)
        for number, (name, opening, warn, _) in enumerate(sources):
            with opening() as text:
                (counts if number < own else others).add_text(asking, text, name, warn)
    return _Counted(counts, [], asking.absent_fields()), others


def _on_a_cluster(
    counting: _Counting, own: int, scheduler: object, size: int
) -> tuple[_Counted, Counts]:
    from dask.base import compute
    from dask.delayed import delayed

    if not all(isinstance(file, str) for file in counting.files):
        raise ValueError("with a scheduler, each file must be a path or a URL")
    question, names = counting.question(), list(map(str, counting.files))
    counting = counting._replace(files=list(map(absolute, names)))
    if isinstance(counting.lexicon, str | os.PathLike):
        counting = counting._replace(lexicon=os.path.abspath(counting.lexicon))
    if question.selects_by_template:
        raise LexzipError("a cluster cannot select by :template, which needs all the lines first")
    tasks: list[list[object]] = [[], []]
    for number, source in enumerate(counting.sources(1, warn_in_python)):
        with source.open() as opened:
            for part in assignments(names[number], cast(Input, opened), question, size):
                tasks[number >= own].append(delayed(partial(_counted, counting, number, part))())
    totals = []
    for some in tasks:
        while len(some) > 1:
            starts = range(0, len(some), _ADDED_AT_ONCE)
            some = [delayed(_added)(*some[at : at + _ADDED_AT_ONCE]) for at in starts]
        totals += some or [_Counted(Counts(counting.by, counting.summed), [], {})]
    counted, others = compute(*totals, scheduler=scheduler)  # type: ignore[no-untyped-call]
    return counted, others.counts


def _counted(counting: _Counting, number: int, assignment: Assignment) -> _Counted:
    doubts: list[str] = []
    sources, counts = counting.sources(1, doubts.append), Counts(counting.by, counting.summed)
    asking, (_, opening, warn, _) = Asking(counting.question(), 1, sources), sources[number]
    with opening() as opened:
        text = assignment.text_in(cast(Input, opened))
        counts.add_text(asking, text, shown(assignment.source), warn)
    return _Counted(counts, doubts, asking.absent_fields())


def _added(*parts: _Counted) -> _Counted:
    counts, absent = Counts(parts[0].counts.by, parts[0].counts.summed), parts[0].absent
    for part in parts:
        counts.add(part.counts)
        absent = {name: message for name, message in absent.items() if name in part.absent}
    return _Counted(counts, list(dict.fromkeys(d for part in parts for d in part.doubts)), absent)
