"""Decides, for each member, whether its model is stored whole, revised or inherited unchanged."""

from __future__ import annotations

from enum import Enum, auto
from typing import TYPE_CHECKING

from lexcomp.archive.format.succession import Lineage

if TYPE_CHECKING:
    from lexcomp.archive.modelling.model import Model


class Storage(Enum):
    """What a head's lexicon section holds."""

    NOTHING = auto()
    SHARED = auto()
    WHOLE = auto()
    REVISION = auto()
    UNCHANGED = auto()


class Inheritance:
    """The *current model*, which the next member may use, and what the format allows of it."""

    def __init__(self) -> None:
        self.model: Model | None = None
        self.offset = 0  # of the next member, in the text
        self._lineage: Lineage | None = None  # None if the next member cannot inherit the model

    @property
    def may_revise(self) -> bool:
        return bool(self._lineage and self._lineage.may_be_revised)

    def add(self, model: Model | None, size: int, *, is_last: bool) -> Storage:
        """Take the next member, which `model` codes, and return how its head must store that."""
        if model is None:  # it hands the current model on to the members after it
            storage = Storage.UNCHANGED if self._lineage and not is_last else Storage.NOTHING
        elif model is self.model and self._lineage:
            storage = Storage.UNCHANGED
        elif model.is_revision:
            assert self._lineage
            storage, self._lineage = Storage.REVISION, self._lineage.revised()
        else:
            storage, self._lineage = Storage.WHOLE, Lineage(self.offset)
        self.model, self.offset = model or self.model, self.offset + size
        if self._lineage and not self._lineage.reaches(self.offset):
            self._lineage = None
            if self.model and self.model.is_revision:  # which cannot be stored again by itself
                self.model = None
        return storage
