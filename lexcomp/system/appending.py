"""Adding to a file that others may truncate, add to or remove meanwhile, as logrotate does."""

from __future__ import annotations

import errno
import os
import stat

from lexcomp.typing import IO


def open_to_append(
    path: str | bytes | os.PathLike[str] | os.PathLike[bytes], mode: str
) -> IO[bytes]:
    """Open a file in the mode "w", "x" or "a", unbuffered, so that every write goes to its end."""

    def opener(name: str, flags: int) -> int:
        return os.open(name, flags | os.O_APPEND, 0o666)

    file = open(path, mode + "b", buffering=0, opener=opener)  # noqa: SIM115
    if mode == "a" and not os.fstat(file.fileno()).st_nlink:  # it was being replaced just then
        file.close()
        return open(path, "ab", buffering=0)
    return file


class AppendedFile:
    """Tells a writer whether a regular file still ends with what it last wrote."""

    def __init__(self, descriptor: int, status: os.stat_result) -> None:
        self._descriptor = descriptor
        self._size, self._has_name = status.st_size, status.st_nlink > 0

    @staticmethod
    def of(descriptor: int, *, forced: bool = False) -> AppendedFile | None:
        """Return None unless the descriptor is of a regular file, and writes at its end.

        With `forced`, it is made to go on doing so, as after the shell's >> and not its >.
        """
        status = os.fstat(descriptor)
        if os.name != "posix" or not stat.S_ISREG(status.st_mode):
            return None
        import fcntl

        flags = fcntl.fcntl(descriptor, fcntl.F_GETFL)
        if not flags & os.O_APPEND and os.lseek(descriptor, 0, os.SEEK_CUR) != status.st_size:
            return None
        if forced:
            fcntl.fcntl(descriptor, fcntl.F_SETFL, flags | os.O_APPEND)
        return AppendedFile(descriptor, status)

    def is_as_left(self) -> bool:
        """Whether nobody has truncated it or added to it. Either way, a write goes to its end."""
        left, self._size = self._size, os.lseek(self._descriptor, 0, os.SEEK_END)
        return self._size == left

    def confirm(self, written: int, *, stands_alone: bool) -> bool:
        """Take note of a write, or undo it and return False if a truncation came just before it."""
        if self._has_name and not os.fstat(self._descriptor).st_nlink:
            raise OSError(errno.ESTALE, "it was removed or replaced while it was written")
        start = os.lseek(self._descriptor, 0, os.SEEK_CUR) - written
        if start != self._size and not stands_alone:
            if start:
                raise OSError(errno.EBUSY, "another program added to it at the same moment")
            os.ftruncate(self._descriptor, 0)
            return False
        self._size = start + written
        return True
