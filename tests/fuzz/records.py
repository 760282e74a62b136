"""The target for records. An input is a byte that chooses a codebook, and then a record."""

import random
from functools import cache

from fuzz.mutation import mutated_bytes
from lexcomp._ext.codebook import Codebook
from lexcomp._ext.records import decode_records
from lexcomp.archive.records import LARGEST_RECORD
from lexcomp.errors import LexzipError
from support import forge, reference_decoder
from support.lexicons import learned
from support.random_archives import random_lexicon

_CODEBOOKS = 32
_MODELS = ["categories", "multigram"]


def generate(rng):
    """Any bits are a sequence of words, so the mark is put where one of them ends."""
    number = rng.randrange(_CODEBOOKS)
    _, reference = _codebook(number)
    bits, word = reference_decoder.Bits(rng.randbytes(1024)), reference_decoder.NEWLINE
    end = 0
    for _ in range(rng.choice([0, 1, 3, 20, 200])):
        word = reference.word_after(word, bits)
        if word in reference_decoder.COPY_SYMBOLS and rng.random() < 0.9:
            break
        end = bits.position
    record = forge.to_bytes(f"{int.from_bytes(bits.data):08192b}"[:end] + "1")
    return bytes([number]) + (mutated_bytes(rng, record) if rng.random() < 0.7 else record)


def check(data):
    """The kernel agrees with the reference decoder, alone and in any lane of a batch."""
    (codebook, reference), record = _codebook(data[0] % _CODEBOOKS), data[1:]
    try:
        expected = reference_decoder.decode_record(record, reference)
    except reference_decoder.Refused:
        expected = None
    outcome = "read"
    for empties in (0, len(record) % 11):
        batch = [*[b"\x80"] * empties, record, record]
        try:
            texts = decode_records(codebook, batch, LARGEST_RECORD)
        except LexzipError as error:
            assert expected is None, "a sound record was refused"
            outcome = str(error)
        else:
            assert texts == [*[b""] * empties, expected, expected]
    return outcome


@cache
def _codebook(number):
    """A learned or a random one, for the kernel and for the reference decoder."""
    if number < len(_MODELS):
        data = learned("byte", _MODELS[number]).codebook
    else:
        data = random_lexicon(random.Random(number)).pack()
    return Codebook.read(data), reference_decoder.Lexicon(data)
