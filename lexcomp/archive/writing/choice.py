"""The one rule that chooses how a member is coded. Its thresholds are in rules.py."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache, partial
from itertools import compress, count
from typing import TYPE_CHECKING, NamedTuple

from lexcomp.archive.format import fallbacks
from lexcomp.archive.modelling.efforts import Effort
from lexcomp.archive.writing import coding, cutting
from lexcomp.archive.writing.coding import CodedBlocks
from lexcomp.archive.writing.profile import Profile, is_unlike_text
from lexcomp.archive.writing.rules import RULES

if TYPE_CHECKING:
    from lexcomp.archive.modelling.model import Model


class Choice(NamedTuple):
    """How a member is coded."""

    model: Model | None
    code: Callable[[], CodedBlocks] | None = None  # gives its blocks, if they are already parsed
    size: float = 0  # by which it is compared with the others
    is_deflated: bool = False


def choose(
    member: Profile,
    effort: Effort,
    current: Model | None,
    advance: Callable[[float], None],
    *,
    may_revise: bool,
    is_last: bool,
) -> Choice:
    """Return the smallest coding of those that could win. `advance` is told the share learned."""
    if not member.size or sys.is_finalizing():  # when it is too late to import the learner
        return Choice(None)
    tried, base, suits = [], None, False
    is_small = member.size <= RULES.deflate_is_instant

    is_too_short = member.size < RULES.too_short_to_learn
    if current and (member.learnable_blocks or is_too_short):
        trial = current.try_on(member.learnable_blocks or member.blocks, member.threads)
        # What a new model would save here, beyond what it would on this model's own text.
        drift = (trial.misfit - current.in_training.misfit) / trial.cost
        allowed = effort.drift if current.encoder.slots else min(effort.drift, RULES.plain_drift)
        suits = drift < allowed or is_too_short
        if suits and not is_small and trial.cost * member.size < member.least_deflated:
            return Choice(current)  # as for most of a long text, which is then coded on any core
        if suits or is_small:
            tried.append(_coded(current, coding.by_words(member, current.encoder)))
        base = current if may_revise and drift < RULES.retraining_drift else None

    if not suits:
        tried += _without_current_model(member, effort, base, advance, is_last=is_last)
    if all(member.least_deflated < each.size and not each.is_deflated for each in tried):
        tried.insert(0, _coded(None, coding.by_deflate(member)))
    return min(tried, key=lambda each: each.size)


def _without_current_model(
    member: Profile,
    effort: Effort,
    base: Model | None,
    advance: Callable[[float], None],
    *,
    is_last: bool,
) -> list[Choice]:
    """Code a member with a new model and with LZMA, leaving out either if it cannot win."""
    preset = effort.lzma_preset if fallbacks.has_lzma() else None
    blocks, tried = member.learnable_blocks, []
    if not blocks or member.size < RULES.too_short_to_learn:
        return [_by_lzma(member, preset)] if preset and member.repeats_far else []
    from lexcomp.archive.modelling.model import Trainer

    if stands_alone := is_last and not base:
        effort = effort.for_slots_of(member.deflation * member.size)
    # Unless it is the last, the model needs a code for whatever later members hold.
    trainer = Trainer(blocks, effort, member.threads, base, complete=not is_last)
    split = trainer.learn_slots()
    if stands_alone and split.encoder:
        deflated = cutting.deflated_size(split.skeletons)
        trainer = trainer._replace(effort=effort.for_words_of(deflated))
    is_unlike = is_unlike_text(split.skeletons)
    unlearned = member.size - sum(map(len, blocks))
    by_words = cache(lambda: trainer.estimate_size(split) + unlearned)
    is_wordless = is_unlike and not split.encoder and not member.repeats_far
    if is_wordless and (by_bytes := _by_bytes_alone(member, by_words)):
        return [by_bytes]
    if preset and (is_unlike or (not split.encoder and member.repeats_far)):
        tried, preset = [_by_lzma(member, preset)], None
        is_slow = member.size > RULES.lzma_is_instant
        if is_slow and RULES.thorough_learning * by_words() > tried[0].size:
            return tried

    model, parses = trainer.learn_words(split, advance)
    most_bytes = sum(parse.most_bytes for parse in parses)
    parsed = dict(zip(compress(count(), member.learnable), parses, strict=True))
    code = partial(coding.by_words, member, model.encoder, parsed)
    least_lzma = RULES.unlikely_lzma_at_best * member.deflation * member.size
    if member.size <= RULES.lzma_is_instant:
        least_lzma = RULES.small_lzma_at_best * member.least_deflated * bool(split.encoder)
    size = len(model.section) + most_bytes + unlearned
    if not (is_last or tried) and size < min(least_lzma, member.least_deflated):
        return [Choice(model, code, size)]  # which is then coded while the next member is read
    learned = _coded(model, code(), len(model.section))
    if preset and least_lzma < learned.size:
        tried.append(_by_lzma(member, preset))
    return [*tried, learned]


def _by_bytes_alone(member: Profile, by_words: Callable[[], float]) -> Choice | None:
    """Return a code for single bytes, if neither words nor LZMA seem able to beat it."""
    if member.size <= RULES.deflate_is_instant:
        return None
    choice = _coded(None, coding.by_deflate(member, copies=False))._replace(is_deflated=True)
    has_nothing_to_learn = RULES.nothing_to_learn * choice.size < min(
        by_words(), member.size_by_lzma()
    )
    return choice if has_nothing_to_learn else None


def _coded(model: Model | None, blocks: CodedBlocks, overhead: int = 0) -> Choice:
    return Choice(model, lambda: blocks, blocks.size + overhead)


def _by_lzma(member: Profile, preset: int) -> Choice:
    blocks = coding.by_lzma(member, preset)
    return Choice(None, lambda: blocks, RULES.lzma_handicap * blocks.size)
