"""Writing files so that a failure leaves nothing behind and takes nothing away."""

from __future__ import annotations

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from lexcomp.errors import naming
from lexcomp.typing import IO

_DESCRIPTORS = "/proc/self/fd"
_CANNOT_SYNC = (errno.EACCES, errno.EPERM, errno.EINVAL, errno.EBADF, errno.ENOTSUP, errno.ENOSYS)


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
    """Yield a file that takes the name `path` only once it is whole.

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
        nameless = _open_nameless(folder, mode)
        with nameless or _create(temporary, mode) as file:
            yield file
            with naming(path):  # a full disk may show only now
                file.flush()
                if check:
                    os.fsync(file.fileno())
                if nameless:
                    _give_name(file, temporary)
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
        if temporary in (error.filename, error.filename2):
            error.filename = path
        raise
    finally:
        with suppress(OSError):
            os.unlink(temporary)


def _create(path: str, mode: int) -> IO[bytes]:
    return open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode))


def _open_nameless(folder: str, mode: int) -> IO[bytes] | None:
    """Open a file that vanishes however the process ends, if the system and the disk can."""
    if hasattr(os, "O_TMPFILE") and os.path.isdir(_DESCRIPTORS):
        with suppress(OSError):
            return open(os.open(folder, os.O_TMPFILE | os.O_RDWR, mode), "r+b")
    return None


def _give_name(file: IO[bytes], path: str) -> None:
    """Link a nameless file to `path`, or copy it there if links are refused."""
    try:  # Python follows the symbolic link only if it is also given a folder, which is not used
        os.link(f"{_DESCRIPTORS}/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        import shutil

        with _create(path, stat.S_IMODE(os.fstat(file.fileno()).st_mode)) as copy:
            file.seek(0)
            shutil.copyfileobj(file, copy)
            copy.flush()
            os.fsync(copy.fileno())


def _link(temporary: str, path: str) -> None:
    """Name the file by a link, which fails if the name was taken meanwhile, if the disk can."""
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
    with suppress(OSError):
        os.utime(path, ns=(source.st_atime_ns, source.st_mtime_ns))


def stamp_of(status: os.stat_result) -> tuple[int, ...]:
    """Return what changes whenever a file does."""
    return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def sync(path: str) -> None:
    """Make a file, and its name, survive a loss of power."""
    with naming(path), open(path, "rb") as file:
        os.fsync(file.fileno())
        _sync_folder(os.path.dirname(path) or os.curdir)


def _sync_folder(folder: str) -> None:
    """Sync a folder. One that cannot be synced is no failure, but one whose sync fails is."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_SYNC:
            raise


def is_being_written(path: str) -> bool:
    """Whether any process has a file open for writing. Only Linux tells, to its owner or root."""
    if sys.platform != "linux":
        return False
    import fcntl
    import signal

    try:
        with open(path, "rb", buffering=0) as file:  # whose closing ends the lease
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # SIGIO would end this process
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return error.errno == errno.EAGAIN and not _is_on_a_server(path)
    return False


def _is_on_a_server(path: str) -> bool:
    """Whether a file is on NFS or SMB, which refuse a lease for reasons of their own too."""
    device = os.stat(path).st_dev
    with suppress(OSError), open("/proc/self/mountinfo", errors="replace") as mounts:
        own = f"{os.major(device)}:{os.minor(device)}"
        kinds = [line.partition(" - ")[2] for line in mounts if line.split()[2] == own]
        return any(kind.startswith(("nfs", "cifs", "smb")) for kind in kinds)
    return False
