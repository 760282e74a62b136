"""Unpacking a tar file safely on a Python that has no tarfile filters, which came in 3.11.4.

It keeps to the rules of the filter "data", and is stricter in one way, which makes it simple: a
member's path may hold no ".." and lead through no link. So it cannot lead out of the folder.
"""

from __future__ import annotations

import os
import shutil
import stat
import tarfile
from contextlib import suppress
from pathlib import Path


def extract_data(tar: tarfile.TarFile, folder: str) -> None:
    """Extract a tar file.

    Raises ExtractError at a special file, or at what leads out of `folder`.
    """
    root = Path(os.path.realpath(folder))
    dated: list[tuple[Path, float]] = []
    for member in tar:
        path = _within(root, member.name.lstrip("/"))
        if path.is_symlink():
            path.unlink()
        if member.isdir():
            path.mkdir(parents=True, exist_ok=True)
            dated.append((path, member.mtime))
            continue
        path.parent.mkdir(parents=True, exist_ok=True)
        if member.isreg():
            _write_file(tar, member, path)
        elif member.issym():
            _make_symbolic_link(root, member, path)
        elif member.islnk():
            _make_hard_link(root, member, path)
        else:
            raise tarfile.ExtractError(f"{member.name!r} is a special file")
    for path, time in dated:  # last, since filling a directory changes its time
        _set_time(path, time)


def _within(root: Path, name: str) -> Path:
    relative = Path(name)
    if relative.anchor or os.pardir in relative.parts:
        raise tarfile.ExtractError(f"{name!r} may lead out of {root}")
    if any((root / parent).is_symlink() for parent in relative.parents):
        raise tarfile.ExtractError(f"{name!r} leads through a link")
    return root / relative


def _write_file(tar: tarfile.TarFile, member: tarfile.TarInfo, path: Path) -> None:
    source = tar.extractfile(member)
    assert source
    path.unlink(missing_ok=True)  # it may have another name, outside the folder
    with source, path.open("xb") as target:
        shutil.copyfileobj(source, target)
    path.chmod(member.mode & (0o755 if member.mode & stat.S_IXUSR else 0o644) | 0o600)
    _set_time(path, member.mtime)


def _make_symbolic_link(root: Path, member: tarfile.TarInfo, path: Path) -> None:
    target = Path(os.path.realpath(path.parent / member.linkname))
    if os.path.isabs(member.linkname) or not target.is_relative_to(root):
        raise tarfile.ExtractError(f"{member.name!r} is a link that may lead out of {root}")
    path.unlink(missing_ok=True)
    path.symlink_to(member.linkname)


def _make_hard_link(root: Path, member: tarfile.TarInfo, path: Path) -> None:
    target = _within(root, member.linkname)
    if target.is_symlink() or not target.is_file():
        raise tarfile.ExtractError(f"{member.name!r} is a hard link to no regular file")
    if target != path:
        path.unlink(missing_ok=True)
        try:
            path.hardlink_to(target)
        except OSError:  # not every file system has them
            shutil.copy2(target, path)


def _set_time(path: Path, time: float) -> None:
    with suppress(OSError, OverflowError):
        os.utime(path, (time, time))
