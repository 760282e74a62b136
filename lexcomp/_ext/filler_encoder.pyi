import numpy as np
from numpy.typing import NDArray

from lexcomp._ext.slot_table import SlotTable

def encode_fillers(table: SlotTable, cells: NDArray[np.int32]) -> bytes: ...
