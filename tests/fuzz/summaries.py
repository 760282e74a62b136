"""The target for summaries, with no checksum in the way.

An input is a number of blocks, a count of features, those features, and then a summary.
"""

import struct
from contextlib import suppress

import numpy as np

from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp._ext.features import SCHEME_COUNT
from lexcomp._ext.postings import blocks_with
from lexcomp.archive.summaries.postings import POSTINGS_HEAD, Probe
from lexcomp.errors import DamagedError
from support.forge_summaries import random_postings, table
from support.reference_streams import Refused
from support.reference_summaries import Postings, features, tables

_SIZES = struct.Struct("<IB")
_STRING = b"at 09 10:15:30 an identifier 0123456789abcdef0123456789abcdef from 10.0.0.123"
_FEATURES = [features(_STRING, scheme) for scheme in range(SCHEME_COUNT)]
_FEW_BLOCKS = 300  # which the reference decoder goes through soon enough


def generate(rng):
    blocks, summary, wanted = rng.choice([1, 2, 3, 7, 64, 200, 200, 2**16]), b"", []
    for _ in range(rng.choice([1, 1, 1, 3])):
        body, wanted = random_postings(rng, blocks)
        summary += table(rng.randrange(SCHEME_COUNT + 1), body)
    return _joined(blocks, wanted[:20], summary)


def mutate(rng, data, other):
    """Mostly within one table, whose sizes are then made true again."""
    blocks, wanted, summary = _parted(data)
    match rng.randrange(10):
        case 0:
            blocks = min(max(mutated_number(rng, blocks, 17), 1), 2**16)
        case 1:
            wanted = [*wanted[-19:], mutated_number(rng, rng.choice(wanted), 32)]
        case 2:
            summary = mutated_bytes(rng, summary + rng.choice([b"", _parted(other)[2]]))
        case _:
            with suppress(Refused, IndexError, struct.error):
                scheme, body = rng.choice(list(tables(summary)))
                summary = table(scheme, _mutated_body(rng, body, blocks))
    return _joined(blocks, wanted, summary)


def _mutated_body(rng, body, blocks):
    sizes, bits = list(POSTINGS_HEAD.unpack_from(body)), body[POSTINGS_HEAD.size :]
    if rng.random() < 0.4:
        at = rng.randrange(3)
        sizes[at] = mutated_number(rng, sizes[at], 6 if at == 2 else 32)
    else:
        bits = mutated_bytes(rng, bits)
    keys, count, low_bits = sizes
    size = (count * low_bits + 7) // 8 + (count + (keys * (blocks + 1) >> low_bits) + 8) // 8
    if size < 4096 and rng.random() < 0.9:
        bits = bits[:size].ljust(size, rng.choice([b"\0", b"\xff"]))
    return POSTINGS_HEAD.pack(*sizes) + bits


def check(data):
    """A sound summary is read as the reference decoder reads it. Any other may be refused."""
    blocks, wanted, summary = _parted(data)
    bodies, twins = [], None
    with suppress(Refused):
        bodies = [(scheme, body) for scheme, body in tables(summary) if scheme < SCHEME_COUNT]
        twins = [Postings(body, blocks) for _, body in bodies]
    try:
        found = [_looked_up(body, blocks, wanted) for _, body in bodies]
        possible = Probe([[_STRING]]).blocks_in(summary, blocks)
    except DamagedError as error:
        assert twins is None, "a sound summary was refused"
        return str(error)
    assert not any(answer >> blocks for answers in [[possible], *found] for answer in answers)
    if twins is None:
        return "read, although it breaks a rule"
    if blocks <= _FEW_BLOCKS:
        assert found == [[twin.blocks_with(feature) for feature in wanted] for twin in twins]
        expected = (1 << blocks) - 1
        for (scheme, _), twin in zip(bodies, twins, strict=True):
            for feature in _FEATURES[scheme]:
                expected &= twin.blocks_with(feature)
        assert possible == expected
    return "sound"


def _looked_up(body, blocks, wanted):
    if len(body) < POSTINGS_HEAD.size:  # which the probe refuses
        return []
    # An array has no spare byte at its end, as bytes have, so any overrun is seen.
    bits = np.frombuffer(body, np.uint8)[POSTINGS_HEAD.size :].copy()
    return blocks_with(bits, *POSTINGS_HEAD.unpack_from(body), blocks, wanted)


def _joined(blocks, wanted, summary):
    listed = struct.pack(f"<{len(wanted)}I", *sorted(wanted))
    return _SIZES.pack(blocks, len(wanted)) + listed + summary


def _parted(data):
    blocks, count = _SIZES.unpack_from(data)
    wanted = list(struct.unpack_from(f"<{count}I", data, _SIZES.size))
    return blocks, wanted, data[_SIZES.size + 4 * count :]
