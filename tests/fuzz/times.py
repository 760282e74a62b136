"""The target for timestamps and for a summary's table of them. An input is a text."""

import random
import warnings
from contextlib import suppress
from zlib import crc32

from fuzz.mutation import mutated_bytes
from lexcomp.archive.format import fallbacks
from lexcomp.archive.format.container import DEFLATED
from lexcomp.archive.format.summary import SPANS, TABLE_HEAD
from lexcomp.archive.search.query import Query
from lexcomp.archive.search.search import Search
from lexcomp.archive.times.overview import times_of
from lexcomp.archive.times.periods import Period
from lexcomp.errors import LexzipError
from support.helpers import pack, reader_of
from support.timed_logs import LAYOUTS, selected, timed_log

_LONGEST = 500  # bytes, which is too few to learn from
_PERIODS = [("2024-02-27 20:05", None), ("2023-12-31T23:00+01:00", "2024-02-27T20:10:00.5Z")]
_GIVEN = [{"time_key": "t.$date"}, {"time_key": "$2"}, {"time_format": "%b %d %I:%M %p %Z"}]


def generate(rng):
    logs = [timed_log(rng.choice(list(LAYOUTS)), 4, rng.randrange(99))[1:] for _ in range(2)]
    return b"".join(line for log in logs for _, line in log[: rng.randint(1, 9)])[:_LONGEST]


def mutate(rng, data, other):
    """Most changes are to one byte, or cut a line within its timestamp."""
    at = rng.randint(0, len(data))
    if rng.random() < 0.7:
        byte = rng.choice(b'\n\n09:+-Z ."U\\{}[],=e\x1b<')
        return data[:at] + bytes([byte]) + data[at + rng.randrange(2) :]
    return mutated_bytes(rng, data[:at] + other[rng.randint(0, len(other)) :])[-_LONGEST:]


def check(text):
    """An archive's spans must give what its text does, be that lines or an error."""
    rng = random.Random(crc32(text))
    text = b"." + text.lstrip(b".")  # so that it is no other kind of file
    archive = pack(text, level=1, threads=1, block_size=rng.choice([20, 70, 500]))
    with warnings.catch_warnings(action="ignore"):
        answers = [_answer(text, period) for period in _PERIODS]
        assert [_answer(archive, period) for period in _PERIODS] == answers
        _answer(text, _PERIODS[0], **rng.choice(_GIVEN))
        return f"{'no ' * (None in answers)}field; {_read_altered_table(archive, rng)}"


def _answer(data, period, **options):
    with suppress(LexzipError):
        return selected(data, *period, threads=1, **options)
    return None


def _read_altered_table(archive, rng):
    reader = reader_of(archive)
    [member] = reader.members()
    if SPANS not in member.tables:
        return "no table"
    table = fallbacks.decode(DEFLATED, bytes(member.tables[SPANS]), 1 << 20)
    table = fallbacks.deflate(mutated_bytes(rng, table), 1)
    forged = member._replace(summary=TABLE_HEAD.pack(SPANS, len(table)) + table)
    reader.members = lambda: iter([forged])
    times_of(reader)
    period = Period.of(*_PERIODS[1], None, None, None, print)
    try:
        list(Search(Query([""]), 1, period=period).chunks(reader))
    except LexzipError:
        return "its table is refused"
    return "its table is read"
