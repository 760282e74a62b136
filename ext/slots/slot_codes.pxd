"""A slot table as the kernels see it. Every field has been validated by slot_table.pyx.

Fillers are coded by range ANS (Duda, 2013), since most take far less than Huffman's one bit.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer
from fillers cimport Form
from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t
from time_formats cimport Times

cdef enum:
    SHARE_BITS = 15
    DIRECT_BITS = 7
    LEAST_STATE_BITS = 31

ctypedef struct Cell:  # a symbol in one code
    uint64_t floor  # its least argument
    uint16_t start  # of its shares
    uint16_t shares
    uint8_t mode
    uint8_t raw_bits
    uint8_t width   # of a literal, at least
    uint8_t outcome

ctypedef struct SlotCode:
    const Cell* cells  # or NULL, if the code is empty
    uint16_t[1 << DIRECT_BITS] direct  # the first cell that has a share with these top bits

ctypedef struct SlotClass:
    Form form
    uint32_t context_mask
    uint32_t context_shift
    SlotCode* codes

ctypedef struct Slots:
    SlotClass* classes
    size_t count
    Cell* cells
    size_t cell_count
    const Times* times


cdef inline const Slots* slots_of(object table) except NULL:
    """The contents of a SlotTable, which live as long as it does."""
    return <const Slots*>PyCapsule_GetPointer(table.slots, b"lexcomp.Slots")
