"""Writing files so that a failure leaves nothing behind and takes nothing away."""

from __future__ import annotations

import errno
import os
import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO

from lexcomp.errors import naming


def refuse_existing(path: str) -> None:
    """Raise unless `path` is free, or is a pipe or a terminal, which writing does not destroy."""
    if os.path.lexists(path) and (not is_stream(path) or stat.S_ISBLK(os.stat(path).st_mode)):
        raise FileExistsError(errno.EEXIST, "already exists; use -f to overwrite it", path)


def is_stream(path: str) -> bool:
    """Whether `path` is a device or a pipe, which is written into and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextmanager
def atomic_output(
    path: str,
    *,
    overwrite: bool = True,
    like: os.stat_result | None = None,
    check: Callable[[str], None] | None = None,
) -> Iterator[IO[bytes]]:
    """A file that takes the name `path` only once it is whole.

    It gets the owner, mode and times of `like`, and until then it is private. With a `check`,
    the file is synced, and `check` is given its temporary path and may raise.
    """
    if os.path.isdir(path):
        raise IsADirectoryError(errno.EISDIR, "is a directory", path)
    if not overwrite:
        refuse_existing(path)
    if is_stream(path):
        with open(path, "wb") as stream:
            yield stream
        return
    folder = os.path.dirname(path) or os.curdir
    temporary = os.path.join(folder, f".lexzip-{os.urandom(6).hex()}.part")
    mode = 0o600 if like else 0o666
    try:
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            yield file
            with naming(path):  # a full disk may show only now
                file.flush()
                if check:
                    os.fsync(file.fileno())
                file.close()
        if check:
            check(temporary)
        if like:
            _copy_attributes(like, temporary)
        if not overwrite:
            _link(temporary, path)
        if overwrite or not os.path.lexists(path):
            os.replace(temporary, path)
        if check:
            with naming(path):
                _sync_folder(folder)
    except OSError as error:
        if error.filename == temporary:
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _link(temporary: str, path: str) -> None:
    """Unlike a rename, a link fails if the name was taken meanwhile. Not every disk has links."""
    try:
        os.link(temporary, path)
    except OSError:
        refuse_existing(path)


def _copy_attributes(source: os.stat_result, path: str) -> None:
    mode = stat.S_IMODE(source.st_mode) & 0o777
    if hasattr(os, "chown"):
        try:
            os.chown(path, -1, source.st_gid)
        except OSError:  # another group must get no more than everyone does
            mode &= ~0o070 | (mode & 0o007) << 3
        with suppress(OSError):
            os.chown(path, source.st_uid, -1)
    with suppress(OSError):  # as on disks that have no modes
        os.chmod(path, mode)
    os.utime(path, ns=(source.st_atime_ns, source.st_mtime_ns))


def _sync_folder(folder: str) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
