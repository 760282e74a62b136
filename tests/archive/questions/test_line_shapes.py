"""The shapes of lines, and the templates that they are joined into."""

import random
import re
from collections import defaultdict

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lexcomp
from lexcomp._ext.line_shapes import possible_joins, shape_values
from lexcomp.archive.questions.templates import templates_of
from support.columns import lines_of, listed

LETTER = rb"""[^ \t\r=:"'(),;\[\]{}|\xe0-\xff]"""
WORD = rb"""[\xe0-\xff][\x80-\xff]*|%b*[/\\][^ \t\r"'(),;\[\]{}|]*|%b+""" % (LETTER, LETTER)
NAME = rb"(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun|Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[, ]*"
PIECES = [
    *b'  ,:=()"/\\.7x\t\r'.decode(),
    "<*>",
    "Mar",
    "Tue ",
    "KB",
    "a.b",
    "face",
    "é",
    "中",
    " (",
]
LINES = st.lists(st.sampled_from(PIECES), max_size=12).map(lambda pieces: "".join(pieces).encode())


def varies(word, before, after):
    is_host = not re.search(rb"[A-Z]", word) and len(re.findall(rb"\.[a-z]", word)) > 1
    is_unit = before.endswith(b"<*> ") and re.fullmatch(rb"[KMGT]i?B|k?B|[mun]?s|sec", word)
    is_date = len(word) == 3 and re.match(rb"(?:%b){1,2}[0-9]" % NAME, word + after)
    is_plain = re.search(rb"(?s)[0-9]|[/\\].|.[/\\]|^[a-fA-F]{8,}\Z|^<\*>\Z", word)
    return word[0] < 0xE0 and (is_host or is_unit or is_date or is_plain)


def shape_of(line):
    shape = b""
    for token in re.finditer(rb"(?s)(%b)|." % WORD, line):
        is_slot = token[1] and varies(token[1], shape, line[token.end() :])
        shape = re.sub(rb"[ \t\r]+\Z", b" ", shape + (b"<*>" if is_slot else token[0]))
        shape = re.sub(rb" \((<\*>)?\)\Z", b" <*>", shape)
        if is_slot or token[0] == b")":
            shape = re.sub(rb"<\*>[ :,]*<\*>\Z", b"<*>", shape)
    return shape.removesuffix(b" ")


@settings(max_examples=1000)
@given(LINES)
def test_shapes_are_those_of_the_plain_rule(line):
    assert listed(shape_values(*lines_of([line, line]))) == [shape_of(line)] * 2


@pytest.mark.parametrize(
    ("line", "shape"),
    [
        ("2024-03-09 11:28:41,500 INFO job 7 took 1.5 ms", "<*> INFO job <*> took <*>"),
        ("Sat Mar  9 11:28:41 box sshd[7]: port 22", "<*> box sshd[<*>]: port <*>"),
        ('"GET /a?b=c HTTP/1.1" to www.example.com (10.0.0.7)', '"GET <*>" to <*>'),
        ("\tat com.shop.Pay.charge(Pay.java:88)", " at com.shop.Pay.charge(Pay.java:<*>)"),
        ('{"level":"warn","ids":[1,2,3]}', '{"level":"warn","ids":[<*>]}'),
        ("用户42登录", "用户<*>登录"),
    ],
)
def test_the_shapes_of_some_real_lines(line, shape):
    assert listed(shape_values(*lines_of([line.encode()]))) == [shape.encode()]


