"""The contexts of fields, and the tree of those that gives each field its class.

A *context* is where a field stands: its column, and the end of the *normalised* line so far, in
which every field is one mark and every run of spaces one space. It is hashed at several depths, so
that the contexts form a tree, in which a longer context is the child of a shorter one.
"""

from field_kinds cimport DEEPEST, KINDS, check_fields, mixed
from fillers cimport Field
from libc.stdint cimport int16_t, uint8_t, uint64_t
from libc.string cimport memset
from memory cimport Pool, allocate, release
from vectors cimport little_endian

cdef enum:
    LEVELS = 11

CONTEXT_LEVELS = LEVELS

cdef int[LEVELS] DEPTHS = [0, 0, 1, 2, 4, 8, 16, 24, 40, 72, DEEPEST]  # the first has no column


cdef inline uint64_t _deeper(uint64_t context, int level, const Field* field,
                             const uint8_t* normalised) noexcept nogil:
    """The hash of a field's context at `level`, given that at the level before. It is never 0."""
    cdef int depth = DEPTHS[level - 1], stop = min(DEPTHS[level], field.depth)
    context = mixed(context, field.column if level == 1 else level)
    while depth < stop:
        context = mixed(context, little_endian(normalised + field.place - depth - 8) >>
                        8 * (8 - min(stop - depth, 8)))
        depth += 8
    return context | 1


def hash_contexts(const Field[::1] fields, const uint8_t[::1] normalised,
                  uint64_t[:, ::1] contexts):
    """Fill `contexts`, which has a row for each level and a column for each field."""
    cdef Py_ssize_t i
    cdef int level
    check_fields(fields, 1 << 30, normalised.shape[0])
    if contexts.shape[0] != LEVELS or contexts.shape[1] != fields.shape[0]:
        raise ValueError("there must be a context for each level and field")
    with nogil:
        for i in range(fields.shape[0]):
            contexts[0, i] = 1
            for level in range(1, LEVELS):
                contexts[level, i] = _deeper(contexts[level - 1, i], level, &fields[i],
                                             &normalised[0])


cdef class ContextTree:
    """Gives a field the class of its deepest context that has one for its kind.

    `contexts` has every context's ancestors too. `classes[i, kind]` is -1 where it has none.
    """

    cdef uint64_t* contexts  # an open hash table
    cdef int16_t[KINDS]* classes
    cdef size_t mask
    cdef Pool pool

    def __cinit__(self, const uint64_t[::1] contexts, const int16_t[:, ::1] classes):
        cdef Py_ssize_t i, kind
        cdef size_t cell
        if classes.shape[0] != contexts.shape[0] or classes.shape[1] != KINDS:
            raise ValueError("there must be a class for each context and kind")
        self.mask = (4 << int(contexts.shape[0]).bit_length()) - 1
        self.contexts = <uint64_t*>allocate(&self.pool, self.mask + 1, sizeof(uint64_t))
        self.classes = <int16_t[KINDS]*>allocate(&self.pool, self.mask + 1, KINDS * sizeof(int16_t))
        memset(self.classes, -1, (self.mask + 1) * KINDS * sizeof(int16_t))
        for i in range(contexts.shape[0]):
            cell = self._cell(contexts[i])
            self.contexts[cell] = contexts[i]
            for kind in range(KINDS):
                self.classes[cell][kind] = classes[i, kind]

    def __dealloc__(self):
        release(&self.pool)

    cdef inline size_t _cell(self, uint64_t context) noexcept nogil:
        cdef size_t cell = context >> 8 & self.mask
        while self.contexts[cell] and self.contexts[cell] != context:
            cell = (cell + 1) & self.mask
        return cell

    def classify(self, const Field[::1] fields, const uint8_t[::1] normalised,
                 int16_t[::1] classes):
        cdef Py_ssize_t i
        cdef uint64_t context
        cdef size_t cell
        cdef int level
        check_fields(fields, 1 << 30, normalised.shape[0])
        if classes.shape[0] != fields.shape[0]:
            raise ValueError("there must be room for each field's class")
        with nogil:
            for i in range(fields.shape[0]):
                classes[i], context = -1, 1
                for level in range(1, LEVELS + 1):
                    cell = self._cell(context)
                    if not self.contexts[cell]:
                        break
                    if self.classes[cell][fields[i].kind] >= 0:
                        classes[i] = self.classes[cell][fields[i].kind]
                    if level < LEVELS:
                        context = _deeper(context, level, &fields[i], &normalised[0])
