"""lexcomp.count, and the shortcuts of conditions, against plain Python's answers."""

import gzip
import io
import json
import random
from collections import Counter

import pytest

import lexcomp
from lexcomp.archive.questions import counts
from lexcomp.archive.questions.api import Wording
from lexcomp.archive.questions.asking import Asking
from support.helpers import pack, reader_of, summary_rules


@pytest.fixture(scope="module")
def log():
    rng, records = random.Random(0), []
    for number in range(4000):
        user = {"name": rng.choice(["ann", "bob", "cy\td"]), "id": rng.getrandbits(60)}
        records.append(
            {"n": number, "status": rng.choice([200, 200, 404]), "user": user, "ms": number / 8}
        )
    records[1000]["user"]["name"] = records[3000]["user"]["name"] = "zebedee"
    records[2000]["rarely"] = 1
    lines = list(map(json.dumps, records))
    lines[3000] = lines[3000].replace("zebedee", "zeb\\u0065dee")
    text = "".join(line + "\n" for line in lines).encode()
    with summary_rules(small_vocabulary=0.5):
        return records, text, pack(text, block_size=8000)


def test_every_kind_of_file_gives_the_same_rows(log, tmp_path):
    records, text, archive = log
    kept = [record for record in records if record["status"] > 200]
    rows = [
        {
            "count": count,
            "sum": sum(r["ms"] for r in kept if r["user"]["name"] == name),
            "user.name": name,
        }
        for name, count in Counter(record["user"]["name"] for record in kept).most_common()
    ]
    (tmp_path / "a.lxz").write_bytes(archive)
    with lexcomp.open(tmp_path / "a.lxz") as opened:
        for file in (
            text,
            archive,
            gzip.compress(text),
            io.BytesIO(text),
            tmp_path / "*.lxz",
            opened,
        ):
            assert lexcomp.count(file, by="user.name", sum="ms", where="status>200") == rows


@pytest.mark.parametrize(
    ("where", "numbers"), [("user.name=zebedee", [1000, 3000]), ("rarely>0", [2000])]
)
def test_a_condition_skips_blocks_and_misses_no_spelling(log, where, numbers):
    asking = Asking(Wording([""], where=where).question(), threads=1)
    found = asking.reduced(reader_of(log[2]), "", lambda rows: rows.lines.numbers, print)
    assert [number - 1 for some in found for number in some] == numbers
    assert asking.decoded <= 4 < asking.blocks // 9


def test_identifiers_that_a_float_would_confuse_are_told_apart(log):
    wanted = log[0][7]["user"]["id"]
    for number, lines in (wanted, [8]), (wanted + 1, []):
        found = lexcomp.search(log[2], "", where=[f"user.id>={number}", f"user.id<={number}"])
        assert [match.line_number for match in found] == lines


@pytest.mark.parametrize(
    ("pattern", "values"),
    [
        ("[0-9]+ms", {"5ms": 2, "70ms": 1}),
        ("took ([0-9]+)(ms)", {"5": 2, "70": 1}),
        ("(x)?took", {"": 3}),
    ],
)
def test_a_match_is_the_first_of_its_line_or_its_first_group(pattern, values):
    text = b"took 5ms then 9ms\nnothing\ntook 70ms\ntook 5ms\n"
    rows = lexcomp.count(text, pattern, regex=True, by=":match")
    assert {row[":match"]: row["count"] for row in rows} == values


def test_sums_are_exact_and_what_is_no_number_is_reported():
    text = b"k=a v=0.1\nk=a v=0.2\nk=b v=9e30\nk=b v=1\nk=b v=-\nk=b\nk=b v=3ms\n"
    with pytest.warns(UserWarning, match="were not added: 1 of them, such as '3ms'"):
        rows = lexcomp.count(text, by="k", sum="v")
    assert rows == [
        {"count": 5, "sum": 9 * 10**30 + 1, "k": "b"},
        {"count": 2, "sum": 0.3, "k": "a"},
    ]
    with pytest.warns(UserWarning, match="'3ms', is no number"):
        assert len(list(lexcomp.search(text, "", where="v>2"))) == 1
    with pytest.warns(UserWarning, match="compared with '1,000' as text"):
        list(lexcomp.search(text, "", where="v>1,000"))


def test_a_field_may_be_called_count():
    assert lexcomp.count(b"count=7\n", by="count") == [{"_count": 1, "count": "7"}]


def test_a_count_past_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(counts, "MOST_KEYS", 2)
    with pytest.raises(lexcomp.LexzipError, match="at most 2 distinct rows"):
        lexcomp.count(b"a\nb\nc\n", by="$1")


@pytest.mark.parametrize(
    "question",
    [
        {"by": ":5x"},
        {"by": ":0s"},
        {"by": "a", "where": "a"},
        {"by": ""},
        {"by": "a", "where": "a=>1"},
        {"by": "a", "where": ":time>2024-03-09T11:00Z"},
    ],
)
def test_a_bad_question_is_refused(question):
    with pytest.raises(lexcomp.LexzipError, match="is not a"):
        lexcomp.count(b"a=1\n", **question)


@pytest.mark.parametrize("by", [["user.name", ":file"], [":template"], ["rarely"]])
def test_a_cluster_adds_up_the_same_rows(log, by, tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.lxz").write_bytes(log[2])
    (tmp_path / "b.csv.lxz").write_bytes(pack(b"n,user.name\n" + b'1,"e\nf"\n' * 99, block_size=50))
    (tmp_path / "old").write_bytes(b"user.name=ann n=1\n")
    question = {"by": by, "sum": "n", "where": "n<3500", "not_in": "old"}
    expected = lexcomp.count("*.lxz", **question)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert lexcomp.count("*.lxz", **question, scheduler=client, blocksize=20_000) == expected


def test_a_bag_takes_conditions_and_events(log, tmp_path):
    (tmp_path / "a.lxz").write_bytes(log[2])
    bag = lexcomp.read_bag(tmp_path / "a.lxz", where="status=404", blocksize=100_000)
    assert bag.npartitions > 2
    assert bag.map(json.loads).compute(scheduler="sync") == [
        r for r in log[0] if r["status"] == 404
    ]
    text = b"2024-03-09 11:00:00 up\n2024-03-09 11:00:01 down\n\tat pay\n"
    (tmp_path / "b.lxz").write_bytes(pack(text, block_size=25))
    bag = lexcomp.read_bag(tmp_path / "b.lxz", pattern="pay", events=True, blocksize=1)
    assert bag.compute(scheduler="sync") == ["2024-03-09 11:00:01 down\n", "\tat pay\n"]