@pytest.mark.parametrize("seed", range(10))
def test_the_possible_joins_are_all_that_there_are(seed):
    rng = random.Random(seed)
    words = [b"a", b"b", b"c", b"d", b"7", b"(e)", b"x=f", b"x=1", b"g,"]
    shapes = sorted(
        {shape_of(b" ".join(rng.choices(words, k=rng.randint(1, 3)))) for _ in range(300)}
    )
    are_open = bytes(rng.random() < 0.9 for _ in shapes)
    groups, shorter = defaultdict(list), set()
    for number, shape in enumerate(shapes):
        for word in re.finditer(WORD, shape):
            before, after = shape[: word.start()], shape[word.end() :]
            if word[0] == b"<*>":
                shorter.add(
                    (
                        number,
                        before[: -1 if after[:1] in b" " and before[-1:] == b" " else None] + after,
                    )
                )
            elif are_open[number]:
                groups[shape_of(before + b"7" + after)].append(number)
    found, emptied = possible_joins(lines_of(shapes).text, are_open, 4)

    def real(joins):
        return {
            template: own for template, own in joins.items() if len(own) > 3 or template in shapes
        }

    assert real(found) == real(groups) != {}
    assert {each for each in shorter if each[1] in shapes} <= set(emptied) <= shorter


def joined(**counts):
    shapes = {name.replace("_", " ").replace("X", "<*>").encode(): n for name, n in counts.items()}
    return sorted(set(templates_of(shapes.items()).values()))


def test_four_shapes_pay_for_a_slot_and_three_do_not():
    three = {f"login_by_{name}": 5 for name in ("ann", "bob", "cy")}
    assert len(joined(**three)) == 3
    assert joined(**three, login_by_di=1) == [b"login by <*>"]


def test_one_fixed_word_is_weak_evidence():
    assert len(joined(**{f"job_{state}": 5 for state in "abcdef"})) == 6
    assert joined(**{f"job_{state}": 5 for state in "abcdefg"}) == [b"job <*>"]


def test_a_word_joins_a_slot_that_is_there_unless_it_would_swamp_it():
    assert joined(login_by_X=5, login_by_root=20) == [b"login by <*>"]
    assert len(joined(login_by_X=5, login_by_root=200)) == 2


def test_a_slot_may_be_empty():
    assert joined(sent_X_got_X_ok=5, sent_got_X_ok=5, sent_got_ok=5) == [b"sent <*> got <*> ok"]


def test_templates_do_not_depend_on_the_order_of_the_lines():
    rng = random.Random(0)
    lines = [" ".join(rng.choices("abcde7", k=rng.randint(2, 5))) + "\n" for _ in range(400)]
    rows = lexcomp.count("".join(lines).encode(), by=":template")
    assert rows == lexcomp.count("".join(reversed(lines)).encode(), by=":template")
    assert sum(row["count"] for row in rows) == 400


@pytest.mark.parametrize(
    ("old", "new", "rows"),
    [
        ("a b c d", "e e", []),
        ("a", "b c d e", []),
        ("a b c", "a FATAL", ["state is FATAL"]),
        ("a b c d", "a " * 99, []),
    ],
)
def test_what_is_new_is_judged_by_the_slots_that_either_file_has_alone(old, new, rows):
    old, new = ("".join(f"state is {w}\n" for w in words.split()).encode() for words in (old, new))
    assert [row[":template"] for row in lexcomp.count(new, by=":template", not_in=old)] == rows


def test_a_baseline_without_selected_lines_is_reported():
    with pytest.warns(UserWarning, match="so every row is new"):
        assert lexcomp.count(b"up\n", "up", by=":template", not_in=b"down\n")


def test_a_template_is_taken_as_a_pipe_has_it_and_one_that_is_not_there_is_reported():
    assert len(list(lexcomp.search(b"a \\ b\n", "", where=":template=a \\\\ b"))) == 1
    with pytest.warns(UserWarning, match="no selected line has that template"):
        assert not list(lexcomp.search(b"up\n", "", where=":template=down"))


def test_lines_are_selected_by_their_template():
    text = b"".join(b"login by %b\nbye\n" % name for name in (b"ann", b"bob", b"cy", b"di"))
    found = lexcomp.search(text, "", where=":template=login by <*>")
    assert [match.line_number for match in found] == [1, 3, 5, 7]
