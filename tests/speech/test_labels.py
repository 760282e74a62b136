"""Phone labels, from .phn files and from aligners' TextGrids."""

import pytest
from praatio import textgrid

from lexcomp import LexzipError
from lexcomp.speech.label_files import labels_of, read_labels
from lexcomp.speech.labels import utterances
from support.voices import RATE, record

ALIGNED = [
    (0.1, 0.2, "HH"),
    (0.2, 0.3, "AY1"),
    (0.3, 0.4, "sp"),
    (0.5, 0.7, "spn"),
    (0.7, 1, "t_E"),
]
READ = [("sil", 0, 1), ("hh", 1, 2), ("ay", 2, 3), ("sil", 3, 5), ("spn", 5, 7), ("t", 7, 10)]


def write_grid(path, tiers, style="long_textgrid"):
    grid, end = textgrid.Textgrid(), max(entries[-1][1] for entries in tiers.values())
    for name, entries in tiers.items():
        grid.addTier(textgrid.IntervalTier(name, entries, 0, end))
    grid.save(str(path), style, includeBlankSpaces=True)
    return path


def test_timit_labels_fold_to_arpabet(tmp_path):
    names = ["h#", "q", "ix", "tcl", "t", "kcl", "s", "dcl", "jh", "ax-h", "el", "pau", "epi", "h#"]
    (tmp_path / "SA1.PHN").write_text("".join(f"{i} {i + 1} {n}\r\n" for i, n in enumerate(names)))
    assert read_labels(tmp_path / "SA1.PHN", RATE) == [
        ("sil", 0, 1), ("ih", 1, 3), ("t", 3, 5), ("k", 5, 6), ("s", 6, 7), ("jh", 7, 9),
        ("ah", 9, 10), ("l", 10, 11), ("sil", 11, 14),
    ]  # fmt: skip


@pytest.mark.parametrize("line", ["5 9 xx", "0.5 0.9 aa", "9 5 aa", "aa"])
def test_a_bad_label_is_refused_with_its_file_and_line(tmp_path, line):
    (tmp_path / "a.phn").write_text(f"0 5 sil\n{line}\n")
    with pytest.raises(LexzipError, match=r"a\.phn: line 2"):
        read_labels(tmp_path / "a.phn", RATE)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("style", ["long_textgrid", "short_textgrid"])
def test_a_textgrid_gives_its_tier_of_phones(tmp_path, style, encoding):
    tiers = {"words": [(0, 1, "hî")], "Ann - phones": ALIGNED}
    path = write_grid(tmp_path / "a.TextGrid", tiers, style)
    path.write_text(path.read_text("utf-8"), encoding, newline="\r\n")
    assert labels_of(str(tmp_path / "a.wav")) == path
    assert read_labels(path, 10) == READ


@pytest.mark.parametrize("style", ["long_textgrid", "short_textgrid"])
def test_a_truncated_textgrid_is_refused(tmp_path, style):
    text = write_grid(path := tmp_path / "a.TextGrid", {"phones": ALIGNED}, style).read_text()
    for size in range(len(text.strip())):
        path.write_text(text[:size])
        with pytest.raises(LexzipError, match=r"a\.TextGrid: "):
            read_labels(path, 10)


@pytest.mark.parametrize(
    ("tiers", "message"),
    [
        ({"a phones": ALIGNED, "b phones": ALIGNED}, "has 'a phones', 'b phones'"),
        ({"phones": [(0, 1, "aa"), (1, 2, "ʃ")]}, "interval 2: 'ʃ' is no symbol"),
    ],
)
def test_a_textgrid_without_one_tier_of_arpabet_is_refused(tmp_path, tiers, message):
    with pytest.raises(LexzipError, match=message):
        read_labels(write_grid(tmp_path / "a.TextGrid", tiers), RATE)


def test_speech_without_phones_is_left_out_of_training(tmp_path):
    record(tmp_path / "a.wav", 0)
    entries = [(0.3, 0.6, "AA1"), (0.6, 1, "spn"), (1, 1.5, "S")]
    found = utterances(str(tmp_path / "a.wav"), write_grid(tmp_path / "a.TextGrid", {"p": entries}))
    assert [([p.label for p in each.phones], len(each.levels)) for each in found] == [
        (["sil", "aa"], 60),
        (["s"], 50),
    ]
