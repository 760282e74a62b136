"""Which files a search reads."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator

from lexcomp.archive.format.container import SUFFIX
from lexcomp.cli import console, streams
from lexcomp.cli.console import Failures
from lexcomp.cli.search.flags import (
    EXCLUDE_FROM,
    FOLLOW,
    INCLUDE,
    READ,
    RECURSE,
    SKIP,
    SearchArguments,
)


class Files:
    """The paths given, or with -r the files under them. Each comes with the name to print."""

    def __init__(self, given: SearchArguments, paths: list[str], *, only_archives: bool) -> None:
        self._given = given
        self._paths = paths
        self._directories = given.directories[-1] if given.directories else READ
        self._recursive = self._directories in (RECURSE, FOLLOW)
        self._globs = [
            (_matcher(glob), flag == INCLUDE)
            for flag, text in given.globs
            for glob in (_globs_in(text) if flag == EXCLUDE_FROM else [text])
        ]
        self._excluded_folders = [
            _matcher(glob.rstrip("/") or glob) for glob in given.excluded_folders
        ]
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
                if not os.path.exists(start) or self._is_wanted(start):
                    yield start, streams.label(start)
            elif self._directories != SKIP and not self._is_excluded_folder(start):
                paths = self._under(start, failures) if self._recursive else [start]
                yield from ((path, path) for path in paths)

    def _under(self, folder: str, failures: Failures) -> Iterator[str]:
        links = FOLLOW in self._given.directories
        for entry in streams.walk(folder, failures, links=links, shuns=self._is_excluded_folder):
            if self._only_archives and not entry.name.endswith(SUFFIX):
                self._passed_over += 1
                self._example = self._example or entry.path
            elif self._is_included(entry.name):
                yield entry.path

    def _is_wanted(self, argument: str) -> bool:
        is_skipped = self._given.devices == SKIP and not os.path.isfile(argument)
        return not is_skipped and self._is_included(argument)

    def _is_included(self, path: str) -> bool:
        """Whether the last glob that matches includes it.

        If none does, a first --include does not.
        """
        for matches, includes in reversed(self._globs):
            if matches(path):
                return includes
        return not (self._globs and self._globs[0][1])

    def _is_excluded_folder(self, path: str) -> bool:
        return any(matches(path) for matches in self._excluded_folders)

    def report_passed_over(self) -> None:
        if count := self._passed_over:
            more = f" and {count - 1:,} more" if count > 1 else ""
            cause = f"-r takes only {SUFFIX} files, and lxzgrep -r takes all"
            console.say(f"passed over {self._example}{more}: {cause}")


def _matcher(glob: str) -> Callable[[str], bool]:
    from lexcomp.cli.search.globs import Glob

    return Glob(glob).matches


def _globs_in(path: str) -> list[str]:
    """Return a glob for each line that is not empty, without the spaces at its end."""
    with streams.reading(path) as file:
        return [os.fsdecode(glob) for line in file if (glob := line.rstrip())]
