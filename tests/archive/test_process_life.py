"""Archives that are open at exit or across a fork, and objects that go to other processes.

These need no test library in the programs that they run, so LEXCOMP_PYTHON may name the
interpreter of any installation.
"""

import gc
import os
import pickle
import subprocess
import sys
import textwrap

import pytest

import lexcomp
from support.helpers import pack, prose

TEXT = prose(300)


@pytest.fixture
def program(tmp_path):
    """Runs a program beside the file `text`, and returns what it says on standard error."""
    (tmp_path / "text").write_bytes(TEXT)

    def run(code):
        start = "import atexit, os, sys, lexcomp\nwith open('text', 'rb') as f: text = f.read()\n"
        python = os.environ.get("LEXCOMP_PYTHON", sys.executable)
        command = [python, "-W", "ignore", "-c", start + textwrap.dedent(code)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=99)
        assert done.returncode == 0, done.stderr
        return done.stderr

    return run


UNCLOSED = {
    "binary": "f = lexcomp.open('a', 'wb', threads=4, index=True); f.write(text)",
    "text": "f = lexcomp.open('a', 'wt', threads=1); f.write(text.decode())",
    "in a cycle": "f = [lexcomp.open(open('a', 'wb'), 'wt')]; f += [f]; f[0].write(text.decode())",
    "logging": """
        import logging
        logging.basicConfig(stream=lexcomp.open('a', 'wt'), format='%(message)s')
        for line in text.decode().splitlines(): logging.error(line)""",
    "written by a later exit handler": """
        atexit.register(lambda: f.write(text[5000:].decode()))
        f = lexcomp.open('a', 'wt'); f.write(text[:5000].decode())""",
    "opened by an exit handler": """
        def late():
            global f
            f = lexcomp.open('a', 'wb', index=True); f.write(text)
        atexit.register(late)""",
    "across a fork": """
        f = lexcomp.open('a', 'wt'); f.write(text[:5000].decode())
        for leave in (sys.exit, lambda: (f.close(), os._exit(0))):
            if not os.fork(): leave()
            assert os.wait()[1] == 0
        f.write(text[5000:].decode())""",
}


@pytest.mark.parametrize("case", UNCLOSED)
def test_an_unclosed_writer_is_saved_once(program, tmp_path, case):
    assert program(UNCLOSED[case]) == ""
    assert lexcomp.decompress((tmp_path / "a").read_bytes()) == TEXT


def test_a_writer_that_cannot_be_saved_at_exit_says_so_and_spares_the_others(program, tmp_path):
    said = program("""
        files = [lexcomp.open(name, 'wb') for name in ('/dev/full', 'a', '/dev/full')]
        for file in files: file.write(text)""")
    assert "No space left on device: '/dev/full'" in said
    assert lexcomp.decompress((tmp_path / "a").read_bytes()) == TEXT


def test_a_child_cannot_write_into_its_parents_archive(program):
    said = program("""
        f = lexcomp.open('a', 'wb')
        if not os.fork(): f.write(text)
        assert os.wait()[1] != 0""")
    assert "only the parent can write it" in said


@pytest.mark.parametrize("source", ["'a'", "open('a', 'rb')"])
def test_a_child_reads_on_and_at_random_while_its_parent_does(program, tmp_path, source):
    (tmp_path / "a").write_bytes(pack(TEXT * 150, level=1, block_size=2000, member_size=300_000))
    said = program(f"""
        text *= 150
        file, lines = lexcomp.open({source}, threads=3), lexcomp.search('a', '.', threads=3)
        start, first = file.read(1_300_000), next(lines)
        child = os.fork()
        assert start + file.read() == text
        assert [first.line, *(match.line for match in lines)] == text.splitlines()
        for i in range(500):
            at = file.seek((i + os.getpid()) * 104_729 % len(text))
            assert file.read(50) == text[at : at + 50]
        assert not child or os.wait()[1] == 0
        """)
    assert said == ""


def test_a_writer_in_a_cycle_is_saved_when_it_is_collected(tmp_path):
    cycle = [lexcomp.open(tmp_path / "a", "wt")]
    cycle[0].write("a line\n")
    cycle.append(cycle)
    del cycle
    gc.collect()
    assert lexcomp.decompress((tmp_path / "a").read_bytes()) == b"a line\n"


def test_lexicons_and_codecs_pickle_after_use():
    lexicon = lexcomp.Lexicon.learn(TEXT.splitlines(), unit="byte")
    codec = lexcomp.RecordCodec(lexicon)
    words, record = lexicon.parse("the old cat"), codec.encode(b"the old cat")
    lexicon, codec = pickle.loads(pickle.dumps((lexicon, codec)))
    assert lexicon.parse("the old cat") == words
    assert codec.decode(record) == b"the old cat"
    assert codec.encode(b"the old cat") == lexcomp.RecordCodec(lexicon).encode(b"the old cat")
