"""The features of each gap between two symbols, and logistic regression over them.

Gap i is the one before symbol i. Its features are hashes of the symbols around it, of their kinds,
and of the words of a draft there. Stored weights depend on them, so they must never change.
"""

from libc.math cimport expf, sqrtf
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

cdef enum:
    COUNT = 21
    REACH = 3  # symbols on each side of a gap
    LONGEST = 12  # a word's length, or a place in it, counts as this at most

FEATURES = COUNT
FIRST_OF_DRAFT = 14  # the features from here on depend on the draft

cdef float LEAST_ERROR = 0.005  # a smaller one changes no weight, which keeps most of them 0
cdef float FIRST_SQUARE = 0.1  # so that a feature's first small error makes a small step

ctypedef struct Word:
    uint64_t hash, length, place


cdef inline uint64_t _mix(uint64_t state, uint64_t value) noexcept nogil:
    state = (state + value + 1) * 0x9E3779B97F4A7C15ULL
    return state ^ (state >> 29)


cdef inline void _features(
    const uint32_t* symbols, const uint32_t* kinds, Word before, Word word, uint32_t* out
) noexcept nogil:
    """`symbols` and `kinds` have REACH items on each side of the gap."""
    cdef uint64_t[COUNT] f
    cdef uint64_t is_cut = word.place == 0
    cdef int n
    f[0] = _mix(0, symbols[REACH - 1])
    f[1] = _mix(f[0], symbols[REACH])
    f[2] = _mix(f[1], symbols[REACH + 1])
    f[3] = _mix(0, symbols[REACH])
    f[4] = _mix(f[3], symbols[REACH + 1])
    f[5] = _mix(f[4], symbols[REACH + 2])
    f[6] = _mix(0, symbols[REACH - 2])
    f[7] = _mix(f[6], symbols[REACH - 1])
    f[8] = _mix(f[7], symbols[REACH])
    f[9] = _mix(f[7], symbols[REACH - 3])
    f[10] = _mix(0, symbols[REACH + 1])
    f[11] = _mix(_mix(0, kinds[REACH - 1]), kinds[REACH])
    f[12] = _mix(f[11], kinds[REACH - 2])
    f[13] = _mix(f[11], kinds[REACH + 1])
    f[14] = _mix(word.hash, word.place)
    f[15] = _mix(before.hash, is_cut)
    f[16] = _mix(f[14], before.hash)
    f[17] = _mix(_mix(word.place, LONGEST * word.length), before.length)
    f[18] = _mix(f[0], is_cut)
    f[19] = _mix(f[3], is_cut)
    f[20] = _mix(f[11], is_cut)
    for n in range(COUNT):
        out[n] = _mix(f[n], n) >> 32


