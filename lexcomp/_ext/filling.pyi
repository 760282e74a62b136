from lexcomp._ext.codebook import Codebook
from lexcomp._ext.slot_table import SlotTable
from lexcomp.archive.format.slotted import SlottedBlock

class SlotDecoder:
    def __init__(self, codebook: Codebook, table: SlotTable) -> None: ...
    @property
    def table(self) -> SlotTable: ...
    def text(
        self, words: bytes, parts: SlottedBlock, size: int, room: memoryview | None = None
    ) -> tuple[bytes, int]: ...
    def lines(
        self,
        words: bytes,
        parts: SlottedBlock,
        size: int,
        marks: bytearray,
        first_line: int,
        first_offset: int,
    ) -> tuple[bytes, bytes]: ...
    def fillers(self, words: bytes, parts: SlottedBlock, size: int) -> list[tuple[int, bytes]]: ...
