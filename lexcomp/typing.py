"""The names of `typing` that reading and searching use, without the cost of importing it.

`typing` loads `re` and `enum`, and the three take as long as all the rest of a short search. Type
checkers see the real names. At run time, annotations are not evaluated, and so little is needed.
"""

TYPE_CHECKING = False

__all__ = ["IO", "TYPE_CHECKING", "Generic", "NamedTuple", "Protocol", "TypeVar", "cast"]

if TYPE_CHECKING:
    from typing import IO, Generic, NamedTuple, Protocol, TypeVar, cast
else:
    from operator import itemgetter

    class Generic:
        def __class_getitem__(cls, _parameters):
            return cls

    IO = Protocol = Generic

    def TypeVar(name, **_bounds):
        return name

    def cast(_kind, value):
        return value

    class NamedTuple(tuple):
        """As typing's, but it compiles no code for each class."""

        def __init_subclass__(cls):
            cls._fields = tuple(cls.__annotations__)
            cls._defaults = {name: vars(cls)[name] for name in cls._fields if name in vars(cls)}
            cls._last = tuple(cls._defaults.values())
            for place, name in enumerate(cls._fields):
                setattr(cls, name, property(itemgetter(place)))

        def __new__(cls, *values, **named):
            missing = len(cls._fields) - len(values)
            if named or not 0 <= missing <= len(cls._last):
                rest, given = cls._fields[len(values) :], cls._defaults | named
                if missing < 0 or not {*named} <= {*rest} <= {*given}:
                    raise TypeError(f"{cls.__name__} takes {', '.join(cls._fields)}")
                values += tuple(map(given.__getitem__, rest))
            elif missing:
                values += cls._last[-missing:]
            return tuple.__new__(cls, values)

        def __getnewargs__(self):
            return tuple(self)

        _make = classmethod(tuple.__new__)  # which trusts that there is a value for each field

        def _replace(self, **changes):
            changed = tuple.__new__(type(self), map(changes.pop, self._fields, self))
            if changes:
                raise TypeError(f"{type(self).__name__} takes {', '.join(self._fields)}")
            return changed