cdef class Gaps:
    """Those of some rows of symbols. `draft` marks the symbols that start a word."""

    cdef const uint32_t[::1] symbols, kinds
    cdef const uint8_t[::1] draft
    cdef const int64_t[::1] offsets

    def __init__(self, symbols, kinds, draft, offsets):
        cdef Py_ssize_t row
        self.symbols, self.kinds, self.draft, self.offsets = symbols, kinds, draft, offsets
        if not len(symbols) == len(kinds) == len(draft) == offsets[len(offsets) - 1] or offsets[0]:
            raise ValueError("the columns and the rows must have the same symbols")
        for row in range(1, len(offsets)):
            if self.offsets[row] < self.offsets[row - 1]:
                raise ValueError("the rows are out of order")

    def features(self, uint32_t[:, ::1] out):
        if (out.shape[0], out.shape[1]) != (self.symbols.shape[0], COUNT):
            raise ValueError("there must be a row of features for each symbol")
        if out.shape[0]:
            with nogil:
                self._walk(&out[0, 0], NULL, 0, NULL)

    def add_scores(self, const float[::1] weights, float[::1] scores):
        """Add to each gap's score the weights of its features."""
        cdef uint32_t mask = _mask_of(weights.shape[0])
        if scores.shape[0] != self.symbols.shape[0]:
            raise ValueError("there must be a score for each symbol")
        if scores.shape[0]:
            with nogil:
                self._walk(NULL, &weights[0], mask, &scores[0])

    cdef void _walk(
        self, uint32_t* out, const float* weights, uint32_t mask, float* scores
    ) noexcept nogil:
        cdef uint32_t[2 * REACH] symbols, kinds
        cdef uint32_t[COUNT] own
        cdef Py_ssize_t row, first, end, i, at
        cdef Word before, word
        cdef float score
        cdef int n
        for row in range(self.offsets.shape[0] - 1):
            first, end, word = self.offsets[row], self.offsets[row + 1], Word(0, 0, 0)
            for i in range(first, end):
                before = word
                if i == first or self.draft[i]:
                    word = self._word_at(i, end)
                else:
                    word.place = min(word.place + 1, LONGEST)
                for n in range(2 * REACH):
                    at = i + n - REACH
                    symbols[n] = self.symbols[at] if first <= at < end else 0
                    kinds[n] = self.kinds[at] if first <= at < end else 0
                _features(symbols, kinds, before, word, out if out else own)
                if out:
                    out += COUNT
                    continue
                score = 0
                for n in range(COUNT):
                    score += weights[own[n] & mask]
                scores[i] += score

    cdef inline Word _word_at(self, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
        cdef uint64_t hashed = _mix(0, self.symbols[start])
        cdef Py_ssize_t i = start + 1
        while i < end and not self.draft[i]:
            hashed = _mix(hashed, self.symbols[i])
            i += 1
        return Word(hashed, min(i - start, LONGEST), 0)


cdef uint32_t _mask_of(Py_ssize_t size) except? 0:
    if size <= 0 or size & (size - 1):
        raise ValueError("the number of weights must be a power of two")
    return size - 1


def descend(
    const uint32_t[:, ::1] features,
    const float[:, ::1] values,
    const float[::1] priors,
    const uint8_t[::1] is_cut,
    const int64_t[::1] order,
    float[:, ::1] by_feature,
    float[:, ::1] by_value,
    float step,
):
    """Take a step of AdaGrad for each gap in `order`.

    A gap's log odds of a cut are its prior, plus its features' weights, plus its values times
    theirs. A row of `by_feature` or `by_value` has a weight, and the sum of its squared gradients.
    """
    cdef uint32_t mask = _mask_of(by_feature.shape[0])
    cdef Py_ssize_t size = features.shape[0], turn, gap, n
    cdef float score, error
    if not size == values.shape[0] == priors.shape[0] == is_cut.shape[0]:
        raise ValueError("the columns must have the same gaps")
    if (by_feature.shape[1], by_value.shape[0], by_value.shape[1]) != (2, values.shape[1], 2):
        raise ValueError("there must be two numbers for each feature and each value")
    for turn in range(order.shape[0]):
        if not 0 <= order[turn] < size:
            raise ValueError("the order has a gap that is not there")
    with nogil:
        for turn in range(order.shape[0]):
            gap = order[turn]
            score = priors[gap]
            for n in range(features.shape[1]):
                score += by_feature[features[gap, n] & mask, 0]
            for n in range(values.shape[1]):
                score += by_value[n, 0] * values[gap, n]
            error = is_cut[gap] - 1 / (1 + expf(-min(max(score, -30), 30)))
            if -LEAST_ERROR < error < LEAST_ERROR:
                continue
            for n in range(features.shape[1]):
                _step(&by_feature[features[gap, n] & mask, 0], error, step)
            for n in range(values.shape[1]):
                _step(&by_value[n, 0], error * values[gap, n], step)


cdef inline void _step(float* weight, float gradient, float step) noexcept nogil:
    weight[1] += gradient * gradient
    weight[0] += step * gradient / sqrtf(weight[1] + FIRST_SQUARE)
