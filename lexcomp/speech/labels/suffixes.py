"""The names of the files that go with a recording."""

from __future__ import annotations

import os
import re


def is_suffix(text: str) -> bool:
    """Return whether it can only name a file beside a recording, as `.fr` and `_fr.txt` do."""
    return bool(re.fullmatch(r"[^/\\]{1,64}", text)) and text.isprintable()


def beside(recording: str, suffix: str) -> str:
    """Return the path that has this suffix in place of the recording's own.

    A suffix that starts with a letter or a digit is given a dot.
    """
    return os.path.splitext(recording)[0] + "." * suffix[0].isalnum() + suffix
