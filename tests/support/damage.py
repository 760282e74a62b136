"""Damaging an archive, and what recovery then makes of it."""

import io

from lexcomp.archive.format import container, parity
from lexcomp.archive.reading.recovery import Loss, recover


def flipped(data, *positions):
    damaged = bytearray(data)
    for position in positions:
        damaged[position] ^= 0x10
    return bytes(damaged)


def beyond_repair(data, start, within=30):
    """`data` with two flips in the head at `start`, which cancel in its parity."""
    head = container.read_head(io.BytesIO(data[start:]).read, first=True)
    stripe = parity.size_for(head._replace(flags=0).size)
    other = within - stripe if within >= stripe else within + stripe
    return flipped(data, start + within, start + other)


def merged(parts):
    """Parts with neighbouring texts joined, and neighbouring losses too."""
    runs = []
    for part in parts:
        last = runs[-1] if runs else None
        if isinstance(last, bytes) and isinstance(part, bytes):
            runs[-1] += part
        elif isinstance(last, Loss) and isinstance(part, Loss) and last.stop == part.start:
            runs[-1] = Loss(last.start, part.stop)
        else:
            runs.append(part)
    return runs


def recovered(data):
    return merged(recover(data))


class Metered(bytes):
    """Bytes that count how many of them are read."""

    read = 0

    def __getitem__(self, span):
        part = super().__getitem__(span)
        self.read += len(part)
        return part
