"""The best path of some frames through a known chain of HMM states, each of which it must visit.

A chain holds columns of `scores`, and `stay` and `leave` are theirs too.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t
from memory cimport Pool, allocate, release

ctypedef struct Model:
    const float* scores  # [frame, state]
    const float* stay
    const float* leave
    Py_ssize_t states


def align(const float[:, ::1] scores, const int32_t[::1] chain, const float[::1] stay,
          const float[::1] leave, int32_t[::1] places):
    """Set `places[t]` to the place in `chain` of frame t, and return the path's log likelihood."""
    cdef Py_ssize_t frame, i, frames = scores.shape[0], size = chain.shape[0]
    cdef Pool pool = Pool(NULL)
    if not 0 < size <= frames == places.shape[0]:
        raise ValueError("there are fewer frames than states, or the sizes disagree")
    cdef Model model = _checked(scores, stay, leave, &chain[0], size)
    cdef double* best
    cdef uint8_t* moved  # [frame, place]
    try:
        with nogil:
            best = <double*>allocate(&pool, size, sizeof(double))
            moved = <uint8_t*>allocate(&pool, frames, size)
            _run(&model, &chain[0], size, 0, frames, best, moved)
            i = size - 1
            for frame in range(frames - 1, -1, -1):
                places[frame] = i
                i -= moved[frame * size + i]
        return best[size - 1]
    finally:
        release(&pool)


def score_chains(const float[:, ::1] scores, const int32_t[:, :, ::1] chains,
                 const int32_t[:, ::1] windows, const float[::1] stay, const float[::1] leave,
                 float[:, ::1] totals):
    """Set `totals[w, c]` to the log likelihood of going through `chains[w, c]` and leaving it.

    `windows[w]` is the first frame and the one after the last. Too few give minus infinity.
    """
    cdef Py_ssize_t w, c, count = chains.shape[0], each = chains.shape[1], size = chains.shape[2]
    cdef Pool pool = Pool(NULL)
    if not (count == windows.shape[0] == totals.shape[0] and each == totals.shape[1]
            and windows.shape[1] == 2 and size):
        raise ValueError("the sizes disagree")
    for w in range(count):
        if not 0 <= windows[w, 0] < windows[w, 1] <= scores.shape[0]:
            raise ValueError("a window is out of range")
    if not count * each:
        return
    cdef Model model = _checked(scores, stay, leave, &chains[0, 0, 0], count * each * size)
    cdef double* best = <double*>allocate(&pool, size, sizeof(double))
    with nogil:
        for w in range(count):
            for c in range(each):
                _run(&model, &chains[w, c, 0], size, windows[w, 0], windows[w, 1], best, NULL)
                totals[w, c] = best[size - 1] + leave[chains[w, c, size - 1]]
    release(&pool)


cdef Model _checked(const float[:, ::1] scores, const float[::1] stay, const float[::1] leave,
                    const int32_t* states, Py_ssize_t count) except *:
    cdef Py_ssize_t i
    if not stay.shape[0] == leave.shape[0] == scores.shape[1]:
        raise ValueError("the sizes disagree")
    for i in range(count):
        if not 0 <= states[i] < scores.shape[1]:
            raise ValueError("the chain has a state that has no scores")
    return Model(&scores[0, 0], &stay[0], &leave[0], scores.shape[1])


cdef inline void _run(const Model* model, const int32_t* chain, Py_ssize_t size, Py_ssize_t first,
                      Py_ssize_t stop, double* best, uint8_t* moved) noexcept nogil:
    """Leave in `best` the score of each place at the last frame. `moved` may be NULL."""
    cdef Py_ssize_t frame, i
    cdef double staying, moving
    cdef const float* scores = model.scores + first * model.states
    for i in range(size):
        best[i] = scores[chain[0]] if i == 0 else -INFINITY
    for frame in range(1, stop - first):
        scores += model.states
        for i in range(min(frame, size - 1), -1, -1):
            staying = best[i] + model.stay[chain[i]]
            moving = best[i - 1] + model.leave[chain[i - 1]] if i else -INFINITY
            if moved:
                moved[frame * size + i] = moving > staying
            best[i] = max(staying, moving) + scores[chain[i]]
