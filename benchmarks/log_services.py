"""One large log: beside ClickHouse, by URL, and on one Dask worker and on two.

ClickHouse is left out unless the package chdb is installed.
"""

from __future__ import annotations

import argparse
import os
import re
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import lexcomp
from benchmarks.measure import (
    LEXZIP,
    LXZGREP,
    milliseconds,
    rounded,
    run,
    seconds_in_turn,
    table,
    words,
)
from benchmarks.queries import IDENTIFIER, rare_strings, word_on

_ROUNDS = 7
_COPIES = 10  # of the archive, so that the workers have enough to do
_TABLE = """CREATE TABLE log (line String CODEC(ZSTD(9)),
    INDEX tokens line TYPE tokenbf_v1(65536, 3, 0) GRANULARITY 1) ENGINE MergeTree ORDER BY ()"""


def found(archive: Any, pattern: str) -> list[bytes]:
    return [match.line for match in lexcomp.search(archive, pattern, ignore_case=False)]


def beside_clickhouse(path: Path, archive: Path, identifier: str) -> str:
    """The log is one column, with a Bloom filter of its tokens. Both are already open."""
    with (
        import_module("chdb.session").Session(str(archive.with_name("clickhouse"))) as session,
        lexcomp.open(archive) as file,
    ):

        def ask(query: str) -> bytes:
            return bytes(session.query(query, "TSVRaw").bytes())

        session.query(_TABLE)
        session.query(f"INSERT INTO log SELECT * FROM file('{path.resolve()}', LineAsString)")
        session.query("OPTIMIZE TABLE log FINAL")
        size = int(ask("SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND table='log'"))
        token = max(identifier.split("-"), key=len)
        query = (
            f"SELECT line FROM log WHERE hasToken(line, '{token}') AND line LIKE '%{identifier}%'"
        )
        if sorted(ask(query).split(b"\n")[:-1]) != sorted(found(file, identifier)):
            raise SystemExit("ClickHouse and lexcomp found different lines")
        ours, theirs = partial(found, file, identifier), partial(ask, query)
        seconds = seconds_in_turn({"ours": ours, "theirs": theirs}, _ROUNDS)
    rows = [
        ["lexcomp", rounded(archive.stat().st_size / 1e6), milliseconds(seconds["ours"])],
        ["ClickHouse", rounded(size / 1e6), milliseconds(seconds["theirs"])],
    ]
    return table([path.name, "MB", "Finding an identifier, ms"], rows)


@contextmanager
def serving(data: bytes, sent: list[int]) -> Iterator[str]:
    """The URL of some data. The size of each reply is added to `sent`."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            first, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            sent.append(len(body := data[first : last + 1]))
            self.send_response(206)
            self.send_header("Content-Range", f"bytes {first}-{first + len(body) - 1}/{len(data)}")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_: Any) -> None:
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/log.lxz"
        server.shutdown()


def by_url(path: Path, archive: Path, queries: dict[str, str]) -> str:
    rows, data = [], archive.read_bytes()
    for name, pattern in queries.items():
        sent: list[int] = []
        with serving(data, sent) as url:
            run(words(LXZGREP, "-F", pattern, url))
        rows.append([name, len(sent), f"{sum(sent) / len(data):.0%}"])
    return table([f"{path.name} by URL", "Requests", "Share of the archive"], rows)


def on_dask(path: Path, archive: Path, queries: dict[str, str]) -> str:
    client: Any = import_module("distributed").Client
    rows = []
    with ExitStack() as stack:
        settings = {
            "threads_per_worker": 1,
            "dashboard_address": "127.0.0.1:0",
            "set_as_default": False,
        }
        clusters = [stack.enter_context(client(n_workers=n, **settings)) for n in (1, 2)]
        for name, pattern in queries.items():

            def count(cluster: Any, pattern: str = pattern) -> None:
                lines: Any = lexcomp.read_bag([archive] * _COPIES, pattern=pattern, blocksize=2**28)
                lines.count().compute(scheduler=cluster)

            rivals = {str(i): partial(count, cluster) for i, cluster in enumerate(clusters)}
            one, two = seconds_in_turn(rivals, _ROUNDS).values()
            rows.append(
                [name, f"{_COPIES * path.stat().st_size / one / 1e9:.1f}", f"{one / two:.1f}"]
            )
    return table(
        [f"{path.name} on Dask", "GB of text a second, on one worker", "Speed-up on two"], rows
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    path = parser.parse_args().file
    os.environ["NO_PROXY"] = "127.0.0.1"
    if not (identifiers := rare_strings(path, IDENTIFIER)):
        raise SystemExit(f"{path}: it has no rare identifier to look for")
    queries = {"An identifier": identifiers[0], "A word on one line in 50": word_on(0.02, path)}
    with tempfile.TemporaryDirectory() as folder:
        run(words(LEXZIP, "-c", path), archive := Path(folder, "log.lxz"))
        print(by_url(path, archive, queries), on_dask(path, archive, queries), sep="\n")
        if find_spec("chdb"):
            print(beside_clickhouse(path, archive, identifiers[0]))


if __name__ == "__main__":
    main()
