import json
import math
from functools import cache

import pytest
from hypothesis import given
from hypothesis import strategies as st
from tokenizers import Tokenizer

from lexcomp import Lexicon
from lexcomp.lexicon.export import huggingface_tokenizer
from support.lexicons import learned, toy_lines

RESERVED = ["<unk>", "<<unk>>", "<0x41>", "<0xe9>", "<0xFF>"]


def exported(lexicon):
    parts = lexicon
    return huggingface_tokenizer(parts.alphabet, parts.grammar).decode()


@cache
def tokenizer_of(lexicon):
    tokenizer = Tokenizer.from_str(exported(lexicon))
    return tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer  # from version 1.0


@pytest.mark.parametrize("unit", ["byte", "char"])
@pytest.mark.parametrize("between", ["", " "])
def test_the_library_gives_the_top_level_of_the_multigram(unit, between):
    lexicon = learned(unit, "multigram", between)
    tokenizer = tokenizer_of(lexicon)
    for line in toy_lines(200, seed=1, between=between):
        pieces = [tokenizer.id_to_token(number) for number in tokenizer.encode(line).ids]
        # ByteLevel has one letter for each byte.
        assert list(map(len, pieces)) == [node.end - node.start for node in lexicon.parse(line)]


@pytest.mark.parametrize("unit", ["byte", "char"])
@given(st.lists(st.text(max_size=4) | st.sampled_from([*RESERVED, "the cat", " ", "\n"])))
def test_any_text_decodes_exactly(unit, pieces):
    tokenizer, text = tokenizer_of(learned(unit)), "".join(pieces)
    assert tokenizer.decode(tokenizer.encode(text).ids) == text


def test_an_unseen_character_leaves_the_words_around_it_alone():
    lexicon, text = learned(model="multigram"), "the old catΩforgot the letter"
    tokenizer = tokenizer_of(lexicon)
    pieces = [tokenizer.id_to_token(number) for number in tokenizer.encode(text).ids]
    assert "|".join(pieces).replace("<0xCE>|<0xA9>", "Ω") == "|".join(lexicon.segment(text, "top"))


def test_learned_words_may_look_like_reserved_pieces():
    lines = [f"{chr(0x4E00 + i)}{RESERVED[i % 5]}{chr(0x5E00 + i)}" for i in range(300)]
    lexicon = Lexicon.learn([*lines, "\udc80"], model="multigram", threads=1)
    assert {"<unk>", "<0x41>"} <= {row["word"] for row in lexicon.table().rows()}
    tokenizer, text = tokenizer_of(lexicon), " Ω".join(RESERVED)
    assert tokenizer.decode(tokenizer.encode(text).ids) == text


@pytest.mark.parametrize("unit", ["byte", "char"])
def test_scores_are_natural_logarithms_of_probabilities(unit):
    vocabulary = json.loads(exported(learned(unit)))["model"]["vocab"]
    assert sum(math.exp(score) for _, score in vocabulary) == pytest.approx(1, abs=0.01)
