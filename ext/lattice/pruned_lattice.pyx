"""The lattice of words behind an utterance of phones, pruned by estimated posterior.

A state is a position in the input, a node of the lexicon's trie and a mode of the transducer. The
node's phoneme is under the read head, and it is copied or deleted on the edge to the next node,
where the next phoneme is known. All the words that end in one phoneme lead to one node, from which
the first phonemes of all words go on, so assimilation crosses word boundaries at little cost.

A state's posterior is alpha beta / Z, and it is expanded if the estimate of that is in the beam.
Edges carry the share of the words still possible, so alpha already prices the word in progress. The
first pass has a narrow beam, and takes beta to be alike for all the states of a position. Its
backward pass shows where the likeliest states led nowhere, and there the second pass looks further.
"""

from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free, realloc
from memory cimport Pool, allocate, release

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

cdef Py_ssize_t COLUMNS = 5     # of a path
cdef double FIRST_BEAM = 0.6    # as a share of the beam
cdef double MOST_SLACK = 16     # how much further the second pass may look
cdef double LEAST_EVENT = 0.01  # the posterior below which an action is not reported

ctypedef struct Node:  # mirrors NODE in lexcomp/phonology/trie.py
    int32_t phoneme
    int32_t first  # of its edges, which are in order of falling weight
    int32_t stop

ctypedef struct Edge:  # mirrors EDGE there
    int32_t target
    int32_t phoneme
    int32_t word  # that the phoneme completes, or -1
    float weight

ctypedef struct State:
    double alpha  # relative to the likeliest state of its position
    double best   # the likeliest path's share of that
    double gamma
    int32_t key   # node * MODES + mode
    int32_t arc   # the last of the likeliest path
    int32_t position

ctypedef struct Arc:
    double flow  # its part of the target's alpha
    int32_t source
    int32_t target
    int32_t word
    int32_t action

ctypedef struct Chart:
    const Node* nodes
    const Edge* edges
    Py_ssize_t symbols
    const float* copies     # [previous phone, phone, phoneme, next phoneme]
    const float* deletions  # [previous phone, phoneme, next phoneme]
    const float* maps       # [previous phone, phone, phoneme]
    const float* inserts    # [phone]
    const double* choices   # [mode, action], where COPY stands for deleting or copying
    const int32_t* phones
    int32_t size
    int32_t* slots          # by key: the state that has it, if that state is recent and agrees
    double* slack           # by position
    State* states
    Arc* arcs
    Py_ssize_t state_count, state_room, arc_count, arc_room
    Py_ssize_t recent       # the first state that an arc may still lead to
    int32_t position        # of the states that are being made
    double share            # of the likeliest state, which the others must have
    double floor


