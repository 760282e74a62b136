"""Archives that name a shared lexicon."""

import io
import json
import random
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp import LexzipError
from lexcomp.archive.format.container import DEFLATED, SHARED_LEXICON, STORED, WORDS
from lexcomp.archive.format.shared_lexicon import load_shared
from support import forge, reference_decoder
from support.commands import blocks_of, damaged, run_fixture  # noqa: F401
from support.helpers import pack, prose
from support.lexicons import learned, saved

LINES = [*prose(600, seed=1).splitlines(keepends=True), b"one zebra\n"]
TEXT = b"".join(LINES)

# Each command, and what it prints.
COMMANDS = {
    "decompress -c": TEXT,
    "decompress --recover -c": TEXT,
    "-dc": TEXT,
    "test": b"",
    "-t": b"",
    "cat --bytes 9000:9100": TEXT[9000:9100],
    "cat --lines 300:301": b"".join(LINES[299:301]),
    "search -e zebra": LINES[-1],
    "search -c -v -e zebra": b"600\n",
}


def read_open(archive, **options):
    with lexcomp.open(io.BytesIO(archive), **options) as file:
        return file.read()


def search_open(archive, **options):
    with lexcomp.open(io.BytesIO(archive), **options) as file:
        return search_all(file)


def search_all(archive, **options):
    return b"".join(match.line + b"\n" for match in lexcomp.search(archive, "e", **options))


READERS = [lexcomp.decompress, read_open, search_open, search_all]


def right():
    return learned("byte")


def wrong():
    return learned("byte", "multigram")


def name_of(lexicon):
    return sha256(lexicon.codebook).hexdigest()[:32]


def shared_archive(text=TEXT, **options):
    return pack(text, shared=load_shared(right()), block_size=2000, threads=1, **options)


@pytest.fixture(autouse=True)
def files(run):
    right().save("right.lex")
    wrong().save("wrong.lex")
    Path("a.lxz").write_bytes(shared_archive(member_size=15_000, index=True))


@given(
    parts=st.lists(st.binary(max_size=50) | st.sampled_from([TEXT[:999], *LINES[:9]])),
    level=st.integers(1, 9),
)
def test_any_text_comes_back(parts, level):
    text = b"".join(parts)
    archive = lexcomp.compress(text, level, lexicon=right(), threads=1)
    assert lexcomp.decompress(archive, lexicon=right()) == text


def test_every_coding_follows_the_specification():
    text = TEXT[:6000] + random.Random(0).randbytes(5000) + b"QZ" * 3000 + bytes(range(256)) * 9
    archive = shared_archive(text, member_size=12_000, index=True)
    assert {WORDS, STORED} <= {block.entry.coding for block in blocks_of(archive)}
    codebook = reference_decoder.codebook_of(saved(right()))
    assert reference_decoder.decode(archive, shared=codebook) == text
    for other in (None, wrong().codebook):
        with pytest.raises(reference_decoder.Refused, match="shared lexicon"):
            reference_decoder.decode(archive, shared=other)


def test_text_that_the_lexicon_does_not_suit_is_deflated_and_needs_none():
    text = bytes(random.Random(0).choices(b"0123456789", k=5000))
    archive = shared_archive(text)
    assert {block.entry.coding for block in blocks_of(archive)} == {DEFLATED}
    assert lexcomp.decompress(archive) == reference_decoder.decode(archive) == text


@pytest.mark.parametrize("size", [0, 15, 17])
def test_a_name_has_16_bytes(size):
    archive = forge.member([forge.block(b"text")], bytes(size), flags=SHARED_LEXICON)
    with pytest.raises(LexzipError, match="wrong size"):
        lexcomp.decompress(archive)
    with pytest.raises(reference_decoder.Refused, match="wrong size"):
        reference_decoder.decode(archive)


