"""The templates of some texts, for a question that needs them before it can select or print."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from lexcomp.archive.questions.asking import Asking, Question
from lexcomp.archive.questions.counts import Counts
from lexcomp.archive.questions.fields import BY_TEMPLATE, TEMPLATE
from lexcomp.archive.questions.sources import Source
from lexcomp.archive.questions.templates import templates_of
from lexcomp.archive.search.letters import decoded
from lexcomp.errors import LexzipError, Warn


def counted_shapes(question: Question, sources: Sequence[Source], threads: int | None) -> Counts:
    """Count by shape the rows that a question selects, but for any conditions on templates."""
    where = [condition for condition in question.where if condition.field.kind != TEMPLATE]
    fields = [*question.every_field, BY_TEMPLATE]
    asking = Asking(question._replace(where=where, fields=fields, context=False), threads, sources)
    counts = Counts([BY_TEMPLATE])
    for source in sources:
        with suppress(LexzipError, OSError), source.open() as text:  # the next pass meets it too
            counts.add_text(asking, text, source.name, lambda _: None)
        counts.check_limit()
    return counts


def learn_templates(asking: Asking, sources: Sequence[Source], warn: Warn) -> None:
    """Go through some texts, which can be read again, and give `asking` their templates."""
    counts = counted_shapes(asking.question, sources, asking.threads)
    asking.values.templates = templates = templates_of(counts.shapes())
    found, where = set(map(decoded, templates.values())), []
    for condition in asking.question.where:
        if condition.field.kind == TEMPLATE and condition.value not in found:  # as a pipe had it?
            condition = condition._replace(value=condition.value.replace("\\\\", "\\"))
            if condition.value not in found:
                warn(
                    "no selected line has that template; give the pattern and files that showed it"
                )
        where.append(condition)
    asking.question = asking.question._replace(where=where)
