"""Arrays in the sections of a file, checked as they are taken out."""

from __future__ import annotations

import json
import math
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from lexcomp.errors import LexzipError
from lexcomp.grammar.arrays import Floats, Ragged, offsets_of
from lexcomp.sections import FileKind


def packed(array: NDArray[Any], dtype: str) -> bytes:
    return array.astype("<" + dtype).tobytes()


def packed_rows(name: str, rows: Ragged) -> dict[str, bytes]:
    return {f"{name}.sizes": packed(rows.lengths, "i4"), name: packed(rows.items, "i4")}


def packed_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":")).encode()


class StoredArrays:
    def __init__(self, kind: FileKind, file: IO[bytes]) -> None:
        self._kind = kind
        self._sections = kind.read(file)

    def __contains__(self, name: str) -> bool:
        return name in self._sections

    def require(self, holds: object, name: str, fault: str) -> None:
        if not holds:
            raise self._kind.damaged(f"its section {name!r} {fault}")

    def data(self, name: str) -> bytes:
        self.require(name in self, name, "is missing")
        return bytes(self._sections.pop(name))

    def json(self, name: str, kind: type[Any]) -> Any:
        try:
            value = json.loads(self.data(name))
        except (ValueError, RecursionError):
            raise self._kind.damaged(f"its section {name!r} is not JSON") from None
        self.require(isinstance(value, kind), name, f"is not a {kind.__name__}")
        return value

    def names(self, name: str) -> list[str]:
        """A JSON list of distinct strings."""
        names: list[str] = self.json(name, list)
        are_names = all(isinstance(each, str) and each for each in names)
        self.require(are_names, name, "has an item that is empty or is no string")
        self.require(len(set(names)) == len(names), name, "has an item twice")
        return names

    def array(
        self, name: str, dtype: str, size: int | None, least: float, most: float
    ) -> NDArray[Any]:
        """`size` numbers, or any number of them, each from `least` to `most`."""
        data = self.data(name)
        self.require(len(data) % np.dtype(dtype).itemsize == 0, name, "ends within a number")
        array = np.frombuffer(data, "<" + dtype).astype(dtype)
        self.require(size in (None, len(array)), name, f"has {len(array)} numbers, not {size}")
        within = ((least <= array) & (array <= most)).all()
        self.require(within, name, f"has a number that is not from {least:g} to {most:g}")
        return array

    def floats(
        self, name: str, dtype: str, shape: tuple[int, ...], least: float, most: float
    ) -> Floats:
        array = self.array(name, dtype, math.prod(shape), least, most)
        return array.reshape(shape).astype(np.float32)

    def rows(self, name: str, count: int | None, longest: int, below: int) -> Ragged:
        offsets = offsets_of(self.array(f"{name}.sizes", "i4", count, 0, longest))
        return Ragged(self.array(name, "i4", int(offsets[-1]), 0, below - 1), offsets)

    def finish(self) -> None:
        """Refuse a file with more in it than was understood."""
        for name in self._sections:
            raise LexzipError(f"the {self._kind.name} needs a newer lexzip (section {name!r})")
