"""A request's identifier comes a few times running, and never again."""

import io
import random

import pytest

from lexcomp.archive.reading import reader
from lexcomp.archive.search.pieces import Search
from lexcomp.archive.search.query import Query
from support.helpers import pack

BLOCKS = 16


def requests(form, bits):
    rng = random.Random(0)
    identifiers = [form % rng.getrandbits(bits) for _ in range(6000)]
    steps = (b"started", b"answered", b"finished")
    return identifiers, b"".join(b"request %s %s\n" % (i, s) for i in identifiers for s in steps)


@pytest.mark.parametrize(("form", "bits"), [(b"%016x", 64), (b"%015d", 49)])
def test_it_is_paid_for_once_and_found_in_few_blocks(form, bits):
    identifiers, text = requests(form, bits)
    archive = pack(text, index=True, block_size=len(text) // BLOCKS + 100)
    assert len(archive) < 1.25 * len(identifiers) * bits / 8
    search = Search(Query([identifiers[3000].decode()]), threads=1)
    pieces = search.pieces(reader.batches(io.BytesIO(archive)))
    assert sum(len(piece.matching.texts) for piece in pieces) == 3
    assert search.blocks == BLOCKS
    assert search.decoded <= 4
