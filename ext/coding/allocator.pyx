"""Tunes the C library's allocator for a process that only compresses or decompresses."""

cdef extern from *:
    """
    #include <stdlib.h>
    #ifdef __GLIBC__
    #include <malloc.h>
    static void keep_freed(int bytes) {
        mallopt(M_MMAP_THRESHOLD, bytes);
        mallopt(M_TRIM_THRESHOLD, 8 * bytes);
        mallopt(M_TOP_PAD, bytes);
    }
    #else
    #define keep_freed(bytes) ((void)0)
    #endif
    """
    void keep_freed(int bytes)


def keep_freed_memory():
    """By default, a freed block goes back to the system, and the next one faults on every page."""
    keep_freed(8 << 20)
