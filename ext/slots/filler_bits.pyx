"""A quick estimate of the bits that fillers take, by the best of three simple codes.

Each code makes a filler a symbol and some raw bits. The first gives its number, the second its
difference from the last of its class, and the third its place in a list of those that recur.
"""

from libc.math cimport log2f
from libc.stdint cimport int32_t, int64_t, uint64_t
from memory cimport Pool, allocate, allocate_unset, release
from numbering cimport number_keys
from value_types cimport bit_length, number_of

cdef enum Code:
    BY_NUMBER, BY_DIFFERENCE, BY_LIST, CODES

cdef enum:
    NUMBER_PRECISION = 4  # the bits after the first that a symbol gives
    DIFFERENCE_PRECISION = 2
    REPEAT = -1

ctypedef struct Sample:
    const int64_t* classes
    const uint64_t* fillers
    Py_ssize_t count
    int64_t* gaps   # from the last filler of each one's class
    int32_t* sizes  # of the classes
    float symbol_bits


def estimate_bits(const int64_t[::1] classes, const uint64_t[::1] fillers, float symbol_bits,
                  double[::1] bits):
    """Fill `bits` with each filler's, by the code that suits its class. Classes count from 0."""
    cdef Py_ssize_t i, kinds = 0, count = fillers.shape[0]
    cdef Pool pool = Pool(NULL)
    if not classes.shape[0] == bits.shape[0] == count < 1 << 30:
        raise ValueError("the columns disagree in size")
    for i in range(count):
        if not 0 <= classes[i] < 1 << 30:
            raise ValueError("a filler has no class")
        kinds = max(kinds, classes[i] + 1)
    try:
        with nogil:
            if count:
                _estimate(&pool, Sample(&classes[0], &fillers[0], count, NULL, NULL, symbol_bits),
                          kinds, &bits[0])
    finally:
        release(&pool)


cdef int _estimate(Pool* pool, Sample sample, Py_ssize_t kinds, double* bits) except -1 nogil:
    cdef Py_ssize_t i, own
    cdef int code
    cdef int64_t* last = <int64_t*>allocate(pool, kinds, sizeof(int64_t))
    cdef double* sums = <double*>allocate(pool, CODES * kinds, sizeof(double))
    cdef float* by_code = <float*>allocate_unset(pool, CODES * sample.count, sizeof(float))
    sample.gaps = <int64_t*>allocate_unset(pool, sample.count, sizeof(int64_t))
    sample.sizes = <int32_t*>allocate(pool, kinds, sizeof(int32_t))
    for i in range(sample.count):
        own = sample.classes[i]
        sample.gaps[i] = number_of(sample.fillers[i]) - last[own]
        last[own] += sample.gaps[i]
        sample.sizes[own] += 1
    for code in range(CODES):
        _price(&sample, code, by_code + code * sample.count)
        for i in range(sample.count):
            sums[CODES * sample.classes[i] + code] += by_code[code * sample.count + i]
    for i in range(sample.count):
        own = CODES * sample.classes[i]
        code = sums[own + BY_DIFFERENCE] < sums[own + BY_NUMBER]
        code = BY_LIST if sums[own + BY_LIST] < sums[own + code] else code
        bits[i] = by_code[code * sample.count + i]
    return 0


cdef int _price(const Sample* sample, int code, float* bits) except -1 nogil:
    cdef Pool pool = Pool(NULL)
    cdef Py_ssize_t i, count = sample.count, classes = 0
    cdef int64_t own, gap
    cdef int32_t uses
    cdef float stored
    try:
        keys = <uint64_t*>allocate_unset(&pool, count, sizeof(uint64_t))
        symbols = <int64_t*>allocate_unset(&pool, count, sizeof(int64_t))
        for i in range(count):
            keys[i] = sample.classes[i] * 0xBF58476D1CE4E5B9ull + _symbol(
                code, sample.fillers[i], sample.gaps[i], bits + i)
            classes = max(classes, sample.classes[i] + 1)
        counts = <int32_t*>allocate(&pool, number_keys(&pool, keys, count, symbols), 4)
        new = <int32_t*>allocate(&pool, classes, 4)  # the fillers that share the symbol for one
        for i in range(count):
            counts[symbols[i]] += 1
        for i in range(count if code == BY_LIST else 0):
            new[sample.classes[i]] += counts[symbols[i]] == 1
        for i in range(count):
            own, gap, uses, stored = sample.classes[i], sample.gaps[i], counts[symbols[i]], 0
            if code == BY_LIST and uses == 1:
                uses, bits[i] = new[own], bit_length(number_of(sample.fillers[i]))
            elif code == BY_LIST and gap:
                stored = bit_length(number_of(sample.fillers[i]))
            bits[i] += log2f(<float>sample.sizes[own] / uses) + (sample.symbol_bits + stored) / uses
    finally:
        release(&pool)
    return 0


cdef inline uint64_t _symbol(int code, uint64_t filler, int64_t gap, float* raw) noexcept nogil:
    raw[0] = 0
    if code == BY_DIFFERENCE:
        return 2 * _bucket(gap if gap > 0 else -gap, DIFFERENCE_PRECISION, raw) + (gap < 0)
    if not gap:
        return REPEAT
    return filler if code == BY_LIST else _bucket(number_of(filler), NUMBER_PRECISION, raw)


cdef inline uint64_t _bucket(uint64_t number, int precision, float* raw) noexcept nogil:
    cdef int raw_bits = max(bit_length(number) - 1 - precision, 0)
    raw[0] = raw_bits
    return (raw_bits << precision) + (number >> raw_bits)
