"""The fields of a row, as a user names them, and conditions on those."""

from __future__ import annotations

from lexcomp._ext.line_values import ACCESS_PARTS
from lexcomp._ext.value_columns import EQUAL, GREATER, LESS, UNLIKE, is_number
from lexcomp.archive.search.letters import encoded
from lexcomp.errors import LexzipError
from lexcomp.typing import NamedTuple

NAMED, WORD, MATCH, TEMPLATE, FILE, TIME = range(6)

_SPECIAL = {":match": MATCH, ":template": TEMPLATE, ":file": FILE, ":time": TIME}
_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86_400}
_MOST_DIGITS = 6  # of a word's number or of a span
_OPERATORS = {  # the longest first
    "!=": LESS | GREATER | UNLIKE,
    "<=": LESS | EQUAL,
    ">=": GREATER | EQUAL,
    "==": EQUAL,
    "=": EQUAL,
    "<": LESS,
    ">": GREATER,
}
# What JSON or CSV may write in another way. JSON may write any other character with \u.
_ESCAPED = dict.fromkeys([*range(32), *b'"/\\', *range(0xD800, 0xE000), 0xFFFD], "\n")


class Field(NamedTuple):
    name: str
    kind: int = NAMED
    number: int = 0  # of a word, or the seconds in a span of time

    @staticmethod
    def of(name: str) -> Field:
        if name in _SPECIAL:
            return Field(name, _SPECIAL[name])
        if name[:1] == "$" and _is_count(name[1:]):
            return Field(name, WORD, int(name[1:]))
        if name[:1] == ":" and name[-1] in _SECONDS and _is_count(name[1:-1]) and int(name[1:-1]):
            return Field(name, TIME, int(name[1:-1]) * _SECONDS[name[-1]])
        if name[:1] in ("", ":") or "\n" in name:
            others = f"$7, {', '.join(_SPECIAL)} or :5m"
            raise LexzipError(f"{name!r} is not a field such as user.name, {others}")
        return Field(name)

    @property
    def clues(self) -> list[str]:
        """Strings, of which any line that has it outside a table holds one. Empty if unknown."""
        if self.kind != NAMED or encoded(self.name) in ACCESS_PARTS:
            return []
        return _spellings(self.name.replace(".", "\n"))


BY_TEMPLATE = Field.of(":template")


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) <= _MOST_DIGITS


class Condition(NamedTuple):
    field: Field
    orders: int  # in which a value may stand to this one
    value: str

    @staticmethod
    def of(text: str) -> Condition:
        """Read FIELD OP VALUE. Spaces around OP, and quotes around VALUE, are left out."""
        at = min((text.index(sign) for sign in _OPERATORS if sign in text), default=0)
        if not text[:at].strip() or text.startswith(("=>", "=<", "<>"), at):
            raise LexzipError(f"{text!r} is not a condition such as status=404 or 'bytes>1000'")
        sign = next(sign for sign in _OPERATORS if text.startswith(sign, at))
        value = text[at + len(sign) :].strip(" ")
        if len(value) > 1 and value[0] == value[-1] in "\"'":
            value = value[1:-1]
        field = Field.of(text[:at].strip())
        return Condition(field, _OPERATORS[sign], _in_full(value) if field.kind == TIME else value)

    @property
    def clues(self) -> list[str]:
        """Strings, of which any line that meets it holds one. Empty if unknown."""
        if self.orders != EQUAL or self.field.kind not in (NAMED, WORD):
            return []
        if not is_number(encoded(self.value)):
            return _spellings(self.value)
        # 4.04e2 is 404, so only the digits are sure, and there may be a point among them.
        digits = self.value.lower().partition("e")[0].lstrip("+-").replace(".", "").strip("0")
        pointed = [f"{digits[:at]}.{digits[at:]}" for at in range(1, len(digits))]
        return [*_spellings(digits), *pointed]


def _in_full(time: str) -> str:
    """Return a time as the field `:time` has it."""
    import re

    if not re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d(:\d\d(:\d\d(\.\d+)?)?)?)?", time, re.ASCII):
        cause = f"{time!r} is not a time such as '2024-03-09 11:28'"
        raise LexzipError(f"{cause}; for zones and relative times, use --since and --until")
    time = time.replace(" ", "T") + "0000-00-00T00:00:00."[len(time) :]
    return time.rstrip("0").removesuffix(".")


def _spellings(text: str) -> list[str]:
    plain = max(text.translate(_ESCAPED).split("\n"), key=len)
    return [plain, "\\u00" if plain.isascii() else "\\u"] if plain else []
