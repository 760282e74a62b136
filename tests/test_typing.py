import pickle
import typing

import pytest

import lexcomp.typing


class Ours(lexcomp.typing.NamedTuple):
    first: int
    second: str = "b"


class Theirs(typing.NamedTuple):
    first: int
    second: str = "b"


@pytest.mark.parametrize(
    "make",
    [
        lambda kind: kind(1),
        lambda kind: kind(1, "c"),
        lambda kind: kind(second="c", first=2),
        lambda kind: kind._make([3, "d"]),
        lambda kind: kind(1)._replace(second="e"),
        lambda kind: pickle.loads(pickle.dumps(kind(4))),
    ],
)
def test_a_named_tuple_is_made_as_the_standard_one_is(make):
    ours, theirs = make(Ours), make(Theirs)
    assert type(ours) is Ours
    assert (ours, ours.first, ours.second) == (theirs, theirs.first, theirs.second)


@pytest.mark.parametrize(
    ("values", "named"), [((), {}), ((1, 2, 3), {}), ((1,), {"first": 1}), ((1,), {"third": 1})]
)
@pytest.mark.parametrize("kind", [Ours, Theirs])
def test_wrong_fields_are_refused(kind, values, named):
    with pytest.raises(TypeError):
        kind(*values, **named)
