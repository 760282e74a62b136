"""Writes the made-up files that the examples in the guides use."""

from __future__ import annotations

import argparse
import gzip
import random
import shutil
import subprocess
import sys
from datetime import timedelta
from pathlib import Path

import lexcomp
from tools.sample_logs import DAY, access_log, app_log
from tools.sample_sentences import misheard, sentences

_SENTENCES, _BOOK, _RECORDINGS = 3000, 30_000, 150
_OLDER_ORDERS = 2000


def write_logs(folder: Path) -> None:
    for name, text in ("app.log", app_log().encode()), ("access.log", access_log().encode()):
        (folder / name).write_bytes(text)
        (folder / f"{name}.lxz").write_bytes(lexcomp.compress(text))
    yesterday = app_log(DAY - timedelta(days=1), _OLDER_ORDERS).encode()
    (folder / "yesterday.log.gz").write_bytes(gzip.compress(yesterday, mtime=0))


def write_texts(folder: Path) -> None:
    english, spanish, phones = zip(*sentences(_SENTENCES), strict=True)
    rng, book = random.Random(0), [each.english for each in sentences(_BOOK)]
    texts = {
        "english.txt": "\n".join(english),
        "unspaced.txt": "\n".join(english).replace(" ", ""),
        "spanish.txt": "\n".join(spanish).replace(" ", ""),
        "book.txt": "\n".join([*book, "the king sails to Kamchatka", *english]),
        "phones.txt": misheard("\n".join(phones).replace(" ", ""), rng),
    }
    for name, text in texts.items():
        (folder / name).write_text(text + "\n", "utf-8")


def write_recordings(folder: Path, count: int = _RECORDINGS) -> None:
    """Have espeak-ng say some Spanish sentences, and put the English of each beside it."""
    (recordings := folder / "recordings").mkdir(exist_ok=True)
    for number, (english, spanish, _) in enumerate(sentences(count), 1):
        path = recordings / f"{number}.wav"
        subprocess.run(["espeak-ng", "-v", "es", "-w", path, spanish], check=True)
        path.with_suffix(".en").write_text(english + "\n", "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    (folder := parser.parse_args().folder).mkdir(parents=True, exist_ok=True)
    write_logs(folder)
    write_texts(folder)
    if shutil.which("espeak-ng"):
        write_recordings(folder)
    else:
        print("The guides to speech need recordings. Install espeak-ng for those.", file=sys.stderr)
    print(f"The guides' examples run in {folder}/")


if __name__ == "__main__":
    main()
