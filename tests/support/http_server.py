"""A real HTTP server on loopback. The first part of a path says how it misbehaves."""

import gzip
import re
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked.append(self)
        _, manner, name = self.path.partition("?")[0].split("/")
        if manner.isdigit() or name not in server.files:
            return self._reply(int(manner) if manner.isdigit() else 404)
        if manner == "silent":
            return server.closing.wait()
        if manner == "moved":
            return self._reply(302, Location=self.path.replace("moved", "ranges"))
        if manner == "away":
            return self._reply(503, Retry_After=3600)
        if manner == "busy" and len(server.asked) % 3:
            return self._reply((429, 503)[len(server.asked) % 2], Retry_After=0)
        data, is_later = server.files[name], bool(server.sent)
        headers = {"ETag": manner == "changing" and len(server.asked)}
        if manner.endswith("encoded"):
            data, headers["Content_Encoding"] = gzip.compress(data, mtime=0), "gzip"
        if manner.startswith("whole") or not self.headers["Range"]:
            return self._reply(200, data, **headers)
        start, stop = map(int, re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers["Range"]).groups())
        if start >= len(data) or (manner == "strict" and stop >= len(data)):
            return self._reply(416)
        start += manner == "shifted" and is_later
        body = data[start : stop + 1][: 30_000 if manner == "stingy" else None]
        size = "*" if manner == "unsized" else len(data)
        headers["Content_Range"] = f"bytes {start}-{start + len(body) - 1}/{size}"
        return self._reply(206, body[:-1] if manner == "lying" else body, **headers)

    def _reply(self, status, body=b"", **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body)}).items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.server.sent.append(len(body))
        with suppress(OSError):
            self.wfile.write(body[: len(body) // 2] if "cut/" in self.path else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(files):
    """The server, which has its `url`, each request that it was `asked`, and each size `sent`."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.files, server.sent, server.closing = files, [], threading.Event()
        server.asked = []
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.closing.set()
            server.shutdown()
