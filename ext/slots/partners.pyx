"""Weighs each class of slots as the partner of each other.

A class may give its fillers by their differences from its partner's last, as the end of a span
does from its start. Or that may be a key, as a user's number is to that of the user's group.
"""

from fillers cimport LARGEST_SCALE, from_partner, keyed_hash
from libc.stdint cimport int16_t, uint64_t
from memory cimport Pool, allocate, release
from value_types cimport bit_length, number_of

cdef enum:
    KEY_SLOTS = 16  # so many before a slot are tried as its key
    KEY_HASH_BITS = 17


cdef int _check(const int16_t[::1] classes, const uint64_t[::1] fillers, const float[::1] bits,
                float[:, ::1] savings) except -1:
    cdef Py_ssize_t i
    if not (classes.shape[0] == fillers.shape[0] == bits.shape[0]
            and savings.shape[0] == savings.shape[1]):
        raise ValueError("the columns disagree in size")
    for i in range(classes.shape[0]):
        if not 0 <= classes[i] < savings.shape[0]:
            raise ValueError("a filler has no class")
    return 0


cdef inline float _saving(float bits, uint64_t number, uint64_t base) noexcept nogil:
    cdef uint64_t gap = max(number, base) - min(number, base)
    return max(bits - bit_length(gap) - 2 * (gap > 0), -1)


def difference_savings(const int16_t[::1] classes, const uint64_t[::1] fillers,
                       const float[::1] bits, const int16_t[:, ::1] scales,
                       const uint64_t[:, ::1] periods, float[:, ::1] savings):
    """Add to savings[c, p] what class c would gain by differences from the last filler of p.

    That is taken at scales[c, p] and periods[c, p]. `bits` is what each filler takes otherwise.
    Those for which it is 0 are passed over.
    """
    cdef Py_ssize_t i, own, other, kinds = savings.shape[0]
    cdef Pool pool = Pool(NULL)
    cdef uint64_t number, base
    cdef int scale
    _check(classes, fillers, bits, savings)
    if not scales.shape[0] == scales.shape[1] == periods.shape[0] == periods.shape[1] == kinds:
        raise ValueError("the columns disagree in size")
    cdef uint64_t* last = <uint64_t*>allocate(&pool, kinds, sizeof(uint64_t))
    with nogil:
        for i in range(classes.shape[0]):
            own, number = classes[i], number_of(fillers[i])
            for other in range(kinds if bits[i] else 0):
                scale = max(min(scales[own, other], LARGEST_SCALE), -LARGEST_SCALE)
                base = from_partner(last[own], last[other], scale, periods[own, other])
                savings[own, other] += _saving(bits[i], number, base)
            last[own] = fillers[i]
    release(&pool)


def key_savings(const int16_t[::1] classes, const uint64_t[::1] fillers, const float[::1] bits,
                float[:, ::1] savings):
    """Add to savings[c, p] what class c would gain if the last filler of p were its key.

    A filler is then given by its difference from the last that had the same key.
    """
    cdef Py_ssize_t i, back, own, other, kinds = savings.shape[0]
    cdef Pool pool = Pool(NULL)
    cdef uint64_t* kept
    cdef uint64_t number
    _check(classes, fillers, bits, savings)
    cdef Py_ssize_t* latest = <Py_ssize_t*>allocate(&pool, kinds, sizeof(Py_ssize_t))
    cdef uint64_t* followers = <uint64_t*>allocate(&pool, 1 << KEY_HASH_BITS, sizeof(uint64_t))
    with nogil:
        for i in range(classes.shape[0]):
            own, number = classes[i], number_of(fillers[i])
            for back in range(max(i - KEY_SLOTS, 0) if bits[i] else i, i):
                other = classes[back]
                if latest[other] == back:
                    kept = &followers[
                        keyed_hash(own * kinds + other, fillers[back]) >> (64 - KEY_HASH_BITS)]
                    savings[own, other] += _saving(bits[i], number, kept[0])
                    kept[0] = number
            latest[own] = i
    release(&pool)
