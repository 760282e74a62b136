"""Files for the archive commands to work on, in the working folder."""

import shlex
import subprocess
from functools import cache
from pathlib import Path

import lexcomp
from support.helpers import LEXZIP, pack, prose

NOTE = b"A note too short to learn from.\n"
TEXT = prose(600) + b"a line longer than a block " * 40 + prose(600, seed=1) + b"no final newline"


@cache
def archive():
    return pack(TEXT, level=1, block_size=400, member_size=20_000)


def write(name, data=NOTE):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def files():
    """Every file in the working folder, hidden ones too."""
    return sorted(str(path) for path in Path().rglob("*") if not path.is_dir())


def unpacked(name):
    return lexcomp.decompress(Path(name).read_bytes())


def shell(line):
    command = f'lexzip() {{ {shlex.join(LEXZIP)} "$@"; }}; {line}'
    return subprocess.run(["sh", "-c", command], capture_output=True, timeout=300)
