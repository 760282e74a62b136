import bz2
import codecs
import gzip
import io
import lzma

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lexcomp
from lexcomp.archive import text_files
from lexcomp.archive.text_files import byte_lines, text_lines
from lexcomp.system.parallel import in_batches

MARKS = {
    "utf-8": codecs.BOM_UTF8,
    "utf-16-le": codecs.BOM_UTF16_LE,
    "utf-16-be": codecs.BOM_UTF16_BE,
    "utf-32-le": codecs.BOM_UTF32_LE,
    "utf-32-be": codecs.BOM_UTF32_BE,
}


def read(data, encoding=None):
    return list(text_lines(io.BytesIO(data), encoding))


@given(
    lines=st.lists(st.text("a é東😀\t\f\x85\u2028", max_size=6), max_size=6),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(list(MARKS)),
    marked=st.booleans(),
    ended=st.booleans(),
    read_size=st.integers(4, 9),
)
def test_lines_survive_any_way_of_saving(lines, ending, encoding, marked, ended, read_size):
    text = "".join(line + ending for line in lines)
    if not ended and lines and lines[-1]:
        text = text.removesuffix(ending)
    data = MARKS[encoding] * marked + text.encode(encoding)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text_files, "_READ_SIZE", read_size)
        assert read(data, None if marked else encoding) == lines


def test_a_mark_outranks_the_option():
    assert read("é\n".encode("utf-16"), "cp1252") == ["é"]


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("read_size", [4, 5, 6, 7, 1000])
def test_a_legacy_encoding_is_named_with_its_line(ending, read_size, monkeypatch):
    monkeypatch.setattr(text_files, "_READ_SIZE", read_size)
    data = ending.join(["one", "two", "", "café au lait"]).encode("cp1252")
    with pytest.raises(lexcomp.LexzipError, match=r"line 4 is not UTF-8 \(byte 0xe9.*--encoding"):
        read(data)
    assert read(data, "cp1252")[3] == "café au lait"


@pytest.mark.parametrize(
    ("data", "encoding", "cause"),
    [
        ("plain\n".encode("utf-16-le"), None, "UTF-16 without a byte-order mark"),
        ("plain\n".encode("utf-16-le"), "utf-16", "(?i)utf-16.*--encoding"),
        ("plain\n".encode("utf-16")[:-1], None, "line 1 is not UTF-16"),
        ("東".encode()[:-1], None, "line 1 is not UTF-8"),
        (b"plain", "klingon", "names no text encoding"),
        (b"plain", "zlib", "names no text encoding"),
        (b"plain", "undefined", "names no text encoding"),
    ],
)
def test_what_cannot_be_decoded_names_the_cause(data, encoding, cause):
    with pytest.raises(lexcomp.LexzipError, match=cause):
        read(data, encoding)


@pytest.mark.parametrize("compressor", [gzip, bz2, lzma, lexcomp])
def test_a_compressed_file_is_not_taken_for_text(compressor):
    with pytest.raises(lexcomp.LexzipError, match="compressed"):
        read(compressor.compress(b"plain\n"))


def test_bytes_are_taken_as_they_are():
    data = b"\xef\xbb\xbfa\r\n\n\0\xff"
    assert list(byte_lines(io.BytesIO(data))) == [b"\xef\xbb\xbfa\r", b"", b"\0\xff"]


@pytest.mark.parametrize("lines", [byte_lines, text_lines])
def test_a_line_has_a_limit(lines, monkeypatch):
    monkeypatch.setattr(text_files, "LONGEST_LINE", 10)
    monkeypatch.setattr(text_files, "_READ_SIZE", 4)
    assert list(map(len, lines(io.BytesIO(b"a" * 10 + b"\nb")))) == [10, 1]
    with pytest.raises(lexcomp.LexzipError, match="longer than the limit"):
        list(lines(io.BytesIO(b"a" * 11 + b"\nb")))


def test_batches_keep_lines_whole_and_in_order():
    assert list(in_batches(["ab", "", "cdefg", "h"], 4)) == [["ab", ""], ["cdefg"], ["h"]]
