"""Where bytes come from: a path, or a URL."""

from __future__ import annotations

import os
from collections.abc import Mapping

from lexcomp.system.blocking import open_waiting
from lexcomp.typing import IO

_HIDDEN = "***"


def is_url(source: object) -> bool:
    """Whether it is a URL. A local file of that name comes first."""
    return isinstance(source, str) and "://" in source and not os.path.lexists(source)


def open_source(source: str, options: Mapping[str, object] | None = None) -> IO[bytes]:
    """Open a path or a URL as a buffered file. `options` are for the file system of a URL."""
    if not is_url(source):
        return open_waiting(source)
    from lexcomp.system.remote import open_url

    return open_url(source, shown(source), options or {})


def shown(source: str) -> str:
    """Return a path, or a URL without its user, its password and its query, which may sign it."""
    if not is_url(source):
        return source
    first, *rests = source.partition("?")[0].split("://")
    for i, rest in enumerate(rests):
        _, has_user, place = rest.rpartition("@")
        if has_user and ("/" not in rest[: -len(place)] or ":" in rest[: -len(place)]):
            rests[i] = f"{_HIDDEN}@{place}"
    return "://".join([first, *rests]) + f"?{_HIDDEN}" * ("?" in source)
