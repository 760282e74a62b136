"""CRC-32 and inflation, by zlib-ng where there is enough to do for that to pay.

zlib-ng chooses its instructions at run time, and is several times faster than zlib. Importing it
takes as long as zlib does over some megabytes, so zlib has the first of those.
"""

from __future__ import annotations

import zlib

from lexcomp.typing import TYPE_CHECKING

if TYPE_CHECKING:
    from types import ModuleType

_bytes_before_import = 1 << 21


def zlib_for(work: int) -> ModuleType:
    """Return the library for work that takes as long as the checksum of so many bytes."""
    global _bytes_before_import
    if _bytes_before_import > work:
        _bytes_before_import -= work
        return zlib
    _bytes_before_import = 0
    try:
        from zlib_ng import zlib_ng
    except ImportError:  # as when the interpreter is shutting down
        return zlib
    return zlib_ng


def crc32(data: bytes | memoryview) -> int:
    checksum: int = zlib_for(len(data)).crc32(data)
    return checksum
