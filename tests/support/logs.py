"""Generated logs and tables, whose numbers are worth taking out as slots."""

import json
import random
import uuid
from contextlib import contextmanager
from functools import cache
from unittest.mock import patch

from lexcomp.archive.reading.overview import overview_of
from support.helpers import pack, reader_of, summary_rules

_USERS = ["alice", "bob", "carol", "face", "dave"]
# Numbers, and what is nearly one, at the limits of what a slot can hold.
TOKENS = [
    *b"0 7 007 000 -12 +3 -0 1.50 1e9 1E-05 9f f9 a1b A1B aB3 Ff00 face 0ms v2x3 x1f 1fz".split(),
    *b"0x 0x0 0x00ff 0xFF 0xfF 0X1F 0xg 0x1fz 00x1 0x0x1 #a0b1c2 0xface".split(),
    *(digit * size for digit in (b"0", b"9") for size in (14, 15, 16, 17, 40)),
    *(b"f" * size + b"1" for size in (13, 14, 63)),
    *(b"0x" + b"9" * size for size in (14, 15, 16, 17)),
    b"123e4567-e89b-42d3-A456-426614174000",
    *[b"\n", b"\r\n", b"\0", b"\xf8", b"\xf8\x80", b"\xff\xbf", b"\xfb5", "é٣".encode()],
]


@cache
def log(lines, seed=0):
    """A server's log, at about 80 bytes a line."""
    rng = random.Random(seed)
    clock, request, address, text = 36_000_000, 70_000, 0x7F3A00001000, []
    sessions = [f"{rng.getrandbits(48):012x}" for _ in range(20)] + ["00deadface17"]
    for _ in range(lines):
        clock, request = clock + rng.randrange(900), request + 1
        address += 16 * rng.randrange(40)
        seconds, user = clock // 1000, rng.choice(_USERS)
        time = f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{clock % 1000:03}"
        event = rng.choice(
            [
                f"INFO request {request} of {user} took {rng.randrange(300)}ms",
                f"INFO request {request} from 10.0.{rng.randrange(4)}.{rng.randrange(256)} is done",
                f"DEBUG request {request} maps 0x{address:x} in session {rng.choice(sessions)}",
                f"WARN request {request} has the tag {rng.getrandbits(16):04X}7F, a dead <b>end",
            ]
        )
        text.append(f"2024-03-09 {time} {event}\n")
    return "".join(text).encode()


@cache
def csv(rows, seed=0):
    """Readings of a few meters, with signs, fractions and leading zeros."""
    rng, level, text = random.Random(seed), 0, ["id,time,meter,level,change\n"]
    for row in range(rows):
        change = rng.randint(-40, 40)
        level += change
        time = 1_700_000_000 + 60 * row + rng.randrange(3)
        text.append(f"{row:06},{time},M{rng.randrange(5)},{level / 100:.2f},{change:+}\n")
    return "".join(text).encode()


@cache
def json_lines(count, seed=0):
    """Events with UUIDs, 64-digit hashes and 40-digit numbers."""
    rng, serial, lines = random.Random(seed), 10**39, []
    for number in range(count):
        serial += rng.randrange(1000)
        event = {
            "seq": 5000 + number,
            "at": 1_700_000_000_000 + 250 * number + rng.randrange(50),
            "id": str(uuid.UUID(int=rng.getrandbits(128), version=4)),
            "sha256": rng.randbytes(32).hex(),
            "serial": serial,
            "user": rng.choice(_USERS),
        }
        lines.append(json.dumps(event) + "\n")
    return "".join(lines).encode()


@cache
def log_archive(*, index=False):
    """`log(900)` in two members, of several blocks each."""
    return pack(log(900), level=3, threads=1, member_size=36_000, block_size=3000, index=index)


@contextmanager
def summarising(for_numbers=9):
    """Any member with slots is treated as a large one, and gets a vocabulary."""
    with (
        summary_rules(worth_a_summary=0, vocabulary=99, for_numbers=for_numbers),
        patch("lexcomp.archive.modelling.slots.slotting._WORTH_SEARCHING", 0),
    ):
        yield


def slot_classes(archive):
    """How many each member has."""
    return [member["slot_classes"] for member in overview_of(reader_of(archive))["members"]]
