"""The year of a log that has none is found among a bounded number, whatever its spans say."""

import pytest

from lexcomp.archive.times.events import YEAR_2000, Extent
from lexcomp.archive.times.periods import Period
from lexcomp.archive.times.years import first_year_of

PERIOD = Period.of("2024-03-01", None, None, None, None, print)


@pytest.mark.parametrize("least", [YEAR_2000, -(2**62)])
def test_forged_spans_of_billions_of_years_give_a_year(least):
    year, _ = first_year_of(Extent(1, least, 2**62), PERIOD)
    assert -10_000 < year < 10_000