cdef class Lattice:
    """Reads utterances through a channel. One object serves one thread.

    The first `symbols` nodes are those at which a word has just ended in that phoneme.
    """

    cdef Chart chart
    cdef Pool pool
    cdef object held
    cdef Py_ssize_t words
    cdef double beam

    def __cinit__(self, const Node[::1] nodes, const Edge[::1] edges, Py_ssize_t words,
                  const float[:, :, :, ::1] copies, const float[:, :, ::1] deletions,
                  const float[:, :, ::1] maps, const float[::1] inserts,
                  const double[:, ::1] choices, double beam):
        cdef Py_ssize_t i, symbols = inserts.shape[0]
        shapes = {copies.shape[i] for i in range(4)} | {deletions.shape[i] for i in range(3)}
        if (shapes | {maps.shape[i] for i in range(3)} != {symbols} or nodes.shape[0] < symbols
                or choices.shape[0] != MODES or choices.shape[1] != STOP + 1 or not beam > 0):
            raise ValueError("the tables of the channel disagree in size, or the beam is empty")
        for i in range(nodes.shape[0]):
            if not (0 <= nodes[i].phoneme < symbols and
                    0 <= nodes[i].first <= nodes[i].stop <= edges.shape[0]):
                raise ValueError("a node is out of range")
        for i in range(edges.shape[0]):
            if not (0 <= edges[i].target < nodes.shape[0] and edges[i].word < words and
                    edges[i].phoneme == nodes[edges[i].target].phoneme):
                raise ValueError("an edge is out of range")
        self.held = nodes, edges, copies, deletions, maps, inserts, choices
        self.words, self.beam = words, beam
        self.chart.nodes, self.chart.edges, self.chart.symbols = &nodes[0], &edges[0], symbols
        self.chart.copies, self.chart.deletions = &copies[0, 0, 0, 0], &deletions[0, 0, 0]
        self.chart.maps, self.chart.inserts = &maps[0, 0, 0], &inserts[0]
        self.chart.choices = &choices[0, 0]
        self.chart.slots = <int32_t*>allocate(&self.pool, nodes.shape[0] * MODES, sizeof(int32_t))

    def __dealloc__(self):
        release(&self.pool)
        free(self.chart.states)
        free(self.chart.arcs)

    def read(self, const int32_t[::1] phones, double[::1] counts, int32_t[:, ::1] path,
             int64_t[::1] events, double[::1] weights):
        """Read one utterance. Returns its bits, and the numbers of rows of `path` and of events.

        Expected uses are added to `counts`. `path` gets a row for each phoneme of the best path,
        END included: the phoneme, the word that it completes or -1, where its phones start, the
        phone that it was copied as, and one that was written before that (END for none). An
        inserted phone counts as the previous phoneme's. An event is an action with its
        context (action, mode, previous phone, phoneme, next phoneme, phone) in bytes, and its
        weight is its posterior. Events that do not fit are left out.
        """
        cdef Chart* chart = &self.chart
        cdef Py_ssize_t i, rows, found, size = phones.shape[0]
        cdef Pool pool = Pool(NULL)
        cdef double bits
        if (counts.shape[0] != self.words or not 0 < events.shape[0] == weights.shape[0]
                or path.shape[0] < 3 * size + 3 or path.shape[1] != COLUMNS or size >= 1 << 24):
            raise ValueError("there is too little room for the results")
        for i in range(size):
            if not END < phones[i] < chart.symbols:
                raise ValueError("a symbol is no phone")
        chart.phones, chart.size = &phones[0] if size else NULL, size
        try:
            with nogil:
                chart.slack = <double*>allocate(&pool, size + 2, sizeof(double))
                bits = _passes(chart, self.beam)
                found = _tally(chart, &counts[0], &events[0], &weights[0], events.shape[0])
                rows = _trace(chart, &path[0, 0])
        finally:
            release(&pool)
        return bits, rows, found


cdef double _passes(Chart* chart, double beam) except -1 nogil:
    cdef Py_ssize_t i
    cdef const State* state
    for i in range(chart.size + 2):
        chart.slack[i] = 1
    if beam == INFINITY:  # nothing is pruned, so a first pass has nothing to tell
        return _complete_pass(chart, beam)
    _complete_pass(chart, FIRST_BEAM * beam)
    # Gamma over alpha is beta over Z. Its mean under the posterior is 1 if the leader has it all.
    for i in range(chart.size + 2):
        chart.slack[i] = 0
    for i in range(1, chart.state_count):
        state = &chart.states[i]
        if state.key % MODES < DELETED:
            chart.slack[state.position] += state.gamma * state.gamma / state.alpha
    for i in range(chart.size + 2):
        chart.slack[i] = min(max(chart.slack[i], 1.0), MOST_SLACK)
    return _complete_pass(chart, beam)


cdef double _complete_pass(Chart* chart, double beam) except -1 nogil:
    """Go forward, with a wider beam if no path reaches the end, and then backward."""
    cdef double bits = _forward(chart, beam)
    cdef Py_ssize_t i
    cdef const Arc* arc
    while bits < 0:
        if beam > 2000:
            with gil:
                raise ValueError("no sequence of words can give these phones")
        beam *= 1.5
        bits = _forward(chart, beam)
    chart.states[chart.state_count - 1].gamma = 1
    for i in range(chart.arc_count - 1, -1, -1):
        arc = &chart.arcs[i]
        chart.states[arc.source].gamma += _posterior(chart, arc)
    return bits


cdef inline double _posterior(const Chart* chart, const Arc* arc) noexcept nogil:
    return chart.states[arc.target].gamma * arc.flow / chart.states[arc.target].alpha


