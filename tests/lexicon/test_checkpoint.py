"""Resuming a training run."""

from functools import partial

import pytest

from lexcomp.cli.toolkit import training
from lexcomp.lexicon.checkpoint import Checkpoint
from support.commands import run_fixture  # noqa: F401
from support.sharding import LINES, small_shards, trained, write_lines  # noqa: F401

ITERATIONS = 11


class Stopped(BaseException):
    pass


class StoppingCheckpoint(Checkpoint):
    """Saves every iteration, and then stops the run if that was number `last`."""

    def __init__(self, path, fingerprint, *, last):
        super().__init__(path, fingerprint, after_seconds=0)
        self.last = last

    def save(self, grammar, history):
        super().save(grammar, history)
        if len(history) == self.last:
            raise Stopped


@pytest.mark.parametrize(
    ("unit", "model", "last"),
    [
        ("byte", "categories", 1),
        ("byte", "categories", 9),
        ("char", "categories", 8),
        ("char", "multigram", 4),
        ("token", "categories", ITERATIONS),
    ],
)
def test_a_resumed_run_gives_the_same_lexicon(unit, model, last, tmp_path):
    path, done = str(tmp_path / "state"), []
    with pytest.raises(Stopped):
        trained(unit, model=model, checkpoint=StoppingCheckpoint(path, b"run", last=last))
    resumed = trained(
        unit, model=model, checkpoint=Checkpoint(path, b"run"), report=lambda n, *_: done.append(n)
    )
    assert done == list(range(last + 1, ITERATIONS + 1))
    assert resumed == trained(unit, model=model)


def test_a_short_run_writes_no_checkpoint(tmp_path):
    trained(checkpoint=Checkpoint(str(tmp_path / "state"), b"run", after_seconds=1e9))
    assert not list(tmp_path.iterdir())


@pytest.fixture(name="state")
def stopped_run(run, tmp_path, monkeypatch):
    """The checkpoint of `train text -o out.lex`, stopped after three iterations."""
    write_lines(tmp_path / "text")
    with monkeypatch.context() as patch:
        patch.setattr(training, "Checkpoint", partial(StoppingCheckpoint, last=3))
        with pytest.raises(Stopped):
            run("train", "-T1", "text", "-o", "out.lex")
    assert {path.name for path in tmp_path.iterdir()} == {"text", "out.lex.checkpoint"}
    return tmp_path / "out.lex.checkpoint"


def first_iteration(run, state, *options):
    """Where a run starts. It must give a fresh run's lexicon, and remove the checkpoint."""
    done = run("train", "-T1", "-v", *options, "text", "-o", "out.lex")
    assert not state.exists()
    assert state.with_suffix("").read_bytes() == run("train", "-T1", *options, "text", "-o-").out
    return int(done.err.partition("iteration ")[2].split()[0])


def test_the_command_resumes(run, state):
    assert first_iteration(run, state) == 4


@pytest.mark.parametrize("option", ["--unit=byte", "--model=multigram"])
def test_a_checkpoint_of_other_options_is_ignored(option, run, state):
    assert first_iteration(run, state, option) == 1


def test_a_checkpoint_of_another_text_is_ignored(run, state):
    write_lines(state.with_name("text"), LINES[:-1])
    assert first_iteration(run, state) == 1


def test_a_damaged_checkpoint_is_ignored(run, state):
    state.write_bytes(state.read_bytes()[:-1])
    assert first_iteration(run, state) == 1


def test_a_file_that_is_no_checkpoint_is_left_alone(run, tmp_path, monkeypatch):
    monkeypatch.setattr(training, "Checkpoint", partial(Checkpoint, after_seconds=0))
    (notes := tmp_path / "out.lex.checkpoint").write_text("notes")
    assert run("train", "-T1", write_lines(tmp_path / "text"), "-o", "out.lex").status == 0
    assert notes.read_text() == "notes"
