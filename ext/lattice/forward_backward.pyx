"""Expected word counts under the multigram, summed over every segmentation.

    alpha[l] = sum over the words w that span k..l of alpha[k] p(w)

The backward pass carries posteriors and not betas. With gamma[l] the probability of a word boundary
at l, a word that spans k..l has the posterior gamma[l] alpha[k] p(w) / alpha[l], and these add up
to gamma[k]. So only alpha can underflow, and it keeps an exponent of its own.
"""

from lattice cimport Entry, first_fitting, longest_utterance, room_at
from libc.math cimport frexp, ldexp, log2
from libc.stdint cimport int32_t, int64_t
from memory cimport Pool, allocate, release

cdef double TINY = 1e-60

ctypedef struct Cell:
    double alpha  # times 2 ** exponent
    int64_t exponent
    double gamma


def expected_counts(const Entry[::1] entries, const int32_t[::1] longest,
                    const int64_t[::1] offsets, bint proper, double[::1] counts):
    """Add each word's expected count to `counts`, and return the utterances' length in bits.

    With `proper`, the utterances are surfaces, and no word but a terminal spans a whole one.
    """
    cdef Py_ssize_t i, size, room = longest_utterance(offsets, longest.shape[0])
    cdef double bits = 0
    cdef Pool pool = Pool(NULL)
    if counts.shape[0] != entries.shape[0]:
        raise ValueError("there must be one count for each word")
    cdef Cell* cells = <Cell*>allocate(&pool, room + 1, sizeof(Cell))
    with nogil:
        for i in range(offsets.shape[0] - 1):
            size = offsets[i + 1] - offsets[i]
            if size:
                bits += _forward(&entries[0], &longest[offsets[i]], size, proper, cells)
                _backward(&entries[0], &longest[offsets[i]], size, proper, cells, &counts[0])
    release(&pool)
    return bits


cdef inline double _alpha(const Cell* cell, int64_t exponent) noexcept nogil:
    """The cell's alpha, in units of 2 ** exponent."""
    if cell.exponent == exponent:
        return cell.alpha
    return ldexp(cell.alpha, cell.exponent - exponent)


cdef double _forward(const Entry* entries, const int32_t* longest, Py_ssize_t size, bint proper,
                     Cell* cells) noexcept nogil:
    cdef Py_ssize_t end
    cdef int32_t word
    cdef int64_t exponent
    cdef int shift
    cdef double alpha
    cdef const Cell* start
    cells[0] = Cell(1, 0, 0)
    for end in range(1, size + 1):
        word = first_fitting(entries, longest[end - 1], room_at(end, size, proper))
        # Exponents are on the scale of the largest term, so that no term overflows.
        exponent = _largest_exponent(entries, word, cells + end)
        alpha = 0
        while word >= 0:
            start = &cells[end - entries[word].length]
            alpha += _alpha(start, exponent) * entries[word].probability
            word = entries[word].shorter
        if alpha < TINY:
            alpha = frexp(alpha, &shift)
            exponent += shift
        cells[end] = Cell(alpha, exponent, 0)
    return -log2(cells[size].alpha) - cells[size].exponent


cdef inline int64_t _largest_exponent(const Entry* entries, int32_t word,
                                      const Cell* end) noexcept nogil:
    cdef int64_t exponent = (end - 1).exponent
    while word >= 0:
        exponent = max(exponent, (end - entries[word].length).exponent)
        word = entries[word].shorter
    return exponent


cdef void _backward(const Entry* entries, const int32_t* longest, Py_ssize_t size, bint proper,
                    Cell* cells, double* counts) noexcept nogil:
    cdef Py_ssize_t end
    cdef int32_t word
    cdef double scale, posterior
    cdef Cell* start
    cells[size].gamma = 1
    for end in range(size, 0, -1):
        if cells[end].gamma < TINY:
            continue
        scale = cells[end].gamma / cells[end].alpha
        word = first_fitting(entries, longest[end - 1], room_at(end, size, proper))
        while word >= 0:
            start = &cells[end - entries[word].length]
            posterior = scale * _alpha(start, cells[end].exponent) * entries[word].probability
            start.gamma += posterior
            counts[word] += posterior
            word = entries[word].shorter
