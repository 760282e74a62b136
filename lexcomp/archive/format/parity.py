"""Parity, from which one short stretch of damage in a member's head is repaired (docs/format.md).

The head is cut into stripes, and their exclusive or is kept. A difference from that shows what the
damage is, and where in a stripe. Which stripe is found by trying each against the head's checksum.
"""

from __future__ import annotations

from collections.abc import Iterator

STRIPES = 64


def size_for(head_size: int) -> int:
    return -(-head_size // STRIPES)


def of(head: bytes) -> bytes:
    size, total = size_for(len(head)), 0
    for start in range(0, len(head), size):
        total ^= int.from_bytes(head[start : start + size], "little")
    return total.to_bytes(size, "little")


def repairs(head: bytes, parity: bytes) -> Iterator[bytes]:
    """Yield `head` as it is, and then as it would be without each damage that explains the parity.

    One of these is the true head if all the damage lies within half a stripe's length.
    """
    yield head
    difference = _xor(of(head), parity)
    places = [place for place, byte in enumerate(difference) if byte]
    if not places:
        return
    # Damage may run from one stripe into the next. It starts after the longest undamaged gap.
    size = len(parity)
    first = max(range(len(places)), key=lambda i: (places[i] - places[i - 1] - 1) % size)
    damage = (difference[places[first] :] + difference[: places[first]]).rstrip(b"\0")
    for start in range(places[first], len(head) - len(damage) + 1, size):
        end = start + len(damage)
        yield head[:start] + _xor(head[start:end], damage) + head[end:]


def _xor(one: bytes, other: bytes) -> bytes:
    total = int.from_bytes(one, "little") ^ int.from_bytes(other, "little")
    return total.to_bytes(len(one), "little")
