"""lexcomp.RecordCodec."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from lexcomp._ext.codebook import Codebook
from lexcomp._ext.records import decode_record, decode_records
from lexcomp.archive.format.shared_lexicon import LexiconSource, load_shared
from lexcomp.errors import LexzipError
from lexcomp.system.buffers import as_bytes
from lexcomp.system.parallel import in_batches, ordered_map

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

    from lexcomp.archive.modelling.encoder import Encoder

LARGEST_RECORD = 1 << 24
_BATCH = 1 << 17


class RecordCodec:
    """Codes short records one by one with a lexicon of bytes, given as a Lexicon or a .lex path.

    Any bytes up to 16 MiB make a record. A coded record has no checksum and does not name its
    lexicon, so damage or another lexicon may give wrong bytes and no error. A codec is thread-safe.
    """

    def __init__(self, lexicon: LexiconSource) -> None:
        self._codebook = load_shared(lexicon)

    def __getstate__(self) -> bytes:
        return self._codebook.data

    def __setstate__(self, stored: bytes) -> None:
        self._codebook = Codebook.read(stored)

    @cached_property
    def _encoder(self) -> Encoder:
        from lexcomp.archive.modelling.encoder import Encoder  # NumPy, unlike decoding

        return Encoder(self._codebook)

    def encode(self, record: ReadableBuffer) -> bytes:
        return self._encoder.records([_record(record)])[0]

    def decode(self, packed: ReadableBuffer) -> bytes:
        """Return a record's bytes. Raises LexzipError if `packed` is malformed."""
        return decode_record(self._codebook, as_bytes(packed), LARGEST_RECORD)

    def encode_many(
        self, records: Iterable[ReadableBuffer], *, threads: int | None = None
    ) -> list[bytes]:
        """Return what `encode` gives for each record, but much sooner."""
        batches = in_batches(map(_record, records), _BATCH)
        return list(chain.from_iterable(ordered_map(self._encoder.records, batches, threads)))

    def decode_many(self, packed: Iterable[ReadableBuffer]) -> list[bytes]:
        """Return what `decode` gives for each record, but sooner."""
        return decode_records(self._codebook, list(map(as_bytes, packed)), LARGEST_RECORD)


def _record(data: ReadableBuffer) -> bytes:
    if len(record := as_bytes(data)) > LARGEST_RECORD:
        raise LexzipError(f"a record of {len(record):,} bytes is over the limit of 16 MiB")
    return record
