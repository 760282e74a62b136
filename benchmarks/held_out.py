"""Fetches the held-out files, from the Debian 12 mirror that apt is set to use.

No setting of lexzip was chosen on any of them. Keep it so: measure on them, and do not tune.
"""

from __future__ import annotations

import argparse
import gzip
import io
import lzma
import subprocess
import tarfile
import tempfile
from fnmatch import fnmatch
from pathlib import Path
from urllib.request import urlopen

# For each file, a binary package or a source in Debian's pool, and the files in it that are joined.
_SOURCES = {
    "logs/gcc-tests.log": ("gcc-12-test-results", "*/gcc.log.xz"),
    "logs/shogi-cluster.log": ("g/gpsshogi/gpsshogi_0.7.0.orig.tar.gz", "*/cluster-game.log"),
    "logs/gps.log": ("g/gpsd/gpsd_3.22.orig.tar.xz", "*/test/daemon/*.log.chk"),
    "logs/ferret-tests.log": (
        "f/ferret-vis/ferret-vis_7.6.0.orig.tar.xz",
        "*/test_results/ferret_run_tests_log",
    ),
    "logs/photo-site.log": ("l/logstalgia/logstalgia_1.1.4.orig.tar.gz", "*/data/example.log"),
    "logs/haproxy.log": ("n/nagiosplugin/nagiosplugin_1.3.2.orig.tar.xz", "*/data/haproxy.log"),
    "text/wordnet.txt": ("dict-wn", "*/wn.dict.dz"),
    "text/perl-manual.txt": ("perl-doc", "*.pod"),
    "text/go-source.txt": ("golang-1.19-src", "*.go"),
}
_DECOMPRESSORS = {".xz": lzma.decompress, ".dz": gzip.decompress}


def url_of(package: str) -> str:
    with tempfile.TemporaryDirectory() as empty:  # apt says nothing of a file that it already has
        command = ["apt-get", "download", "--print-uris", package]
        return subprocess.check_output(command, cwd=empty, text=True).split("'")[1]


def tar_of(source: str) -> bytes:
    is_package = "/" not in source
    pool = url_of("dict-wn").partition("/pool/")[0] + "/pool/main/"
    with urlopen(url_of(source) if is_package else pool + source) as reply:
        data: bytes = reply.read()
    command = ["dpkg-deb", "--fsys-tarfile", "/dev/stdin"]
    return subprocess.check_output(command, input=data) if is_package else data


def joined(tar: bytes, pattern: str) -> bytes:
    """Return the files whose names match, in order of name."""
    texts = {}
    with tarfile.open(fileobj=io.BytesIO(tar)) as archive:
        for member in archive:
            if member.isfile() and fnmatch(member.name, pattern):
                file = archive.extractfile(member)
                decompress = _DECOMPRESSORS.get(Path(member.name).suffix, bytes)
                texts[member.name] = decompress(file.read() if file else b"")
    return b"".join(texts[name] for name in sorted(texts))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for name, (source, pattern) in _SOURCES.items():
        (path := folder / name).parent.mkdir(parents=True, exist_ok=True)
        print(f"{path}: {path.write_bytes(joined(tar_of(source), pattern)):,} bytes")


if __name__ == "__main__":
    main()
