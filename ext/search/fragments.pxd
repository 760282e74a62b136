"""A Fragment of lexcomp/archive/fragments.py, as the kernels see it."""

from libc.stdint cimport uint64_t

cdef enum:
    LONGEST_FRAGMENT = 64

ctypedef struct Sought:
    const uint64_t* accepts  # which lives as long as the Fragment
    size_t size
    size_t start
    size_t end


cdef inline Sought sought_of(fragment) except *:
    cdef const uint64_t[::1] accepts = fragment.accepts
    cdef size_t size = fragment.size, start = fragment.start, end = fragment.end
    if accepts.shape[0] != 256 or not start < end <= size <= LONGEST_FRAGMENT:
        raise ValueError("a fragment is from 1 to 64 bytes long, and says where each byte may be")
    return Sought(&accepts[0], size, start, end)
