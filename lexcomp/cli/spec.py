"""How a command declares its arguments: in the annotations of a plain function.

Typer's own markers cannot be used for this, because importing Typer and running one command with it
takes longer than searching 40 MB. So a well-formed command line is read from these declarations by
getopt (dispatch.py), and Typer gets them for help and for usage errors (typer_app.py).
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from types import UnionType
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin

Command = Callable[..., int]


class UsageError(Exception):
    """The command line is wrong. The exit status is 2."""


class Argument(NamedTuple):
    metavar: str
    help: str


class Option:
    """`aliases` are further flags that each stand for a value, as -9 does for --level 9.

    An option with a `bare` value takes any other only after "=", as grep's --color does.
    """

    def __init__(
        self,
        names: str,
        help: str,
        metavar: str | None = None,
        *,
        limits: tuple[int, int | None] = (0, None),
        aliases: Mapping[str, object] | None = None,
        bare: str | None = None,
    ) -> None:
        self.names = names.split()
        self.help = help
        self.metavar = metavar
        self.limits = limits
        self.aliases = aliases or {}
        self.bare = bare


class Parameter(NamedTuple):
    name: str
    marker: Argument | Option
    annotation: Any
    kind: Any  # the type of one value: bool, int, float, str or a Literal
    repeated: bool
    required: bool
    default: object

    def convert(self, text: str, spelled: str) -> object:
        """The value that `text` gives, after the flag or in the place that is `spelled`."""
        if self.kind is str:
            return text
        if get_origin(self.kind) is Literal:
            if text in get_args(self.kind):
                return text
            wanted = " or ".join(get_args(self.kind))
        else:
            least, most = self.marker.limits if isinstance(self.marker, Option) else (0, None)
            with suppress(ValueError):
                if least <= (value := self.kind(text)) and (most is None or value <= most):
                    return value
            wanted = "a whole number" if self.kind is int else "a number"
            wanted += f" from {least} " + ("up" if most is None else f"to {most}")
        raise UsageError(f"{spelled} takes {wanted}, not {text!r}")


def parameters(command: Command) -> list[Parameter]:
    """The parameters of a command, all of which are keyword-only and Annotated."""
    defaults = command.__kwdefaults__ or {}
    found = []
    for name, annotated in command.__annotations__.items():
        if name == "return":
            continue
        annotation, marker = get_args(annotated)
        kind = (
            get_args(annotation)[0] if get_origin(annotation) in (Union, UnionType) else annotation
        )
        repeated = get_origin(kind) is list
        kind = get_args(kind)[0] if repeated else kind
        found.append(
            Parameter(
                name, marker, annotation, kind, repeated, name not in defaults, defaults.get(name)
            )
        )
    return found
