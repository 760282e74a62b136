from lexcomp._ext.slot_table import SlotTable

def fill(
    table: SlotTable,
    skeleton: bytes,
    symbols: bytes,
    raw: bytes,
    size: int,
    room: memoryview | None = None,
    found: list[tuple[int, bytes]] | None = None,
) -> bytes: ...
def fill_start(
    table: SlotTable, skeleton: bytes, symbols: bytes, raw: bytes, size: int
) -> bytes: ...
