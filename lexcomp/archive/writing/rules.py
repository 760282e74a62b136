"""Every threshold by which a member's coding is chosen, and why it is what it is.

What a level changes is how hard the learner works, and that is in modelling/efforts.py.
"""

from __future__ import annotations

from typing import NamedTuple


class Rules(NamedTuple):
    # Sizes of members, in bytes.
    too_short_to_learn: int = 512  # no lexicon repays its own size
    lzma_is_instant: int = 1 << 18  # so it is tried, whatever the profile says
    deflate_is_instant: int = 1 << 21  # likewise, and so is a model that has drifted
    worth_a_summary: int = 1 << 23  # less is decoded in the time that Python takes to start
    most_live: int = 1 << 24  # a flush of more than this repays a model of its own

    # Signs in a profile. The first three are shares of a size that deflate leaves.
    dense: float = 0.6  # prose is at 0.46. Beyond this, words are short and take much memory.
    incompressible: float = 0.97  # such a block is kept from the learner
    wordless: float = 0.96  # of a Huffman code's size: a genome has no strings to make words of
    binary: float = 0.02  # the share of control characters, of which text has almost none
    far_repeats: float = 0.15  # the share of passages. Below it, LZMA's long reach gains little.

    # The least that a coder may take, as a share of what the quick deflate of a sample suggests.
    deflate_at_best: float = 0.7  # at its top level, and with whole windows
    slow_deflate_at_best: float = 0.8  # in a small member, beside a middle level on all of it
    small_lzma_at_best: float = 1  # beside that least. Only a model with slots is often below it.
    unlikely_lzma_at_best: float = 0.85  # it matters only where no model beats deflate
    thorough_learning: float = 0.92  # likewise for a model, beside a quick one for a sample
    nothing_to_learn: float = 0.98  # of a code for single bytes, if neither of those beats that
    lzma_handicap: float = 1.05  # it is slow to decode and to search, so it must win clearly

    # What a summary may take, as shares of the rest of its member.
    vocabulary: float = 0.07
    for_numbers: float = 0.012  # the part that tells one number of a shape from another
    small_vocabulary: float = 0.018  # in a text that is not worth a summary for its own sake
    small_for_numbers: float = 0.005
    fewest_digits: tuple[int, ...] = (1, 6, 10)  # in the tokens of smaller and smaller vocabularies
    grams_of_words: float = 0.02  # which stand in for words that are too many to list
    minutes: float = 0.02
    seconds: float = 0.005  # which they fit in only where each block has few, as in a busy log
    indexed: float = 0.097
    # Late in a long text, a member counts as this share of that text, up to so many bytes. One
    # that shrinks to almost nothing would otherwise let every needle through.
    least_share: float = 0.001
    least_size: int = 300_000
    least_vocabulary: int = 200  # in bytes. No log's words fit in fewer.

    # The current model. The drift at which it is revised depends on the level.
    plain_drift: float = 0.04  # the most without slots. Prose and source keep gaining words.
    retraining_drift: float = 0.12  # beyond which it has nothing that is worth revising
    suits_a_block: float = 0.35  # a block that it leaves more of is also tried with deflate


RULES = Rules()
