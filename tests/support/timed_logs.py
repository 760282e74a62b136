"""Logs in every layout of times, with the time of each line."""

import random
from datetime import UTC, datetime, timedelta, timezone

import lexcomp

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
ZONES = [UTC, timezone(timedelta(hours=1)), timezone(-timedelta(hours=3, minutes=30))]


def _thousandths(time):
    return (time - EPOCH) // timedelta(milliseconds=1)


# Each writes a time, and says whether that has a zone, and how many digits of a second.
LAYOUTS = {
    "ISO": (lambda t: f"{t:%F %T},{t.microsecond // 1000:03} INFO", False, 3),
    "ISO with zones": (
        lambda t: f'{{"t":{{"$date":"{t.isoformat("T", "microseconds")}"}},"msg":',
        True,
        6,
    ),
    "ISO with a zone apart": (lambda t: f"{t:%F %T %z} [7]", True, 0),
    "slashes": (lambda t: f"{t:%Y/%m/%d %T} [error]", False, 0),
    "access log": (lambda t: f'10.0.0.7 - - [{t:%d/%b/%Y:%T %z}] "GET /"', True, 0),
    "ctime": (lambda t: f"[{t:%a %b %d %T.%f %Y}] [notice]", False, 6),
    "syslog": (lambda t: f"{t:%b} {t.day:2} {t:%T} host app[12]:", False, 0),
    "klog": (lambda t: f"W{t:%m%d %T.%f}       1 loop.go:22]", False, 6),
    "AM and PM": (lambda t: f"{t:%b %d, %Y %I:%M:%S %p} INFO", False, 0),
    "after a level": (lambda t: f"INFO  [Service Thread] {t:%F %T}", False, 0),
    "day first": (lambda t: f"{t:%d/%m/%Y %T} INFO", False, 0),
    "logfmt": (lambda t: f'a="time=1700000000 \\" b" time={t.isoformat("T", "seconds")}', True, 0),
    "Unix first": (lambda t: f"{_thousandths(t) / 1000:.3f}\ttcp\t", True, 3),
    "Unix seconds": (lambda t: f'{{"level":3,"ts": {_thousandths(t) / 1000:.3f},', True, 3),
    "Unix milliseconds": (lambda t: f'{{"timestamp":"{_thousandths(t)}",', True, 3),
}


def timed_log(layout, count, seed=0, start=datetime(2024, 2, 27, 20, tzinfo=UTC)):
    """Pairs of a time, or None, and a line. It is nearly in order, and has long messages."""
    write, has_zone, digits = LAYOUTS[layout]
    rng, lines = random.Random(seed), [(None, b"starting at 12:00:00\n")]
    for number in range(count):
        seconds = 400 * number + rng.choice([0, 0, 0, 0, -2000]) * rng.random() + rng.random()
        time = start + timedelta(seconds=seconds)
        time -= timedelta(microseconds=time.microsecond % 10 ** (6 - digits))
        zone = UTC if layout.startswith("Unix") else rng.choice(ZONES)
        time = time.astimezone(zone) if has_zone else time.replace(tzinfo=None)
        event = rng.choice(["failed", "is done", "is due 1999-01-01 00:00:00"][: 2 + number % 2])
        lines.append((time, f"{write(time)} job {number} {event}\n".encode()))
        for frame in range(rng.choice([0] * 20 + [2, 40])):
            lines.append((time, b"\tat job.run(Job.java:%d) failed\n" % frame))
        if number % 97 == 50:
            lines.append((time, b"09-Mar-1999 00:00:00 is quoted in a message\n"))
    return lines


def is_within(time, since, until):
    def is_before(bound):
        if time.tzinfo and bound.tzinfo:
            return time < bound
        return time.replace(tzinfo=None) < bound.replace(tzinfo=None)

    return bool(time) and not (since and is_before(since)) and (not until or is_before(until))


def selected(source, since=None, until=None, **options):
    """The numbers of the lines of a period."""
    found = lexcomp.search(source, "", since=since, until=until, **options)
    return [match.line_number for match in found]