cdef double _forward(Chart* chart, double beam) except -2 nogil:
    """The utterance's bits, or -1 if every path was pruned. The last state is the final one."""
    cdef Py_ssize_t i, first, last, arcs, layer
    cdef int32_t position, _
    cdef double bits = 0
    chart.state_count = chart.arc_count = 0
    _reserve(chart)
    chart.states[0] = State(1, 1, 0, MODES, -1, 0)  # at a node that every word goes on from
    chart.state_count = chart.recent = first = 1
    _begin(chart, 0, beam)
    arcs = 0
    _advance(chart, 0, OPEN, START, 1, NULL, NULL)
    for position in range(chart.size + 1):
        if first == chart.state_count:
            return -1
        bits -= _normalise(chart, first, arcs)
        layer = first
        for _ in range(MODES - DELETED):
            last = chart.recent = chart.state_count
            for i in range(layer, last):
                _delete(chart, i)
            layer = last
        last, arcs = chart.state_count, chart.arc_count
        chart.recent = last
        if position < chart.size:
            _emit_all(chart, first, last, beam)
        else:
            _stop_all(chart, first, last)
        first = last
    if first == chart.state_count:
        return -1
    return max(bits - log2(chart.states[first].alpha), 0.0)


cdef inline void _begin(Chart* chart, int32_t position, double beam) noexcept nogil:
    chart.position, chart.floor = position, 0
    chart.share = exp2(-beam) / chart.slack[position]


cdef double _normalise(Chart* chart, Py_ssize_t first, Py_ssize_t first_arc) noexcept nogil:
    """Scale a position's states so that the likeliest has 1. Returns log2 of what it had."""
    cdef Py_ssize_t i
    cdef double most = 0
    for i in range(first, chart.state_count):
        most = max(most, chart.states[i].alpha)
    for i in range(first, chart.state_count):
        chart.states[i].alpha /= most
        chart.states[i].best /= most
    for i in range(first_arc, chart.arc_count):
        chart.arcs[i].flow /= most
    chart.floor = chart.share
    return log2(most)


cdef inline int32_t _previous(const Chart* chart, int32_t position) noexcept nogil:
    return chart.phones[position - 1] if position else END


