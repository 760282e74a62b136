"""CRC-32, by carry-less multiplication where there is enough to check for that to pay.

zlib-ng chooses its instructions at run time, and is several times faster than zlib. Importing it
takes as long as zlib does over some megabytes, so zlib has the first of those.
"""

from __future__ import annotations

import zlib

_bytes_before_import = 1 << 22


def crc32(data: bytes | memoryview) -> int:
    global _bytes_before_import
    if _bytes_before_import > len(data):
        _bytes_before_import -= len(data)
        return zlib.crc32(data)
    _bytes_before_import = 0
    try:
        from zlib_ng import zlib_ng
    except ImportError:  # as when the interpreter is shutting down
        return zlib.crc32(data)
    return zlib_ng.crc32(data)
