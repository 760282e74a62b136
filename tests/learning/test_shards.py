"""Learning shard by shard."""

import pickle
import weakref
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from lexcomp import Lexicon, LexzipError
from lexcomp.grammar.arrays import Ragged
from lexcomp.learning.shards import Shard, ShardedCorpus, Threads, bounded_total, shard_folder
from lexcomp.learning.statistics import Gather, Statistics, Tally
from support.commands import run_fixture  # noqa: F401
from support.helpers import GOLDEN
from support.lexicons import UNITS, saved
from support.local_cluster import mode_of, umask
from support.sharding import LINES, lines_for, small_shards, taken_in, trained, write_lines  # noqa: F401

PARSER = Lexicon.load(GOLDEN / "shared/toy.lex").parser
TALLIES = ["pairs", "triples", "bigrams"]
EVERY_TALLY = Gather.CANDIDATES | Gather.BIGRAMS


def as_dict(tally):
    return dict(zip(tally.keys.tolist(), tally.counts.tolist(), strict=True))


def statistics_of(shards, gather=EVERY_TALLY, sample=None):
    return ShardedCorpus(shards, Threads(1)).statistics(PARSER, gather, sample)


@pytest.mark.parametrize("gather", [EVERY_TALLY, EVERY_TALLY | Gather.EXPECTED])
def test_the_usages_of_shards_add_up_to_the_wholes(gather):
    _, shards = taken_in()
    assert len(shards) > 3
    whole = statistics_of([Shard.of(Ragged.join([shard.load() for shard in shards]))], gather)
    summed = statistics_of(shards, gather)
    assert summed.counts == pytest.approx(whole.counts)
    assert summed.bits == pytest.approx(whole.bits)
    for name in TALLIES:
        assert as_dict(getattr(summed, name)) == as_dict(getattr(whole, name)) != {}


def test_a_sample_takes_some_of_the_shards():
    _, shards = taken_in()
    half = statistics_of(shards, sample=sum(shard.size for shard in shards) // 2)
    assert 0.25 < half.counts.sum() / statistics_of(shards).counts.sum() < 0.75


def test_a_pickled_parser_gives_the_same_parse():
    utterances = taken_in()[1][0].load()
    words, bits = PARSER.parse(utterances)
    again, bits_again = pickle.loads(pickle.dumps(PARSER)).parse(utterances)
    assert (again.items.tolist(), bits_again) == (words.items.tolist(), bits)


def noisy_usage(number):
    """Key 0 twice, and 50 keys that no other statistics has."""
    tally = Tally.of(np.array([0, 0, *range(50 * number + 1, 50 * number + 51)]))
    return Statistics(np.ones(3), 1.0, tally, tally, tally)


def test_tallies_forget_only_rare_sequences():
    total = bounded_total(map(noisy_usage, range(101)), most=200)
    assert (total.counts.tolist(), total.bits) == ([101] * 3, 101)
    for name in TALLIES:
        counts = as_dict(getattr(total, name))
        assert len(counts) <= 2 * 200
        assert counts[0] == 2 * 101


def test_only_a_few_usages_are_held_at_once():
    alive = weakref.WeakSet()

    def parts():
        for statistics in map(noisy_usage, range(100)):
            alive.add(statistics)
            assert len(alive) <= 5
            yield statistics

    assert bounded_total(parts(), most=200).bits == 100


@pytest.mark.parametrize("largest", [0, 255, 256, 70_000])
def test_a_shard_comes_back_from_its_file(largest, tmp_path):
    rows = [[0, largest], [largest]]
    shard = Shard.of(Ragged.of(rows), tmp_path / "shard")
    assert (shard.size, list(map(list, shard.load()))) == (3, rows)


def test_a_shard_that_cannot_be_seen_says_why(tmp_path):
    with pytest.raises(LexzipError, match="every worker must see the output's folder"):
        Shard(1, tmp_path / "absent").load()


def test_a_shard_that_cannot_be_read_says_why(tmp_path, monkeypatch):
    shard = Shard.of(Ragged.of([[1]]), tmp_path / "shard")
    with monkeypatch.context() as patch:  # since no mode keeps root out
        patch.setattr(Path, "open", Mock(side_effect=PermissionError))
        with pytest.raises(LexzipError, match="shard cannot be read: the umask"):
            shard.load()


@pytest.mark.parametrize(
    ("shared", "mask", "mode"),
    [(False, 0, 0o700), (True, 0, 0o711), (True, 0o027, 0o710), (True, 0o077, 0o700)],
)
def test_a_shared_folder_lets_in_those_whom_the_umask_does(shared, mask, mode, tmp_path):
    with umask(mask), shard_folder(str(tmp_path), shared=shared) as folder:
        assert mode_of(folder) == mode
    assert not folder.exists()


@pytest.mark.parametrize("unit", UNITS)
def test_files_give_the_lexicon_that_memory_does(unit, run, tmp_path):
    parts = [write_lines(tmp_path / f"{n}.txt", LINES[n : n + 7]) for n in range(0, len(LINES), 7)]
    assert run("train", "-T1", "--unit", unit, *parts, "-o", "out.lex").status == 0
    in_memory = Lexicon.learn(lines_for(unit), unit=unit, threads=1)
    assert (tmp_path / "out.lex").read_bytes() == saved(in_memory)
    assert set(tmp_path.iterdir()) == {*parts, tmp_path / "out.lex"}


def test_threads_do_not_change_the_lexicon():
    assert trained(threads=3) == trained(threads=1)


def test_a_failure_leaves_no_shards(run, tmp_path):
    text = write_lines(tmp_path / "text")
    assert run("train", text, "absent", "-o", "out.lex").failed("absent")
    assert list(tmp_path.iterdir()) == [text]
