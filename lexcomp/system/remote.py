"""Reads a URL through fsspec, in few requests. No failure is taken for the end of the file."""

from __future__ import annotations

import errno
import io
import os
import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, TYPE_CHECKING, Any, cast
from urllib.parse import quote

from lexcomp.errors import LexzipError, naming
from lexcomp.system.blocking import SeekingFile, file_of, parts_of
from lexcomp.system.decompression import decompressed

if TYPE_CHECKING:
    from _typeshed import WriteableBuffer

TIMEOUT_SECONDS = 30  # without a byte from an HTTP server
RETRY_SECONDS = (0.25, 0.5, 1, 2, 4)  # before each new try, unless a busy server says how long
_BUSY = (408, 429, 500, 502, 503, 504)
_SENT_AS_THEY_ARE = "%!#$&'()*+,/:;=?@[]|"
_CONTENT_ENCODINGS = {"gzip": "gzip", "x-gzip": "gzip", "zstd": "zstd", "br": "brotli"}
_CONTENT_ENCODINGS |= {"deflate": "deflate", "compress": "compress"}
# A jump fetches enough for most heads with their summaries. Reading on fetches what is
# asked for, which is often all that a search wants of a member, and after that ever more.
_FIRST_FETCH, _GROWTH, _LARGEST_FETCH = 1 << 15, 4, 1 << 23
_KEPT_FETCHES = 4  # since a reader looks at the next head, and then goes back to some blocks
_PART = 1 << 18
_VERSION_KEYS = ("size", "ETag", "etag", "generation", "mtime", "LastModified", "last_modified")
_ERRNOS = {401: errno.EACCES, 403: errno.EACCES, 404: errno.ENOENT, 410: errno.ENOENT}


class _Changed(LexzipError):
    def __init__(self) -> None:
        super().__init__("it changed while it was read")


class _Status(Exception):
    """A reply that does not have the file."""

    def __init__(self, status: int) -> None:
        self.status = status


def open_url(url: str, name: str, options: Mapping[str, object]) -> IO[bytes]:
    """Open a buffered file, which can seek if its server has ranges. Errors give only `name`."""
    with _reporting(name):
        is_http = url.lower().startswith(("http://", "https://"))
        return _Http(url, name, options).opened() if is_http else _opened(url, name, options)


@contextmanager
def _reporting(name: str) -> Iterator[None]:
    """Reword every error, since a library's own message may hold the whole URL."""
    with naming(name):
        try:
            yield
        except LexzipError:
            raise
        except ImportError as error:
            missing = (error.name or str(error)).partition("\n")[0]
            raise LexzipError(f"a URL needs the extra lexcomp[remote]: {missing}") from None
        except Exception as error:
            raise _plain(error) from None


def _plain(error: Exception) -> OSError:
    status, code = getattr(error, "status", None), getattr(error, "errno", None)
    if isinstance(status, int) and (status >= 400 or isinstance(error, _Status)):
        return OSError(_ERRNOS.get(status, errno.EIO), f"the server answered with status {status}")
    for kind, usual in [
        (FileNotFoundError, errno.ENOENT),
        (PermissionError, errno.EACCES),
        (IsADirectoryError, errno.EISDIR),
        (TimeoutError, errno.ETIMEDOUT),
    ]:
        code = usual if isinstance(error, kind) else code
    if code in errno.errorcode:
        return OSError(code, os.strerror(cast(int, code)))
    if isinstance(error, ValueError) and str(error).startswith("Protocol not known"):
        return OSError(errno.EPROTONOSUPPORT, "fsspec does not know this kind of URL")
    is_short = type(error).__name__ in ("ClientPayloadError", "ServerDisconnectedError")
    cause = "the reply was cut short" if is_short else "it could not be fetched"
    return OSError(errno.EIO, f"{cause} ({type(error).__name__})")


def _opened(url: str, name: str, options: Mapping[str, object]) -> IO[bytes]:
    from fsspec.core import url_to_fs

    system, path = url_to_fs(url, **options)

    def version() -> dict[str, Any]:
        system.invalidate_cache()
        found = system.info(path)
        if found["type"] == "directory":
            raise IsADirectoryError
        return {key: found.get(key) for key in _VERSION_KEYS}

    def check() -> None:
        if version() != first:
            raise _Changed

    def fetch(start: int, stop: int) -> bytes:
        return cast(bytes, system.cat_file(path, start=start, end=stop))

    first = version()
    return io.BufferedReader(_Ranges(name, first["size"], fetch, check))


