"""Tells the C library's allocator when to keep freed memory, and when to give it back."""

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
    #define trim_heap() ((void)malloc_trim(0))
    #else
    #define trim_heap() ((void)0)
    #define keep_freed(bytes) ((void)0)
    #endif
    """
    void keep_freed(int bytes)
    void trim_heap() nogil


def keep_freed_memory():
    """By default, a freed block goes back to the system, and the next one faults on every page.

    This is for a process that only compresses or decompresses.
    """
    keep_freed(8 << 20)


def return_freed_memory():
    """Each thread's heap keeps the holes within it, and over many members those add up."""
    with nogil:
        trim_heap()
