"""One field of some rows: its values end to end, and where each ends."""

from cpython.bytes cimport PyBytes_AsString
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy
from memory cimport Pool, allocate_unset

ctypedef const uint8_t* Text

ctypedef struct Value:
    Text start  # or NULL, if the row lacks the field
    Text end

ctypedef struct Values:  # mirrored by Column in archive/questions/rows.py
    uint8_t* data
    int64_t* ends  # complemented for a row that lacks the field
    size_t count
    size_t size


cdef inline Values values_of(object column) except *:
    """The column must outlive the result."""
    cdef bytes data = column[0], ends = column[1]
    cdef Values values = Values(<uint8_t*>PyBytes_AsString(data), <int64_t*>PyBytes_AsString(ends),
                                len(ends) // sizeof(int64_t), len(data))
    cdef size_t i
    for i in range(values.count):
        if not _start(&values, i) <= _start(&values, i + 1) <= values.size:
            raise ValueError("the ends are not of these values")
    return values


cdef inline size_t _start(const Values* values, size_t row) noexcept nogil:
    return max(values.ends[row - 1], ~values.ends[row - 1]) if row else 0


cdef inline Value value_at(const Values* values, size_t row) noexcept nogil:
    if values.ends[row] < 0:
        return Value(NULL, NULL)
    return Value(values.data + _start(values, row), values.data + values.ends[row])


cdef inline int start_values(Values* values, Pool* pool, size_t rows, size_t room) except -1 nogil:
    values.data = <uint8_t*>allocate_unset(pool, room + 8, 1)
    values.ends = <int64_t*>allocate_unset(pool, rows, sizeof(int64_t))
    values.count = values.size = 0
    return 0


cdef inline void end_value(Values* values, const uint8_t* end) noexcept nogil:
    """Take what was written after the last value, up to `end`, as the next."""
    values.size = values.ends[values.count] = end - values.data
    values.count += 1


cdef inline void add_value(Values* values, Value value) noexcept nogil:
    if value.start:
        memcpy(values.data + values.size, value.start, value.end - value.start)
        end_value(values, values.data + values.size + (value.end - value.start))
    else:
        values.ends[values.count] = ~values.size
        values.count += 1


cdef inline tuple as_column(const Values* values):
    return values.data[:values.size], (<char*>values.ends)[:values.count * sizeof(int64_t)]
