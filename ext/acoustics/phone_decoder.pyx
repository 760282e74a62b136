"""Viterbi beam search through a loop of three-state triphone HMMs.

The model of phone c between l and r is entered from any model (., l, c), at the prior's price for r
after l and c. So a triphone loop carries a trigram of phones for nothing. Only models within the
beam are touched, and a path is remembered only where it leaves a phone.
"""

from libc.math cimport INFINITY
from libc.stdint cimport int32_t
from memory cimport Pool, allocate, release

ctypedef struct Model:  # the best path into each state
    float[3] score
    int32_t[3] history
    int32_t active  # the frame for which it is in the list, plus 1

ctypedef struct Link:  # a path that left a phone
    int32_t earlier
    int32_t phone
    int32_t end  # the first frame after it

ctypedef struct Decoder:
    Py_ssize_t phones
    const int32_t* tying  # [l, c, r, state]
    const float* prior    # [l, c, r]
    const float* stay     # by tied state
    const float* leave
    Model* models
    int32_t* active
    Py_ssize_t active_count
    float* exits          # [l, c]: the best path that has just left l for c
    int32_t* exit_history
    Link* links
    Py_ssize_t link_count


def recognise(const float[:, ::1] scores, const int32_t[:, :, :, ::1] tying,
              const float[:, :, ::1] prior, const float[::1] stay, const float[::1] leave,
              int32_t edge, float beam):
    """The best phones, each with the frame after its last, or none if there are too few frames.

    `scores[t, s]` is the log likelihood of frame t in tied state s, and `stay` and `leave` are that
    state's log transition probabilities. The phone `edge` is the context at both ends.
    """
    cdef Py_ssize_t i, phones = prior.shape[0], frames = scores.shape[0], states = scores.shape[1]
    cdef Pool pool = Pool(NULL)
    cdef int32_t link
    sizes = {tying.shape[i] for i in range(3)} | {prior.shape[i] for i in range(3)}
    if (sizes != {phones} or tying.shape[3] != 3 or not stay.shape[0] == leave.shape[0] == states
            or not 0 <= edge < phones <= 256 or frames * phones * phones >= 1 << 30):
        raise ValueError("the parts of the model disagree in size, or there are too many frames")
    cdef Decoder decoder = Decoder(phones, &tying[0, 0, 0, 0], &prior[0, 0, 0], &stay[0], &leave[0],
                                   NULL, NULL, 0, NULL, NULL, NULL, 0)
    for i in range(3 * phones * phones * phones):
        if not 0 <= decoder.tying[i] < states:
            raise ValueError("a triphone is tied to no state")
    if frames == 0:
        return []
    try:
        with nogil:
            link = _decode(&pool, &decoder, &scores[0, 0], frames, states, edge, beam)
        path = []
        while link >= 0:
            path.append((decoder.links[link].phone, decoder.links[link].end))
            link = decoder.links[link].earlier
        return path[::-1]
    finally:
        release(&pool)


cdef int32_t _decode(Pool* pool, Decoder* decoder, const float* scores, Py_ssize_t frames,
                     Py_ssize_t states, int32_t edge, float beam) except -2 nogil:
    cdef Py_ssize_t frame, last, pair, phones = decoder.phones, pairs = phones * phones, final = -1
    cdef float best, floor = -INFINITY
    decoder.models = <Model*>allocate(pool, pairs * phones, sizeof(Model))
    decoder.active = <int32_t*>allocate(pool, pairs * phones, sizeof(int32_t))
    decoder.exits = <float*>allocate(pool, pairs, sizeof(float))
    decoder.exit_history = <int32_t*>allocate(pool, pairs, sizeof(int32_t))
    decoder.links = <Link*>allocate(pool, frames * pairs, sizeof(Link))  # mostly never touched
    for pair in range(pairs):
        decoder.exits[pair] = 0 if pair // phones == edge else -INFINITY
        decoder.exit_history[pair] = -1
    for frame in range(frames):
        _enter(decoder, frame, floor)
        best = _observe(decoder, scores + frame * states)
        floor = -beam if frame < frames - 1 else -INFINITY
        _advance(decoder, frame, best, floor)
    for last in range(phones):
        pair = last * phones + edge
        if decoder.exits[pair] > (decoder.exits[final] if final >= 0 else -INFINITY):
            final = pair
    if final >= 0:
        return decoder.exit_history[final]
    return _best_unfinished(decoder) if frames >= 3 else -1


