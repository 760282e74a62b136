"""The lattice in which any stretch of a row may be a word, at a price of its own.

`bits[k, n]` is the price of the n + 1 symbols from k on, and is infinite where they are no word.
One symbol alone must always be a word. With alpha and beta in bits,

    alpha[l] = -log2 (sum over k of 2 ^ -(alpha[k] + bits[k, l - k - 1]))
    posterior[k, n] = 2 ^ (alpha[size] - alpha[k] - bits[k, n] - beta[k + n + 1])
"""

from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport int32_t, uint8_t
from memory cimport Pool, allocate, release

cdef double NEGLIGIBLE = 30  # bits


def expect_spans(const float[:, ::1] bits, float[:, ::1] posteriors):
    """Set the posteriors, and return the bits of all the paths together."""
    cdef double total
    cdef Py_ssize_t k, n, size = bits.shape[0], longest = bits.shape[1]
    cdef Pool pool = Pool(NULL)
    if (posteriors.shape[0], posteriors.shape[1]) != (size, longest):
        raise ValueError("there must be a posterior for each price")
    cdef double* alpha = <double*>allocate(&pool, 2 * (size + 1), sizeof(double))
    cdef double* beta = alpha + size + 1
    with nogil:
        for k in range(1, size + 1):
            alpha[k] = INFINITY
            for n in range(min(longest, k)):
                alpha[k] = _either(alpha[k], alpha[k - n - 1] + bits[k - n - 1, n])
        for k in range(size - 1, -1, -1):
            beta[k] = INFINITY
            for n in range(longest):
                posteriors[k, n] = 0
                if k + n < size:
                    beta[k] = _either(beta[k], bits[k, n] + beta[k + n + 1])
                    posteriors[k, n] = _chance(alpha[k] + bits[k, n] + beta[k + n + 1]
                                               - alpha[size])
    total = alpha[size]
    release(&pool)
    return total


def best_spans(const float[:, ::1] bits, uint8_t[::1] starts):
    """Mark where each word of the cheapest path starts."""
    cdef Py_ssize_t k, n, size = bits.shape[0]
    cdef Pool pool = Pool(NULL)
    if starts.shape[0] != size:
        raise ValueError("there must be a mark for each symbol")
    cdef double* rest = <double*>allocate(&pool, size + 1, sizeof(double) + sizeof(int32_t))
    cdef int32_t* further = <int32_t*>(rest + size + 1)  # the best word's symbols after its first
    with nogil:
        for k in range(size - 1, -1, -1):
            rest[k] = INFINITY
            for n in range(min(bits.shape[1], size - k)):
                if bits[k, n] + rest[k + n + 1] < rest[k]:
                    rest[k], further[k] = bits[k, n] + rest[k + n + 1], n
        k = 0
        while k < size:
            starts[k] = True
            k += further[k] + 1
    release(&pool)


cdef inline double _chance(double bits) noexcept nogil:
    return exp2(-bits) if bits < NEGLIGIBLE else 0


cdef inline double _either(double one, double other) noexcept nogil:
    cdef double least = min(one, other), gap = max(one, other) - least
    return least - log2(1 + exp2(-gap)) if gap < NEGLIGIBLE else least
