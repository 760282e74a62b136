"""What is said of the values that fill a slot."""

from collections import Counter

import pytest

from lexcomp.grammar.table import FillerTally


@pytest.mark.parametrize(
    "ordered",
    [
        "9 9.25 9.5 10 100",
        "-10 -9.5 -9 -1 0 3",
        "9ms 10ms 100ms",
        "10.0.0.2 10.0.3.99 10.0.3.249 10.0.10.1",
        "0a03-e07c 9913-0069 a003-e07c ff00-0000",
        "alice bob carol",
    ],
)
def test_the_range_goes_by_value(ordered):
    values = ordered.split()
    for start in range(len(values) - 1):
        tally = FillerTally()
        for value in values[start + 1], values[start]:
            tally.add(Counter([value.encode()]))
        assert list(tally.filling()[1:3]) == values[start : start + 2]