class _Http:
    """It uses fsspec's session, but reads the replies' headers, which fsspec's files hide."""

    def __init__(self, url: str, name: str, options: Mapping[str, Any]) -> None:
        from aiohttp import ClientTimeout
        from fsspec.implementations.http import HTTPFileSystem
        from yarl import URL

        # A signature is of the URL as it is written, so only what cannot be sent is quoted.
        host, rest = re.findall(r"(?s)(.*?//[^/?#]*)(.*)", url)[0]
        self._url = URL(str(URL(host)) + quote(rest, safe=_SENT_AS_THEY_ARE), encoded=True)
        self._name = name
        client = {"trust_env": True, "requote_redirect_url": False}
        client |= options.get("client_kwargs") or {}
        self._system = HTTPFileSystem(**{**options, "client_kwargs": client})
        silence = ClientTimeout(None, sock_connect=TIMEOUT_SECONDS, sock_read=TIMEOUT_SECONDS)
        self._settings = {"timeout": client.get("timeout", silence), **self._system.kwargs}

    def opened(self) -> IO[bytes]:
        reply = self._get(f"bytes=0-{_FIRST_FETCH - 1}")
        if reply.status == 416:  # as for an empty file, or for one that is shorter than the range
            self._close(reply)
            reply = self._get(None)
        if reply.status == 200:
            file = file_of(self._streamed(reply), self._name)
        else:
            start, version = self._range(reply, 0), _version_of(reply)
            size = int(version[0]) if version[0].isdecimal() else None
            fetch = partial(self._fetch, version)
            file = io.BufferedReader(_Ranges(self._name, size, fetch, start=start))
            file = file_of(parts_of(file), self._name) if size is None else file
        for coding in reversed(reply.headers.get("Content-Encoding", "").lower().split(",")):
            if kind := _CONTENT_ENCODINGS.get(coding.strip()):
                file = file_of(decompressed(kind, parts_of(file), _refuse), self._name)
        return file

    def _fetch(self, version: tuple[str, ...], start: int, stop: int) -> bytes:
        reply = self._get(f"bytes={start}-{stop - 1}")
        if reply.status == 206 and _version_of(reply) == version:
            return self._range(reply, start)
        self._close(reply)
        if (
            reply.status == 416
            and version[0] == "*"
            and _version_of(reply)[0] in ("", "*", str(start))
        ):
            return b""  # which is how a file of unstated size ends
        raise _Changed

    def _range(self, reply: Any, start: int) -> bytes:
        """Return the body of a reply to a request for a range. It may be less than was asked."""
        stated = re.fullmatch(
            r"bytes (\d+)-(\d+)/(?:\d+|\*)", reply.headers.get("Content-Range", "")
        )
        if not stated or not start == int(stated[1]) <= int(stated[2]):
            self._close(reply)
            raise LexzipError("the server sent another range than was asked for")
        if len(body := cast(bytes, self._wait(reply.read))) != int(stated[2]) + 1 - start:
            raise LexzipError("the reply was cut short")
        return body

    def _get(self, wanted: str | None) -> Any:
        """Return a reply that has the file, or lacks the range. A busy server is waited for."""
        headers = {**self._settings.get("headers", {}), "Accept-Encoding": "identity"}
        headers |= {"Range": wanted} if wanted else {}
        settings = self._settings | {"headers": headers, "auto_decompress": False}

        async def get() -> Any:
            return await (await self._system.set_session()).get(self._url, **settings)

        for pause in (*RETRY_SECONDS, None):
            reply = self._wait(get)
            if reply.status == 200 or (wanted and reply.status in (206, 416)):
                return reply
            self._close(reply)
            if reply.status not in _BUSY or pause is None:
                break
            asked = reply.headers.get("Retry-After", "")
            if asked.isdecimal() and int(asked) > TIMEOUT_SECONDS:
                break
            time.sleep(int(asked) if asked.isdecimal() else pause)
        raise _Status(reply.status)

    def _streamed(self, reply: Any) -> Iterator[bytes]:
        try:
            while True:
                with _reporting(self._name):
                    part = self._wait(lambda: reply.content.read(_PART))
                if not part:
                    return
                yield part
        finally:
            self._close(reply)

    def _close(self, reply: Any) -> None:
        with suppress(RuntimeError):  # at exit
            self._system.loop.call_soon_threadsafe(reply.close)

    def _wait(self, call: Callable[[], Any]) -> Any:
        from fsspec.asyn import sync

        return sync(self._system.loop, call)


def _version_of(reply: Any) -> tuple[str, ...]:
    """Return the file's size, or "*", and what else would change with the file."""
    size = reply.headers.get("Content-Range", "").rpartition("/")[2]
    return size, *(reply.headers.get(h, "") for h in ("ETag", "Last-Modified", "Content-Encoding"))


def _refuse(doubt: str) -> None:
    raise LexzipError(doubt)


class _Ranges(SeekingFile):
    """A file of which `fetch` gives a range, or the start of it. `start` has been fetched already.

    `check` raises if the file has changed. Without a `size`, it ends where `fetch` gives nothing.
    """

    def __init__(
        self,
        name: str,
        size: int | None,
        fetch: Callable[[int, int], bytes],
        check: Callable[[], None] = lambda: None,
        start: bytes = b"",
    ) -> None:
        self.name = name
        self._is_sized, self._size = size is not None, sys.maxsize if size is None else size
        self._fetch, self._check = fetch, check
        self._fetched = deque(
            [(0, start, 0)], _KEPT_FETCHES
        )  # each with the least size of the next

    def size(self) -> int:
        return self._size

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view, _reporting(self.name):
            if self.position >= self._size:
                self._check()
                return 0
            start, data = self._covering(self.position, len(view))
            part = memoryview(data)[self.position - start :][: len(view)]
            view[: len(part)] = part
        self.position += len(part)
        return len(part)

    def _covering(self, position: int, wanted: int) -> tuple[int, bytes]:
        size, growth = max(wanted, _FIRST_FETCH), 0
        for start, data, following in self._fetched:
            if start <= position < start + len(data):
                return start, data
            if data and position == start + len(data):
                size, growth = max(wanted + io.DEFAULT_BUFFER_SIZE, following), _GROWTH
        stop = min(position + min(size, _LARGEST_FETCH), self._size)
        if data := self._fetch(position, stop):
            self._fetched.append((position, data, growth * len(data)))
        elif self._is_sized:
            self._check()
            raise LexzipError("the reply was cut short")
        return position, data