cdef int _delete(Chart* chart, Py_ssize_t source) except -1 nogil:
    cdef const State* state = &chart.states[source]
    cdef int mode = state.key % MODES
    cdef Py_ssize_t phoneme = chart.nodes[state.key // MODES].phoneme
    if mode == MAPPED or state.alpha < chart.floor:
        return 0
    cdef Py_ssize_t row = (_previous(chart, state.position) * chart.symbols + phoneme)
    return _advance(chart, source, DELETE, max(mode + 1, <int>DELETED),
                    chart.choices[mode * (STOP + 1) + COPY],
                    chart.deletions + row * chart.symbols, NULL)


cdef int _emit_all(Chart* chart, Py_ssize_t first, Py_ssize_t last, double beam) except -1 nogil:
    """Expand a position's states into the next. The likeliest goes first, and sets the floor."""
    cdef Py_ssize_t i, leader = first
    cdef double floor = chart.floor
    for i in range(first, last):
        if chart.states[i].alpha > chart.states[leader].alpha:
            leader = i
    _begin(chart, chart.position + 1, beam)
    _emit(chart, leader)
    for i in range(first, last):
        if i != leader and chart.states[i].alpha >= floor:
            _emit(chart, i)
    return 0


cdef int _emit(Chart* chart, Py_ssize_t source) except -1 nogil:
    cdef const State* state = &chart.states[source]
    cdef Py_ssize_t size = chart.symbols, mode = state.key % MODES
    cdef int32_t node = state.key // MODES, phoneme = chart.nodes[node].phoneme
    cdef Py_ssize_t previous = _previous(chart, state.position)
    cdef Py_ssize_t phone = chart.phones[state.position]
    cdef Py_ssize_t row = (previous * size + phone) * size + phoneme
    cdef const double* choices = chart.choices + mode * (STOP + 1)
    _link(chart, source, node, INSERTED, INSERT, -1, choices[INSERT] * chart.inserts[phone])
    if phoneme == END:
        return 0
    _link(chart, source, node, MAPPED, MAP, -1, choices[MAP] * chart.maps[row])
    cdef const float* deletions = NULL
    if mode != MAPPED:
        deletions = chart.deletions + (previous * size + phoneme) * size
    return _advance(chart, source, COPY, START, choices[COPY], chart.copies + row * size,
                    deletions)


cdef int _stop_all(Chart* chart, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
    cdef Py_ssize_t i
    chart.position += 1
    chart.floor = chart.share = 0
    for i in range(first, last):
        if chart.states[i].key < MODES:  # at the node of END
            _link(chart, i, END, START, STOP, -1,
                  chart.choices[chart.states[i].key * (STOP + 1) + STOP])
    return 0


cdef inline int _advance(Chart* chart, Py_ssize_t source, int action, int mode, double weight,
                         const float* by_next, const float* unless) except -1 nogil:
    """Follow the edges of a state's node, each times by_next[phoneme] * (1 - unless[phoneme])."""
    cdef const Node* node = &chart.nodes[chart.states[source].key // MODES]
    cdef double factor, alpha = chart.states[source].alpha
    cdef const Edge* edge
    cdef int32_t i
    for i in range(node.first, node.stop):
        edge = &chart.edges[i]
        factor = weight * edge.weight
        if alpha * factor < chart.floor:
            break
        if by_next:
            factor *= by_next[edge.phoneme]
        if unless:
            factor *= 1 - unless[edge.phoneme]
        # After END there is room for one inserted phone at most.
        if alpha * factor >= chart.floor and (edge.phoneme != END or
                                              chart.position >= chart.size - 1):
            _link(chart, source, edge.target, mode, action, edge.word, factor)
    return 0


cdef inline int _link(Chart* chart, Py_ssize_t source, int32_t node, int mode, int action,
                      int32_t word, double weight) except -1 nogil:
    cdef double flow = chart.states[source].alpha * weight
    if flow < chart.floor or flow < 1e-200:
        return 0
    if chart.arc_count == chart.arc_room or chart.state_count == chart.state_room:
        _reserve(chart)
    cdef int32_t key = node * MODES + mode, target = chart.slots[key]
    if not (chart.recent <= target < chart.state_count and chart.states[target].key == key):
        target = chart.slots[key] = chart.state_count
        chart.states[target] = State(0, -1, 0, key, -1, chart.position)
        chart.state_count += 1
    cdef State* state = &chart.states[target]
    state.alpha += flow
    if chart.states[source].best * weight > state.best:
        state.best, state.arc = chart.states[source].best * weight, chart.arc_count
    chart.arcs[chart.arc_count] = Arc(flow, source, target, word, action)
    chart.arc_count += 1
    chart.floor = max(chart.floor, flow * chart.share)
    return 0


cdef int _reserve(Chart* chart) except -1 nogil:
    if chart.state_count == chart.state_room:
        chart.states = <State*>_doubled(chart.states, &chart.state_room, sizeof(State))
    if chart.arc_count == chart.arc_room:
        chart.arcs = <Arc*>_doubled(chart.arcs, &chart.arc_room, sizeof(Arc))
    return 0


cdef void* _doubled(void* items, Py_ssize_t* room, size_t size) except NULL nogil:
    cdef Py_ssize_t more = 2 * room[0] + 1024
    cdef void* grown = realloc(items, more * size) if more < 1 << 26 else NULL
    if grown == NULL:
        with gil:
            raise MemoryError("the lattice is too large: use a narrower beam")
    room[0] = more
    return grown


cdef Py_ssize_t _tally(const Chart* chart, double* counts, int64_t* events, double* weights,
                       Py_ssize_t room) noexcept nogil:
    cdef Py_ssize_t i, found = 0
    cdef const Arc* arc
    cdef const State* source
    cdef double posterior
    cdef int64_t event
    for i in range(chart.arc_count):
        arc = &chart.arcs[i]
        posterior = _posterior(chart, arc)
        if arc.word >= 0:
            counts[arc.word] += posterior
        if posterior >= LEAST_EVENT and arc.action != OPEN and found < room:
            source = &chart.states[arc.source]
            event = arc.action << 8 | source.key % MODES
            event = event << 8 | _previous(chart, source.position)
            event = event << 8 | chart.nodes[source.key // MODES].phoneme
            event = event << 8 | chart.nodes[chart.states[arc.target].key // MODES].phoneme
            event = event << 8 | (END if arc.action in (DELETE, STOP)
                                  else chart.phones[source.position])
            events[found], weights[found] = event, posterior
            found += 1
    return found


cdef Py_ssize_t _trace(const Chart* chart, int32_t* path) noexcept nogil:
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
            row[0], row[1] = chart.nodes[state.key // MODES].phoneme, arc.word
            row[2], row[3], row[4] = state.position + inserted * (row != path), copied, extra
            copied = chart.phones[state.position - 1] if arc.action == COPY else END
            extra, inserted = END, 0
        elif arc.action != STOP:
            extra, inserted = chart.phones[state.position - 1], arc.action == INSERT
        at = arc.source
    return rows
