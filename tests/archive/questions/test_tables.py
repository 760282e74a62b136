"""Questions about CSV, TSV and logs with #fields, wherever their blocks end."""

import csv
import io
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lexcomp
from support.helpers import pack

CELLS = st.text('ab",;\t\n é', max_size=5)


def counted(text, *by, block_size=None, **options):
    """The same of a plain text, and of an archive with such blocks."""
    files = text, pack(text, level=1, block_size=block_size or 9)
    first, second = (lexcomp.count(file, by=by, **options) for file in files)
    assert first == second
    return {tuple(row[name] for name in by): row["count"] for row in first}


@pytest.mark.filterwarnings("ignore:a cell in quotes")
@settings(max_examples=150)
@given(
    st.lists(st.tuples(CELLS, CELLS, CELLS), min_size=1, max_size=8),
    st.sampled_from(",\t;|"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.integers(1, 30),
)
def test_cells_are_those_that_csv_wrote(rows, separator, ending, quoting, block_size):
    writer = csv.writer(
        text := io.StringIO(), delimiter=separator, lineterminator=ending, quoting=quoting
    )
    writer.writerows([["x", "y", "z"], *rows])
    data = text.getvalue().encode()
    assert counted(data, "z", "x", block_size=block_size) == Counter((z, x) for x, _, z in rows)
    found = b"".join(m.line + b"\n" for m in lexcomp.search(data, "", where="y!=a"))
    read = csv.reader(io.StringIO(found.decode(), newline=""), delimiter=separator)
    assert list(map(tuple, read)) == [row for row in rows if row[1] != "a"]


def test_a_broken_line_spoils_no_other():
    text = b'id,note\n1,"open\n2,fine\n3,5" disk\n4\n\n5,"two\nlines"\n6,"a"b\n7,"last'
    notes = ['"open', "fine", '5" disk', "", "", "two\nlines", '"a"b', '"last']
    assert counted(text, "note") == Counter((note,) for note in notes)


def test_a_heading_is_no_row_even_where_files_were_joined():
    assert counted(b"\xef\xbb\xbfa,b\n1,2\n" * 2, "a") == {("1",): 2}
    assert counted(b"a\n1\n1\n", "a") == {("1",): 2}
    assert counted(b"when,b\n2024-03-09 11:00:01,2\n", ":1d") == {("2024-03-09T00:00:00",): 1}


def test_a_space_after_each_separator_of_the_heading_is_no_part_of_any_cell():
    assert counted(b'a, b\n1, "x,\ny"\n2, z\n', "b", where="a>0") == {("x,\ny",): 1, ("z",): 1}
    assert counted(b"a,b\n1, z\n", "b") == {(" z",): 1}


def test_a_later_heading_may_have_other_columns():
    text = b"name,amount\nbob,1\nname amount,2\namount,city,name\n2,x,al\n"
    assert counted(text, "name") == {("bob",): 1, ("name amount",): 1, ("al",): 1}


@pytest.mark.parametrize(
    "first",
    [b"SELECT id,user,name failed user=bob", b"10:00:00|user|in|\tuser=bob", b"id,user\nuser=bob"],
)
def test_a_line_of_a_log_is_no_heading_though_it_has_the_name(first):
    assert counted(first + b"\nuser=al\n", "user").keys() >= {("bob",), ("al",)}


def test_a_quoted_newline_in_tsv_is_said_to_be_taken_so():
    with pytest.warns(UserWarning, match="goes on past a newline"):
        assert counted(b'a\tb\n1\t"x\n2\t5"\n', "a") == {("1",): 1}


def test_a_question_that_names_no_heading_takes_every_line():
    assert counted(b"a,b\n1,2\n", "$1") == {("a,b",): 1, ("1,2",): 1}


def test_a_pattern_may_match_any_line_of_a_record():
    assert counted(b'a,b\n1,"x\nneedle"\n2,y\n', "a", pattern="needle") == {("1",): 1}


ZEEK = (
    b'#separator \\x09\n#fields\tts\thost\n#types\ttime\taddr\n1709982000.5\t"a\n1709982001.5\tb"\n'
    b"#close\n#fields\tts\tport\thost\n1709982100.5\t80\tc\n1709982101.5\t81\tc\n"
)


def test_each_line_of_fields_names_the_columns_after_it():
    assert counted(ZEEK, "host", "port") == {
        ('"a', ""): 1,
        ('b"', ""): 1,
        ("c", "80"): 1,
        ("c", "81"): 1,
    }
    assert counted(b"#Version: 1\n#Fields: date sc-status\n2024-03-09 404\n", "sc-status") == {
        ("404",): 1
    }


def test_a_line_of_fields_counts_though_it_is_outside_the_period():
    assert counted(ZEEK, "port", since="@1709982101") == {("81",): 1}


def test_a_missing_column_is_reported_with_those_that_there_are():
    with pytest.warns(UserWarning, match="has the field 'hots'; there are host, ts"):
        assert lexcomp.count(ZEEK, by="hots") == [{"count": 4, "hots": ""}]
    with pytest.warns(UserWarning, match="has the field 'c'; there are a, b"):
        lexcomp.count(b"a,b\n1,2\n", by="c")
