"""Sorted tallies: made from sorted keys, and added to each other, in one pass without branches."""

from libc.stdint cimport int64_t, uint64_t
from memory cimport Pool, release
from numbering cimport number_keys


def number_distinct(uint64_t[::1] keys, int64_t[::1] numbers):
    """Number unsorted `keys` as they first come, move those to the front, and return how many."""
    cdef Pool pool = Pool(NULL)
    cdef Py_ssize_t distinct = 0
    if not numbers.shape[0] == keys.shape[0] < 1 << 30:
        raise ValueError("there must be room for a number of each key")
    try:
        with nogil:
            if keys.shape[0]:
                distinct = number_keys(&pool, &keys[0], keys.shape[0], &numbers[0])
    finally:
        release(&pool)
    return distinct


def count_runs(int64_t[::1] keys, int64_t[::1] counts):
    """Move the distinct sorted `keys` to the front, fill their `counts`, and return how many."""
    cdef Py_ssize_t i, last = 0, size = keys.shape[0]
    cdef int64_t previous, count = 0
    cdef bint differs
    if counts.shape[0] != size:
        raise ValueError("there must be room for a count of each key")
    if size == 0:
        return 0
    with nogil:
        previous = keys[0]
        for i in range(size):
            differs, previous = keys[i] != previous, keys[i]
            last += differs
            count = (count & (differs - 1)) + 1
            keys[last], counts[last] = previous, count
    return last + 1


def merge(const int64_t[::1] left_keys, const int64_t[::1] left_counts,
          const int64_t[::1] right_keys, const int64_t[::1] right_counts,
          int64_t[::1] keys, int64_t[::1] counts):
    """Write the sum of two tallies into `keys` and `counts`, and return its size."""
    cdef Py_ssize_t left = 0, right = 0, size = 0
    cdef Py_ssize_t lefts = left_keys.shape[0], rights = right_keys.shape[0]
    cdef int64_t takes_left, takes_right
    if (left_counts.shape[0] != lefts or right_counts.shape[0] != rights or
            min(keys.shape[0], counts.shape[0]) < lefts + rights):
        raise ValueError("the tallies disagree in size")
    with nogil:
        while left < lefts and right < rights:
            takes_left = left_keys[left] <= right_keys[right]
            takes_right = right_keys[right] <= left_keys[left]
            keys[size] = min(left_keys[left], right_keys[right])
            counts[size] = (left_counts[left] & -takes_left) + (right_counts[right] & -takes_right)
            left += takes_left
            right += takes_right
            size += 1
        for left in range(left, lefts):
            keys[size], counts[size] = left_keys[left], left_counts[left]
            size += 1
        for right in range(right, rights):
            keys[size], counts[size] = right_keys[right], right_counts[right]
            size += 1
    return size
