"""The target for `SlotTable` and `fill`, with no checksum or lexicon in the way.

An input is the size of a text, and a table, a skeleton, symbols and raw bits with their sizes.
"""

import struct
from contextlib import suppress
from itertools import accumulate, pairwise
from zlib import crc32

import numpy as np

from fuzz.mutation import mutated_bytes, mutated_number
from lexcomp._ext.filler_decoder import fill, fill_start
from lexcomp._ext.slot_table import SlotTable
from lexcomp.errors import DamagedError
from support import reference_slots
from support.forge_slots import mark, pack_table
from support.random_slots import random_draft, random_table
from support.reference_slots import Class, Form, Symbol
from support.reference_streams import Refused

_SIZES = struct.Struct("<5I")
_MODELS = ["sizes", *Form._fields, "symbols", "way", "literal width", "raw bits", "gap", "weight"]
_SMALL_TABLE = 150  # bytes, which Python takes apart soon enough


def generate(rng):
    classes = random_table(rng, [1, 1, 1, 2, 2, 5, 70, 504])
    if rng.random() < 0.5:
        classes = [_thinned(rng, each) for each in classes]
    draft = random_draft(rng, classes, 4500 if rng.random() < 0.01 else rng.choice([1, 2, 5, 40]))
    table = mutated_table(rng, classes) if rng.random() < 0.3 else pack_table(classes)
    return _joined(len(draft.text), [table, bytes(draft.skeleton), draft.symbols(), draft.raw()])


def mutate(rng, data, other):
    (size, parts), at = _parted(data), rng.randrange(4)
    match rng.randrange(10):
        case 0:
            size = mutated_number(rng, size, rng.choice([6, 12, 20]))
        case 1:
            parts[at] = _parted(other)[1][at]
        case 2 if len(parts[0]) < _SMALL_TABLE and rng.random() < 0.2:
            with suppress(DamagedError):
                SlotTable(parts[0])
                parts[0] = mutated_table(rng, reference_slots.SlotTable(parts[0]).classes)
        case 3:
            place = rng.randint(0, len(parts[1]))
            slots = mark(rng.choice([0, 0, 1, rng.randrange(512)])) * rng.choice([1, 1, 5, 300])
            parts[1], size = parts[1][:place] + slots + parts[1][place:], size + len(slots)
        case _:
            before, parts[at] = len(parts[1]), mutated_bytes(rng, parts[at])
            size += len(parts[1]) - before
    return _joined(min(max(size, 0), 1 << 20), parts)


def mutated_table(rng, classes):
    """A table with a number that lies, or with one class that has another form or symbol."""
    if rng.random() < 0.4:
        lie = rng.choice(_MODELS), rng.randrange(rng.choice([2, 2, 30]))
        return pack_table(classes, {lie: mutated_number(rng, 1, rng.choice([2, 4, 7, 14, 21]))})
    at = rng.choice([at for at, each in enumerate(classes) if each.symbols] or [0])
    form, symbols, weights = classes[at]
    if symbols and rng.random() < 0.6:
        place, field = rng.randrange(len(symbols)), rng.choice(Symbol._fields)
        bits = {"way": 3, "width": 5, "raw_bits": 6, "floor": rng.choice([8, 12, 56])}[field]
        symbol = _with_another(rng, symbols[place], field, bits)
        symbols = [*symbols[:place], symbol, *symbols[place + 1 :]]
    else:
        form = _with_another(rng, form, rng.choice(Form._fields), rng.choice([2, 5]))
    return pack_table([*classes[:at], Class(form, symbols, weights), *classes[at + 1 :]])


def check(data):
    """The kernels refuse it or fill it, and the reference decoder does the same with a sample."""
    size, (table, *parts) = _parted(data)
    try:
        # An array has no spare byte at its end, as bytes have, so any overrun is seen.
        room = np.empty(size, np.uint8)
        fill(SlotTable(table), *parts, size, memoryview(room), [] if size % 2 else None)
        text, outcome = room.tobytes(), "filled"
    except DamagedError as error:
        text, outcome = None, str(error)
    with suppress(DamagedError):
        skeleton, *fillers = parts
        start = fill_start(SlotTable(table), skeleton[: len(skeleton) // 2], *fillers, size)
        assert text is None or text.startswith(start)
    if crc32(data) % (1000 if text is None else 50) == 0:
        assert text == _reference_text(size, table, parts), "the reference decoder disagrees"
    return outcome


def _reference_text(size, table, parts):
    with suppress(Refused):
        text = reference_slots.fill(reference_slots.SlotTable(table), *parts)
        return text if len(text) == size > 0 else None
    return None


def _thinned(rng, slot_class):
    """With few symbols, but still the last, which fits in any slot."""
    _, symbols, weights = slot_class
    kept = [at for at in range(len(symbols) - 2) if symbols[at][:2] != symbols[-1][:2]]
    kept = sorted(rng.sample(kept, min(len(kept), 3))) + [len(symbols) - 1] * bool(symbols)
    weights = [[code[at] for at in kept] for code in weights]
    return slot_class._replace(symbols=[symbols[at] for at in kept], weights=weights)


def _with_another(rng, fields, name, bits):
    return fields._replace(**{name: mutated_number(rng, getattr(fields, name), bits)})


def _joined(size, parts):
    return _SIZES.pack(size, *map(len, parts)) + b"".join(parts)


def _parted(data):
    size, *sizes = _SIZES.unpack_from(data)
    return size, [data[a:b] for a, b in pairwise(accumulate(sizes, initial=_SIZES.size))]