@pytest.mark.parametrize("read", READERS)
def test_a_function_needs_the_right_lexicon(read):
    archive = Path("a.lxz").read_bytes()
    for lexicon in (right(), "right.lex", Path("right.lex")):
        assert read(archive, lexicon=lexicon) == TEXT
    with pytest.raises(LexzipError, match=f"needs the lexicon .*{name_of(right())}"):
        read(archive)
    with pytest.raises(LexzipError, match=f"{name_of(right())}, not {name_of(wrong())}"):
        read(archive, lexicon=wrong())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_needs_the_right_lexicon(command, run):
    arguments, status = [*command.split(), "a.lxz"], 2 if command.startswith("search") else 1
    assert run(*arguments, "-L", "right.lex") == (0, COMMANDS[command], "")
    for options, cause in [([], "give that with -L"), (["-L", "wrong.lex"], name_of(wrong()))]:
        done = run(*arguments, *options)
        assert done.failed("a.lxz", name_of(right()), cause, status=status)
        assert done.out == b""


@pytest.mark.parametrize(
    ("path", "cause"),
    [("absent", "No such file"), ("a.lxz", "not a lexzip lexicon"), ("char.lex", "--unit byte")],
)
def test_an_unusable_lexicon_is_named(path, cause, run):
    learned("char").save("char.lex")
    assert run("compress", "-L", path).failed(f"{path}: ", cause)


def test_ordinary_members_can_be_joined_to_shared_ones():
    archive = pack(TEXT, threads=1) + shared_archive()
    assert lexcomp.decompress(archive, lexicon=right()) == TEXT * 2


def test_a_file_is_written_appended_to_and_sought_in():
    for mode in "wa":
        with lexcomp.open("b.lxz", mode, lexicon="right.lex") as file:
            file.write(TEXT)
    with lexcomp.open("b.lxz", lexicon="right.lex") as file:
        file.seek(len(TEXT) - 5)
        assert file.read(10) == TEXT[-5:] + TEXT[:5]


def test_recovery_loses_only_the_damaged_block(run):
    archive = shared_archive()
    block = blocks_of(archive)[2]
    start, stop = block.offset, block.offset + block.entry.size
    Path("b.lxz").write_bytes(damaged(archive, block))
    done = run("decompress", "--recover", "-c", "-L", "right.lex", "b.lxz")
    assert done.failed(f"lost bytes {start}:{stop}")
    assert done.out == TEXT[:start] + TEXT[stop:]


def test_info_names_the_lexicon_without_having_it(run):
    members = json.loads(run("info", "--json", "a.lxz").out)["members"]
    assert [member["shared_lexicon"] for member in members] == [name_of(right())] * 2
    assert name_of(right()).encode() in run("info", "a.lxz").out


def test_an_index_lets_a_search_skip_blocks(run):
    Path("long").write_bytes(prose(40_000) + b"one zebra\n")
    assert run("compress", "-T1", "-L", "right.lex", "--index", "long").status == 0
    done = run("search", "-T1", "--stats", "-L", "right.lex", "long.lxz", "zebra")
    assert done.out == b"one zebra\n"
    assert " 1 of " in done.err


def test_rm_removes_the_input_only_with_the_right_lexicon(run):
    assert run("decompress", "--rm", "-L", "wrong.lex", "a.lxz").failed("made with")
    assert [path.name for path in Path().glob("a*")] == ["a.lxz"]
    assert run("decompress", "--rm", "-L", "right.lex", "a.lxz").status == 0
    assert [path.name for path in Path().glob("a*")] == ["a"]
    assert run("compress", "--rm", "-L", "right.lex", "a").status == 0
    assert [path.name for path in Path().glob("a*")] == ["a.lxz"]
    assert lexcomp.decompress(Path("a.lxz").read_bytes(), lexicon=right()) == TEXT


@pytest.mark.parametrize("command", ["compress -r --rm .", "decompress a.lxz -f -o ./right.lex"])
def test_the_lexicon_itself_is_never_removed_or_replaced(command, run):
    assert run(*command.split(), "-L", "right.lex").failed("right.lex is the lexicon")
    assert Path("right.lex").read_bytes() == saved(right())


@pytest.mark.parametrize("command", ["decompress -c", "cat --lines 1:2", "search -e zebra"])
def test_reading_imports_no_numpy(command):
    script = (
        "import sys; from lexcomp.cli import main; "
        "sys.exit(main(sys.argv[1:]) or 'numpy' in sys.modules)"
    )
    arguments = [*command.split(), "-L", "right.lex", "a.lxz"]
    assert subprocess.check_output([sys.executable, "-c", script, *arguments])
