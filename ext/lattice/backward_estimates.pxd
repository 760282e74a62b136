"""Estimates of beta for the states of pruned_lattice.pyx, before any of them exists.

They are the exact betas of a smaller model, whose phonemes follow the lexicon's bigram. Its state
is only a position t, a mode m and the phoneme u under the head, so one pass back through the phones
gives them all. With n the next phoneme:

    beta[t, m, u] = insert[m] p_I beta[t + 1, INSERTED, u] + map[m] p_M(u) beta[t + 1, MAPPED, u]
                  + advance[m] sum over n of p(n | u) (p_C(u, n) beta[t + 1, START, n]
                                                       + p_D(u, n) beta[t, START, n])

The beta on the right of a deletion is taken without deletions of its own.
"""

from libc.stdint cimport int32_t

cdef enum:  # these mirror lexcomp/phonology/transducer.py
    END = 0
    START = 0     # the modes
    INSERTED = 1
    MAPPED = 2
    DELETED = 3   # START again after one deletion; DELETED + 1 is after the second and last
    MODES = 5
    INSERT = 0    # the actions
    MAP = 1
    DELETE = 2
    COPY = 3
    STOP = 4
    OPEN = 5      # from nothing to an utterance's first phoneme
    MOST_SYMBOLS = 128

ctypedef struct Sound:  # the transducer's chances of the phone at one position
    const float* copies     # [phoneme, next phoneme]
    const float* deletions  # [phoneme, next phoneme], of writing nothing before it
    const float* maps       # [phoneme]
    float insert


cdef inline void estimate_betas(const Sound* sounds, int32_t size, Py_ssize_t symbols,
                                const double* choices, const float* bigram,
                                float* betas) noexcept nogil:
    """Fill in [position, mode, phoneme], which must be zeros. The most at each position is 1."""
    cdef Py_ssize_t position, mode, u
    cdef float* beta = betas + size * MODES * symbols
    for mode in range(DELETED):
        beta[mode * symbols + END] = choices[mode * (STOP + 1) + STOP]
    for position in range(size, -1, -1):
        beta = betas + position * MODES * symbols
        if position < size:
            _add_writing(&sounds[position], symbols, choices, bigram, beta, beta + MODES * symbols)
        _add_deleting(&sounds[position], symbols, choices, bigram, beta)
        _scale(beta, DELETED * symbols)
        for mode in range(DELETED, MODES):
            for u in range(symbols):
                beta[mode * symbols + u] = beta[u]


cdef inline void _add_writing(const Sound* sound, Py_ssize_t symbols, const double* choices,
                              const float* bigram, float* beta, const float* later) noexcept nogil:
    cdef Py_ssize_t mode, u
    cdef const double* choice
    cdef float[MOST_SYMBOLS] onward
    _onward(sound.copies, bigram, later, symbols, onward)
    for mode in range(DELETED):
        choice = choices + mode * (STOP + 1)
        for u in range(symbols):
            beta[mode * symbols + u] = (
                choice[INSERT] * sound.insert * later[INSERTED * symbols + u]
                + choice[MAP] * sound.maps[u] * later[MAPPED * symbols + u] * (u != END)
                + choice[COPY] * onward[u])


cdef inline void _add_deleting(const Sound* sound, Py_ssize_t symbols, const double* choices,
                               const float* bigram, float* beta) noexcept nogil:
    cdef Py_ssize_t mode, u
    cdef float[MOST_SYMBOLS] onward
    _onward(sound.deletions, bigram, beta, symbols, onward)
    for mode in range(MAPPED):
        for u in range(symbols):
            beta[mode * symbols + u] += choices[mode * (STOP + 1) + COPY] * onward[u]


cdef inline void _onward(const float* chances, const float* bigram, const float* beta,
                         Py_ssize_t symbols, float* sums) noexcept nogil:
    """For each u, the sum over n. Each n is added to all the sums, so that none waits on itself."""
    cdef Py_ssize_t u, n
    for u in range(symbols):
        sums[u] = 0
    for n in range(symbols):
        for u in range(1, symbols):
            sums[u] += bigram[u * symbols + n] * chances[u * symbols + n] * beta[n]


cdef inline void _scale(float* beta, Py_ssize_t count) noexcept nogil:
    """No state is ruled out, since the smaller model lacks some of the lattice's paths."""
    cdef Py_ssize_t i
    cdef float most = 1e-30
    for i in range(count):
        most = max(most, beta[i])
    for i in range(count):
        beta[i] = max(beta[i] / most, 1e-9)
