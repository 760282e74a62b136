"""One field of some rows, in the form that the kernels of ext/questions take."""

from __future__ import annotations

from collections.abc import Callable

from lexcomp._ext import value_columns
from lexcomp.typing import NamedTuple


class Column(NamedTuple):
    data: bytes
    ends: bytes

    @staticmethod
    def constant(value: bytes, rows: int) -> Column:
        return Column(b"", bytes(8 * rows)).mapped(lambda _: value)

    @property
    def has_values(self) -> bool:
        """Whether any row has the field."""
        return value_columns.has_values(self)

    def mapped(self, function: Callable[[bytes], bytes | None]) -> Column:
        """Return what `function` gives for each value. It is called once for each distinct one."""
        return Column(*value_columns.mapped(self, function))
