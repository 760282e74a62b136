"""The best path of some frames through a known chain of HMM states, each of which it must visit."""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t
from memory cimport Pool, allocate, release


def align(const float[:, ::1] scores, const int32_t[::1] chain, const float[::1] stay,
          const float[::1] leave, int32_t[::1] places):
    """Set `places[t]` to the place in `chain` of frame t, and return the path's log likelihood.

    `chain` holds columns of `scores`, and `stay` and `leave` are theirs too.
    """
    cdef Py_ssize_t frame, i, frames = scores.shape[0], size = chain.shape[0]
    cdef Pool pool = Pool(NULL)
    cdef double staying, moving
    if not (0 < size <= frames == places.shape[0]
            and stay.shape[0] == leave.shape[0] == scores.shape[1]):
        raise ValueError("there are fewer frames than states, or the sizes disagree")
    for i in range(size):
        if not 0 <= chain[i] < scores.shape[1]:
            raise ValueError("the chain has a state that has no scores")
    cdef double* best
    cdef uint8_t* moved  # [frame, place]
    try:
        with nogil:
            best = <double*>allocate(&pool, size, sizeof(double))
            moved = <uint8_t*>allocate(&pool, frames, size)
            for i in range(size):
                best[i] = scores[0, chain[0]] if i == 0 else -INFINITY
            for frame in range(1, frames):
                for i in range(min(frame, size - 1), -1, -1):
                    staying = best[i] + stay[chain[i]]
                    moving = best[i - 1] + leave[chain[i - 1]] if i else -INFINITY
                    moved[frame * size + i] = moving > staying
                    best[i] = max(staying, moving) + scores[frame, chain[i]]
            i = size - 1
            for frame in range(frames - 1, -1, -1):
                places[frame] = i
                i -= moved[frame * size + i]
        return best[size - 1]
    finally:
        release(&pool)
