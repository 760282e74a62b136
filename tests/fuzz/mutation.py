"""Mutations that suit any format."""


def mutated_number(rng, number, bits):
    """A number of this many bits: near the given one, near a power of two, or anything."""
    centre = rng.choice([number, number, 0, 1 << rng.randint(0, bits), rng.getrandbits(bits)])
    return (centre + rng.choice([-2, -1, 0, 1, 2])) % (1 << bits)


def mutated_bytes(rng, data):
    """`data` after one or a few edits. The end is favoured, as damage there is read last."""
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        at = rng.randint(max(len(data) - 16, 0) if rng.random() < 0.2 else 0, len(data))
        size = rng.choice([1, 1, 2, 4, 16, 200])
        match rng.randrange(7):
            case 0 | 1 if at < len(data):
                data[at] ^= 1 << rng.randrange(8)
            case 2:
                data[at : at + size] = rng.choice([bytes(size), b"\xff" * size])
            case 3:
                data[at : at + rng.choice([0, size])] = rng.randbytes(size)
            case 4:
                source = rng.randint(0, len(data))
                data[at : at + rng.choice([0, size])] = data[source : source + size]
            case 5:
                del data[at : at + size]
            case _:
                del data[at:]
    return bytes(data)
