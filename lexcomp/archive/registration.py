"""Teaching .lxz to other libraries."""

from __future__ import annotations

import os
import shutil
import tarfile
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from lexcomp.archive.file import LexzipFile
from lexcomp.archive.format.container import SUFFIX
from lexcomp.archive.safe_tar import extract_data
from lexcomp.errors import LexzipError

_TAR = "lxztar"
_TAR_SUFFIXES = [f".tar{SUFFIX}", ".tlxz"]


def register() -> list[str]:
    """Teach .lxz to shutil, and to fsspec and smart_open if they are installed.

    shutil's format is "lxztar", and fsspec's compression is "lexzip". Returns the libraries' names.
    """
    shutil.register_archive_format(_TAR, _make_tar, description="lexzip'ed tar-file")
    if _TAR not in [name for name, _, _ in shutil.get_unpack_formats()]:
        shutil.register_unpack_format(_TAR, _TAR_SUFFIXES, _unpack_tar, None, "lexzip'ed tar-file")
    taught = ["shutil"]
    if find_spec("fsspec"):
        table = import_module("fsspec.compression")
        table.register_compression(
            _TravellingName("lexzip"), LexzipFile, SUFFIX.lstrip("."), force=True
        )
        taught.append("fsspec")
    if find_spec("smart_open"):
        table = import_module("smart_open.compression")
        if SUFFIX not in table.get_supported_extensions():
            table.register_compressor(SUFFIX, LexzipFile)
        taught.append("smart_open")
    return taught


class _TravellingName(str):
    """Dask sends its workers only the name of a file's compression. This one registers it there."""

    def __reduce__(self) -> tuple[Callable[[str], str], tuple[str]]:
        return _on_arrival, (str(self),)


def _on_arrival(name: str) -> str:
    if name not in import_module("fsspec.compression").compr:
        register()
    return _TravellingName(name)


def _make_tar(
    base_name: str,
    base_dir: str,
    *,
    root_dir: str | None = None,
    dry_run: bool = False,
    owner: str | None = None,
    group: str | None = None,
    **_others: object,
) -> str:
    name = os.fspath(base_name) + _TAR_SUFFIXES[0]
    if dry_run:
        return name

    uid, gid = _number_of(owner, "pwd", "getpwnam"), _number_of(group, "grp", "getgrnam")

    def owned(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        if owner and uid is not None:
            entry.uname, entry.uid = owner, uid
        if group and gid is not None:
            entry.gname, entry.gid = group, gid
        return entry

    os.makedirs(os.path.dirname(name) or os.curdir, exist_ok=True)
    with LexzipFile(name, "w") as file, tarfile.TarFile(name, "w", file) as tar:
        tar.add(os.path.join(root_dir or "", base_dir), base_dir, filter=owned)
    return name


_make_tar.supports_root_dir = True  # type: ignore[attr-defined]


def _number_of(name: str | None, database: str, look_up: str) -> int | None:
    """Return the id of a user or a group. As in shutil's own formats, an unknown one is ignored."""
    try:
        return int(getattr(import_module(database), look_up)(name)[2]) if name else None
    except (ImportError, KeyError):
        return None


def _unpack_tar(filename: str, extract_dir: str, *, filter: Any = "data") -> None:
    """Unpack a tar file. By default nothing is put outside `extract_dir`, as from Python 3.14."""
    try:
        with LexzipFile(filename) as file, tarfile.open(fileobj=file, mode="r:") as tar:
            if hasattr(tarfile, "data_filter"):
                tar.extractall(extract_dir, filter=filter)
            else:
                extract_data(tar, extract_dir)
    except (LexzipError, tarfile.ReadError) as error:
        raise shutil.ReadError(f"{filename} is not a sound lexzip'ed tar-file: {error}") from error
