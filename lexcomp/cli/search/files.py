"""Which files a search reads."""

from __future__ import annotations

import os
from collections.abc import Iterator

from lexcomp.archive.format.container import SUFFIX
from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures
from lexcomp.cli.search.flags import SearchArguments


class Files:
    """The paths given, or with -r the files under them. Each comes with the name to print."""

    def __init__(self, given: SearchArguments, paths: list[str], *, only_archives: bool) -> None:
        self._given = given
        self._paths = paths
        self._recursive = given.recursive or given.follows_links
        self._only_archives = only_archives
        self._passed_over = 0
        self._example = ""

    @property
    def are_several(self) -> bool:
        paths = self._paths
        return len(paths) > 1 or (self._recursive and (not paths or os.path.isdir(paths[0])))

    def named(self, failures: Failures) -> Iterator[tuple[str, str]]:
        if self._recursive and not self._paths:  # grep leaves "./" out of these names
            for path in self._under(os.curdir, failures):
                yield path, path.removeprefix(os.curdir + os.sep)
            return
        for start in self._paths or [streams.STANDARD]:
            if start == streams.STANDARD:
                yield start, self._given.label
            elif not os.path.isdir(start):
                if self._is_included(start) or not os.path.exists(start):
                    yield start, start
            elif not self._is_excluded_folder(start):
                paths = self._under(start, failures) if self._recursive else [start]
                yield from ((path, path) for path in paths)

    def _under(self, folder: str, failures: Failures) -> Iterator[str]:
        for entry in streams.walk(
            folder, failures, links=self._given.follows_links, shuns=self._is_excluded_folder
        ):
            if self._only_archives and not entry.name.endswith(SUFFIX):
                self._passed_over += 1
                self._example = self._example or entry.path
            elif self._is_included(entry.name):
                yield entry.path

    def _is_included(self, path: str) -> bool:
        """The last glob that matches decides. If none does, a first --include leaves it out."""
        globs = self._given.globs
        for glob, includes in reversed(globs):
            if _matches(path, glob):
                return includes
        return not (globs and globs[0][1])

    def _is_excluded_folder(self, path: str) -> bool:
        globs = self._given.excluded_folders
        return any(_matches(path, glob.rstrip("/") or glob) for glob in globs)

    def report_passed_over(self) -> None:
        if count := self._passed_over:
            more = f" and {count - 1:,} more" if count > 1 else ""
            cause = f"-r takes only {SUFFIX} files, and lxzgrep -r takes all"
            console.say(f"passed over {self._example}{more}: {cause}")


def _matches(path: str, glob: str) -> bool:
    """Whether the path matches, or any end of it that follows a slash."""
    from fnmatch import fnmatchcase

    parts = path.split(os.sep)
    pattern = _for_fnmatch(glob)
    return any(fnmatchcase(os.sep.join(parts[i:]), pattern) for i in range(len(parts)))


def _for_fnmatch(glob: str) -> str:
    """Python's globs have no backslash, and no [^...]."""
    import re

    def respelled(found: re.Match[str]) -> str:
        if found[1] is None:
            return "[!"
        return f"[{found[1]}]" if found[1] in "*?[" else found[1]

    return re.sub(r"\\(.)|\[\^", respelled, glob)
