"""What is read from a finished chart: expected counts, and the best path. See Lattice.read."""

from backward_estimates cimport COPY, DELETE, END, INSERT, MAP, MODES, OPEN, STOP
from chart cimport Arc, Chart, State, phone_before, phoneme_of, posterior_of
from libc.stdint cimport int32_t, int64_t

cdef enum:
    COLUMNS = 5       # of a path
    EVENT_ODDS = 100  # an action whose posterior is below 1 in this many is not reported


cdef inline int32_t _written(const Chart* chart, const Arc* arc) noexcept nogil:
    """The phone that an arc writes, or among alternatives the likeliest, or END."""
    cdef const State* source = &chart.states[arc.source]
    cdef Py_ssize_t symbols = chart.symbols, row, pair
    cdef int32_t phone, best
    cdef float chance, most = 0
    if arc.action not in (INSERT, MAP, COPY):
        return END
    best = chart.phones[source.position]
    if chart.odds == NULL or arc.action == INSERT:
        return best
    row = phone_before(chart, source.position) * symbols
    pair = phoneme_of(chart, source) * symbols
    pair += phoneme_of(chart, &chart.states[arc.target]) if arc.action == COPY else END
    for phone in range(symbols):
        chance = chart.odds[source.position * symbols + phone]
        if chance > 0:
            chance *= chart.copies[(row + phone) * symbols * symbols + pair]
        if chance > most:
            best, most = phone, chance
    return best


cdef inline Py_ssize_t tally(const Chart* chart, double* counts, int64_t* events, double* weights,
                             Py_ssize_t room) noexcept nogil:
    cdef Py_ssize_t i, found = 0
    cdef const Arc* arc
    cdef const State* source
    cdef double posterior
    cdef int64_t event
    for i in range(chart.arc_count):
        arc = &chart.arcs[i]
        posterior = posterior_of(chart, arc)
        if arc.word >= 0:
            counts[arc.word] += posterior
        if posterior * EVENT_ODDS >= 1 and arc.action != OPEN and found < room:
            source = &chart.states[arc.source]
            event = arc.action << 8 | source.key % MODES
            event = event << 8 | phone_before(chart, source.position)
            event = event << 8 | phoneme_of(chart, source)
            event = event << 8 | phoneme_of(chart, &chart.states[arc.target])
            event = event << 8 | _written(chart, arc)
            events[found], weights[found] = event, posterior
            found += 1
    return found


cdef inline Py_ssize_t trace(const Chart* chart, int32_t* path) noexcept nogil:
    cdef Py_ssize_t rows = 0, at = chart.state_count - 1
    cdef int32_t* row
    cdef int32_t copied = END, extra = END, inserted = 0
    cdef const Arc* arc
    cdef const State* state
    while at:
        arc = &chart.arcs[chart.states[at].arc]
        rows += arc.action in (DELETE, COPY, OPEN)
        at = arc.source
    row, at = path + COLUMNS * rows, chart.state_count - 1
    while at:
        state = &chart.states[at]
        arc = &chart.arcs[state.arc]
        if arc.action in (DELETE, COPY, OPEN):
            row -= COLUMNS
            row[0], row[1] = phoneme_of(chart, state), arc.word
            row[2], row[3], row[4] = state.position + inserted * (row != path), copied, extra
            copied, extra, inserted = _written(chart, arc), END, 0
        elif arc.action != STOP:
            extra, inserted = _written(chart, arc), arc.action == INSERT
        at = arc.source
    return rows
