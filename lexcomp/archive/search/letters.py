"""Case and word characters, as GNU grep has them in a UTF-8 locale."""

from __future__ import annotations

from collections.abc import Sequence

from lexcomp.typing import NamedTuple

# Letters that have a capital, but are not that capital's usual small form.
_OTHER_SMALL_FORMS = "µıſǅǈǋǲ\u0345ςϐϑϕϖϰϱϲϵẛ\u1fbe"


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def decoded(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def is_stray_byte(character: str) -> bool:
    """Whether it stands for a byte that is not UTF-8."""
    return "\ud800" <= character <= "\udfff"


def _capital(letter: str) -> str:
    """Return the capital of one character. Some Greek letters have theirs only as a title case."""
    return next(form for form in (letter.upper(), letter.title(), letter) if len(form) == 1)


def cases(letter: str) -> list[str]:
    """Return the letters with the same capital as this one, which comes first."""
    capital = _capital(letter)
    forms = [letter, capital, capital.lower()[0], *_OTHER_SMALL_FORMS]
    return [form for form in dict.fromkeys(forms) if _capital(form) == capital]


def in_capitals(text: bytes) -> bytes:
    """Return a text in capitals, with a character for each, so that case makes no difference."""
    if text.isascii():
        return text.upper()
    characters = decoded(text)
    if len(capitals := characters.upper()) != len(characters):  # as with ß, which becomes SS
        capitals = characters.translate({ord(each): _capital(each) for each in set(characters)})
    return encoded(capitals)


def has_capitals(text: str) -> bool:
    return text != text.lower()


def _is_word(character: str) -> bool:
    return character.isalpha() or character.isdecimal() or character == "_"


def word_before(line: bytes, position: int) -> bool:
    return _is_word(decoded(line[max(position - 4, 0) : position])[-1:])


def word_after(line: bytes, position: int) -> bool:
    return _is_word(decoded(line[position : position + 4])[:1])


def next_character(line: bytes, position: int) -> int:
    return position + max(len(encoded(decoded(line[position : position + 4])[:1])), 1)


class Literal(NamedTuple):
    """A string, as the forms that each of its characters may take."""

    forms: list[list[bytes]]

    @staticmethod
    def of(positions: Sequence[str], any_case: bool) -> Literal:
        """Make a literal from the characters that each position may have.

        A plain string will do.
        """
        forms = {
            choice: [
                encoded(form) for each in choice for form in (cases(each) if any_case else each)
            ]
            for choice in set(positions)
        }
        return Literal([forms[choice] for choice in positions])

    def expression(self) -> bytes:
        """Return a pattern over bytes for Python's `re`."""
        spelled = [[b"".join(b"\\x%02x" % b for b in form) for form in each] for each in self.forms]
        return b"".join(b"(?:%s)" % b"|".join(each) for each in spelled)
