"""The symbols and limits of the format (docs/format.md). constants.pyx hands them to Python.

The length or the distance of a copy is a bucket and some raw bits. Numbers below 4 are their own
bucket, and each later power of two is halved between two buckets.
"""

from bits cimport floor_log2
from libc.stdint cimport uint32_t

cdef enum:  # the versions that brought a rule of a kernel, as in archive/format/container.py
    VERSION_2 = 2
    VERSION_3 = 3
    VERSION_4 = 4

cdef enum:
    NEWLINE = 10
    BYTES = 256
    LENGTH_BUCKETS = 32                  # of length - 1
    TERMINALS = BYTES + LENGTH_BUCKETS   # the bytes, then one copy symbol for each length bucket
    LONGEST_COPY = 1 << 16
    DISTANCE_BUCKETS = 46                # of the distance, where 0 repeats the last one
    DISTANCE_CODES = 3
    RECALL_DEPTH = 16                    # of the latest words of a category

cdef enum:  # the limits of a codebook
    LONGEST_SURFACE = 255
    LONGEST_SMALL_CODE = 15
    MOST_CATEGORIES = 255
    MOST_WORDS = 1 << 20
    MOST_SPELLED = 1 << 25     # terminals, in all the surfaces
    MOST_COMPONENTS = 1 << 23  # in all the representations


cdef inline int bucket_of(uint32_t number) noexcept nogil:
    cdef int raw_bits = floor_log2(number | 2) - 1
    return 2 * raw_bits + (number >> raw_bits)


cdef inline int raw_bits_of(int bucket) noexcept nogil:
    return max(bucket >> 1, 1) - 1


cdef inline uint32_t floor_of(int bucket) noexcept nogil:
    """The least number in a bucket."""
    return <uint32_t>(bucket - 2 * raw_bits_of(bucket)) << raw_bits_of(bucket)


cdef inline int distance_code_of(int length_bucket) noexcept nogil:
    """Copies of one word, of two or three, and of more each have a code for their distances."""
    return (length_bucket > 0) + (length_bucket > 2)
