"""A member that cannot match is passed over whole just when each of its blocks would be."""

from itertools import product

import pytest

from lexcomp.archive.search import plans
from lexcomp.archive.times import ALWAYS, UNKNOWN
from support.helpers import members_in, pack, prose

TEXT = prose(6000) + b"a long line " * 400 + b"\n" + prose(6000)


@pytest.mark.parametrize("timing", [ALWAYS, UNKNOWN])
def test_the_shortcut_gives_the_plans_of_the_plain_way(timing, monkeypatch):
    members = list(members_in(pack(TEXT, level=1, threads=1, block_size=500, member_size=2000)))

    def every_plan():
        return [
            plans.plan_for(each, 0, [timing] * len(each.blocks), invert=invert, context=context)[1:]
            for each, invert, context in product(members, [False, True], [False, True])
        ]

    quick = every_plan()
    monkeypatch.setattr(plans, "_is_plain", lambda *_: False)
    assert quick == every_plan()
    assert (([], {}) in quick) == (timing is ALWAYS)
