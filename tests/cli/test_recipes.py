"""The recipes of the manual, taken from its page and run with the real tools."""

import gzip
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import lexcomp
from support.commands import needs
from support.helpers import ROOT, pack, prose
from support.manual import install_programs

TEXT = prose(300) + b"ERROR here\n"


def recipe(title, number=0):
    page = (ROOT / "docs" / "recipes.md").read_text("utf-8")
    section = page.partition(f"\n## {title}")[2].partition("\n## ")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)[number]


def output_of(*command):
    return subprocess.run(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, check=True
    ).stdout


@pytest.fixture(autouse=True)
def programs(tmp_path, monkeypatch):
    install_programs(tmp_path / "bin")
    (tmp_path / "work").mkdir(0o755)
    monkeypatch.setenv("PATH", str(tmp_path / "bin"), prepend=os.pathsep)
    monkeypatch.chdir(tmp_path / "work")
    return tmp_path / "bin"


@needs("logrotate")
def test_logrotate(programs):
    settings = recipe("logrotate").replace("/usr/local/bin", str(programs))
    Path("rules").write_text(f"{Path.cwd()}/app.log {{\nrotate 5\n{settings}}}\n")
    Path("rules").chmod(0o644)
    Path("app.log.9.gz").write_bytes(gzip.compress(TEXT * 4))
    for times in (3, 2):
        Path("app.log").write_bytes(TEXT * times)
        output_of("logrotate", "--force", "--state", "state", "rules")
    Path("app.log").write_bytes(TEXT)
    assert lexcomp.decompress(Path("app.log.2.lxz").read_bytes()) == TEXT * 3
    counts = output_of("sh", "-c", recipe("logrotate", 1)).split()
    assert counts == [b"app.log:1", b"app.log.1.lxz:2", b"app.log.2.lxz:3", b"app.log.9.gz:4"]


@needs("less")
@pytest.mark.parametrize("packer", [pack, bytes])
def test_less(packer):
    Path("app.log.lxz").write_bytes(packer(TEXT))
    assert output_of("sh", "-c", recipe("less")) == TEXT


@needs("rg")
def test_ripgrep():
    Path("a.lxz").write_bytes(pack(TEXT))
    Path("b").write_bytes(TEXT)
    found = output_of("sh", "-c", recipe("ripgrep")).splitlines()
    assert sorted(found) == [b"./a.lxz:ERROR here", b"./b:ERROR here"]


def test_pandas():
    assert output_of(sys.executable, "-c", recipe("pandas")) == b"3\n"
    assert lexcomp.decompress(Path("table.csv.lxz").read_bytes()) == b"word,count\ncat,2\nhat,1\n"


def test_registered_libraries():
    assert output_of(sys.executable, "-c", recipe("fsspec")) == b"the cat\n"
    assert lexcomp.decompress(Path("copy/a.txt.lxz").read_bytes()) == b"the cat"
    assert b"ustar" in lexcomp.decompress(Path("notes.tar.lxz").read_bytes())
