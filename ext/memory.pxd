"""Checked allocation for kernels. A Pool frees all that it handed out."""

from libc.stdlib cimport calloc, free

ctypedef struct Pool:
    void* newest  # each allocation starts with a link to the one before it


cdef inline void* allocate(Pool* pool, size_t count, size_t size) except NULL nogil:
    """Zeroed room for `count` items of `size` bytes, aligned to 16."""
    cdef void** link = NULL
    if count < (<size_t>-32) // size:
        link = <void**>calloc(count * size + 16, 1)
    if link == NULL:
        with gil:
            raise MemoryError
    link[0] = pool.newest
    pool.newest = link
    return <char*>link + 16


cdef inline void release(Pool* pool) noexcept nogil:
    cdef void** link
    while pool.newest != NULL:
        link = <void**>pool.newest
        pool.newest = link[0]
        free(link)
