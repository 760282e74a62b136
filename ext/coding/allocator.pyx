"""Tells the C library's allocator when to keep freed memory, and when to give it back."""

cdef extern from *:
    """
    #include <stdlib.h>
    #ifdef __GLIBC__
    #include <malloc.h>
    #include <sys/mman.h>
    #include <unistd.h>
    static void keep_freed(int bytes) {
        char* before = sbrk(0);
        mallopt(M_ARENA_MAX, 1);
        mallopt(M_MMAP_THRESHOLD, bytes);
        mallopt(M_TRIM_THRESHOLD, 12 * bytes);
        mallopt(M_TOP_PAD, 8 * bytes);
        void* volatile grown = malloc(bytes / 2);
        free(grown);
        mallopt(M_TOP_PAD, bytes);
        before += -(size_t)before % getpagesize();
        if ((char*)sbrk(0) > before) madvise(before, (char*)sbrk(0) - before, MADV_HUGEPAGE);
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

    All threads now share one heap, whose first 64 MiB are in huge pages where the system has them.
    This is for a process that only compresses, decompresses or searches.
    """
    keep_freed(8 << 20)


def return_freed_memory():
    """Each thread's heap keeps the holes within it, and over many members those add up."""
    with nogil:
        trim_heap()