cdef int32_t _best_unfinished(const Decoder* decoder) noexcept nogil:
    """The history of the best path, for when the beam has lost all that end with the frames."""
    cdef Py_ssize_t i, state
    cdef float best = -INFINITY
    cdef int32_t history = -1
    cdef const Model* model
    for i in range(decoder.active_count):
        model = &decoder.models[decoder.active[i]]
        for state in range(3):
            if model.score[state] > best:
                best, history = model.score[state], model.history[state]
    return history


cdef void _enter(Decoder* decoder, int32_t frame, float floor) noexcept nogil:
    cdef Py_ssize_t pair, index, phones = decoder.phones
    cdef float score
    cdef Model* model
    for pair in range(phones * phones):
        if decoder.exits[pair] == -INFINITY:
            continue
        for index in range(pair * phones, (pair + 1) * phones):
            score = decoder.exits[pair] + decoder.prior[index]
            if not score > floor:
                continue
            model = &decoder.models[index]
            if model.active != frame + 1:
                model.active = frame + 1
                model.score[0] = model.score[1] = model.score[2] = -INFINITY
                decoder.active[decoder.active_count] = index
                decoder.active_count += 1
            if score > model.score[0]:
                model.score[0], model.history[0] = score, decoder.exit_history[pair]
        decoder.exits[pair] = -INFINITY


cdef float _observe(Decoder* decoder, const float* scores) noexcept nogil:
    cdef Py_ssize_t i, state
    cdef float best = -INFINITY
    cdef Model* model
    for i in range(decoder.active_count):
        model = &decoder.models[decoder.active[i]]
        for state in range(3):
            model.score[state] += scores[decoder.tying[3 * decoder.active[i] + state]]
            best = max(best, model.score[state])
    return best


cdef void _advance(Decoder* decoder, int32_t frame, float best, float floor) noexcept nogil:
    """Take each path's transition, with scores made relative to `best`, and prune."""
    cdef Py_ssize_t i, state, pair, kept = 0, pairs = decoder.phones * decoder.phones
    cdef int32_t index
    cdef const int32_t* tied
    cdef float staying, moving
    cdef Model* model
    for i in range(decoder.active_count):
        index = decoder.active[i]
        model, tied, pair = &decoder.models[index], decoder.tying + 3 * index, index % pairs
        moving = model.score[2] - best + decoder.leave[tied[2]]
        if moving > floor and moving > decoder.exits[pair]:
            decoder.exits[pair], decoder.exit_history[pair] = moving, model.history[2]
        for state in range(2, -1, -1):
            staying = model.score[state] - best + decoder.stay[tied[state]]
            moving = (model.score[state - 1] - best + decoder.leave[tied[state - 1]] if state
                      else -INFINITY)
            model.score[state] = max(staying, moving)
            if moving > staying:
                model.history[state] = model.history[state - 1]
        if max(model.score[0], model.score[1], model.score[2]) > floor:
            model.active = frame + 2
            decoder.active[kept] = index
            kept += 1
    decoder.active_count = kept
    for pair in range(pairs):
        if decoder.exits[pair] > -INFINITY:
            decoder.links[decoder.link_count] = Link(
                decoder.exit_history[pair], pair // decoder.phones, frame + 1)
            decoder.exit_history[pair] = decoder.link_count
            decoder.link_count += 1
