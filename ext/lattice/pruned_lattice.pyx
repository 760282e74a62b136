"""The lattice of words behind an utterance of phones, pruned by estimated posterior.

A state is a position in the input, a node of the lexicon's trie and a mode of the transducer. The
node's phoneme is under the read head, and it is copied or deleted on the edge to the next node,
where the next phoneme is known. All the words that end in one phoneme lead to one node, from which
the first phonemes of all words go on, so assimilation crosses word boundaries at little cost.

A state's posterior is alpha beta / Z. Its priority is alpha times an estimate of its beta, from
backward_estimates.pxd. Edges carry the share of the words still possible, so alpha already prices
the word in progress. Alpha is whole only once the position before is done, so positions are taken
in turn, and the states of each in order of priority, down to the beam. The backward pass then gives
the true betas. Where they show that the first states led nowhere, the forward pass runs again, and
looks further.
"""

from backward_estimates cimport (
    COPY, DELETE, DELETED, END, INSERT, INSERTED, MAP, MAPPED, MODES, MOST_SYMBOLS, OPEN, START,
    STOP, Sound, estimate_betas,
)
from chart cimport Arc, Chart, Edge, Node, State, phone_before, phoneme_of, posterior_of
from chart_results cimport COLUMNS, tally, trace
from libc.math cimport INFINITY, exp2, log2
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free
from memory cimport Pool, allocate, doubled, release

cdef double SURPRISE = 64       # how far the estimates may be out before they are corrected
cdef double MOST_SLACK = 256    # how much further the second pass may look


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
                  const float[:, ::1] bigram,
                  const float[:, :, :, ::1] copies, const float[:, :, ::1] deletions,
                  const float[:, :, ::1] maps, const float[::1] inserts,
                  const double[:, ::1] choices, double beam):
        cdef Py_ssize_t i, symbols = inserts.shape[0]
        shapes = {copies.shape[i] for i in range(4)} | {deletions.shape[i] for i in range(3)}
        shapes |= {maps.shape[i] for i in range(3)} | {bigram.shape[0], bigram.shape[1]}
        if (shapes != {symbols} or not symbols <= min(nodes.shape[0], MOST_SYMBOLS)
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
        self.held = nodes, edges, bigram, copies, deletions, maps, inserts, choices
        self.words, self.beam = words, beam
        self.chart.nodes, self.chart.edges, self.chart.symbols = &nodes[0], &edges[0], symbols
        self.chart.copies, self.chart.deletions = &copies[0, 0, 0, 0], &deletions[0, 0, 0]
        self.chart.maps, self.chart.inserts = &maps[0, 0, 0], &inserts[0]
        self.chart.choices, self.chart.bigram = &choices[0, 0], &bigram[0, 0]
        self.chart.slots = <int32_t*>allocate(&self.pool, nodes.shape[0] * MODES, sizeof(int32_t))
        self.chart.agenda = <int32_t*>allocate(&self.pool, nodes.shape[0] * MODES, sizeof(int32_t))

    def __dealloc__(self):
        release(&self.pool)
        free(self.chart.states)
        free(self.chart.arcs)

    def read(self, const int32_t[::1] phones, const float[:, ::1] odds, double[::1] counts,
             int32_t[:, ::1] path, int64_t[::1] events, double[::1] weights):
        """Read one utterance. Returns its bits, and the numbers of rows of `path` and of events.

        `odds`, unless it is None, has how well each phone would fit each position, beside the one
        that is given. A phoneme may then be written as any of them.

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
        if odds is not None and (odds.shape[0], odds.shape[1]) != (size, chart.symbols):
            raise ValueError("the odds are not of these phones")
        for i in range(size):
            if not END < phones[i] < chart.symbols:
                raise ValueError("a symbol is no phone")
        chart.phones, chart.size = &phones[0] if size else NULL, size
        chart.odds = &odds[0, 0] if odds is not None and size else NULL
        try:
            with nogil:
                _prepare(&pool, chart)
                bits = _passes(chart, self.beam)
                found = tally(chart, &counts[0], &events[0], &weights[0], events.shape[0])
                rows = trace(chart, &path[0, 0])
        finally:
            release(&pool)
        return bits, rows, found


cdef int _prepare(Pool* pool, Chart* chart) except -1 nogil:
    cdef Py_ssize_t position, previous, phone, row, symbols = chart.symbols
    chart.slack = <double*>allocate(pool, chart.size + 2, sizeof(double))
    chart.sounds = <Sound*>allocate(pool, chart.size + 1, sizeof(Sound))
    chart.betas = <float*>allocate(pool, (chart.size + 2) * MODES * symbols, sizeof(float))
    for position in range(chart.size + 1):
        previous = phone_before(chart, position)
        phone = chart.phones[position] if position < chart.size else END
        row = (previous * symbols + phone) * symbols
        chart.sounds[position] = Sound(chart.copies + row * symbols,
                                       chart.deletions + previous * symbols * symbols,
                                       chart.maps + row, chart.inserts[phone])
        if chart.odds and position < chart.size:
            _mix(pool, chart, position)
    estimate_betas(chart.sounds, chart.size, symbols, chart.choices, chart.bigram, chart.betas)
    chart.betas[(chart.size + 1) * MODES * symbols + END] = 1  # of the final state
    return 0


cdef int _mix(Pool* pool, Chart* chart, int32_t position) except -1 nogil:
    """Give a position's sound the sums over its alternatives."""
    cdef Py_ssize_t phone, i, symbols = chart.symbols, pairs = symbols * symbols
    cdef Py_ssize_t row = phone_before(chart, position) * symbols
    cdef const float* odds = chart.odds + position * symbols
    cdef float* copies = <float*>allocate(pool, pairs + symbols, sizeof(float))
    cdef float* maps = copies + pairs
    for phone in range(symbols):
        if odds[phone] > 0:
            for i in range(pairs):
                copies[i] += odds[phone] * chart.copies[(row + phone) * pairs + i]
            for i in range(symbols):
                maps[i] += odds[phone] * chart.maps[(row + phone) * symbols + i]
    chart.sounds[position].copies, chart.sounds[position].maps = copies, maps
    return 0


cdef double _passes(Chart* chart, double beam) except? -1 nogil:
    cdef Py_ssize_t i
    for i in range(chart.size + 2):
        chart.slack[i] = 1
    cdef double bits = _complete_pass(chart, beam)
    if beam < INFINITY and _measure_slack(chart) > SURPRISE:
        return _complete_pass(chart, beam)
    return bits


cdef double _measure_slack(Chart* chart) noexcept nogil:
    """At each position, the mean of posterior over priority. It is 1 if the first state has it all.

    Returns the most.
    """
    cdef Py_ssize_t i
    cdef const State* state
    cdef double most = 0
    for i in range(chart.size + 2):
        chart.slack[i] = 0
    for i in range(1, chart.state_count):
        state = &chart.states[i]
        if state.key % MODES < DELETED:
            chart.slack[state.position] += state.gamma * state.gamma / _priority(state)
    for i in range(chart.size + 2):
        chart.slack[i] = min(max(chart.slack[i], 1.0), MOST_SLACK)
        most = max(most, chart.slack[i])
    return most


cdef double _complete_pass(Chart* chart, double beam) except? -1 nogil:
    """Go forward, with a wider beam if no path reaches the end, and then backward."""
    cdef double bits = _forward(chart, beam)
    cdef Py_ssize_t i
    cdef const Arc* arc
    while bits == INFINITY:
        if beam > 2000:
            with gil:
                raise ValueError("no sequence of words can give these phones")
        beam *= 1.5
        bits = _forward(chart, beam)
    chart.states[chart.state_count - 1].gamma = 1
    for i in range(chart.arc_count - 1, -1, -1):
        arc = &chart.arcs[i]
        chart.states[arc.source].gamma += posterior_of(chart, arc)
    return bits


cdef inline double _priority(const State* state) noexcept nogil:
    return state.alpha * state.beta


cdef double _forward(Chart* chart, double beam) except? -1 nogil:
    """The utterance's bits: infinity if every path was pruned. The last state is the final one."""
    cdef Py_ssize_t i, first, last, arcs, layer
    cdef int32_t position, _
    cdef double bits = 0
    chart.state_count = chart.arc_count = 0
    _reserve(chart)
    chart.states[0] = State(1, 1, 1, 0, MODES, -1, 0)  # at a node that every word goes on from
    chart.state_count = chart.recent = first = 1
    _begin(chart, 0, beam)
    arcs = 0
    _advance(chart, 0, OPEN, START, 1, NULL, NULL)
    for position in range(chart.size + 1):
        if first == chart.state_count:
            return INFINITY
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
        return INFINITY
    return bits - log2(chart.states[first].alpha)


cdef inline void _begin(Chart* chart, int32_t position, double beam) noexcept nogil:
    chart.position, chart.floor = position, 0
    chart.share = exp2(-beam) / chart.slack[position]


cdef double _normalise(Chart* chart, Py_ssize_t first, Py_ssize_t first_arc) noexcept nogil:
    """Scale a position's states so that the first has priority 1. Returns log2 of what it had."""
    cdef Py_ssize_t i
    cdef double most = 0
    for i in range(first, chart.state_count):
        most = max(most, _priority(&chart.states[i]))
    for i in range(first, chart.state_count):
        chart.states[i].alpha /= most
        chart.states[i].best /= most
    for i in range(first_arc, chart.arc_count):
        chart.arcs[i].flow /= most
    chart.floor = chart.share
    return log2(most)


cdef int _delete(Chart* chart, Py_ssize_t source) except -1 nogil:
    cdef const State* state = &chart.states[source]
    cdef int mode = state.key % MODES
    cdef Py_ssize_t phoneme = phoneme_of(chart, state)
    if mode == MAPPED or _priority(state) < chart.floor:
        return 0
    return _advance(chart, source, DELETE, max(mode + 1, <int>DELETED),
                    chart.choices[mode * (STOP + 1) + COPY],
                    chart.sounds[state.position].deletions + phoneme * chart.symbols, NULL)


cdef int _emit_all(Chart* chart, Py_ssize_t first, Py_ssize_t last, double beam) except -1 nogil:
    """Expand a position's states into the next, in order, so that the first set the floor."""
    cdef Py_ssize_t i, count = 0
    for i in range(first, last):
        if _priority(&chart.states[i]) >= chart.floor:
            chart.agenda[count] = i
            count += 1
    if beam < INFINITY:
        _sort_agenda(chart, count)
    _begin(chart, chart.position + 1, beam)
    for i in range(count):
        _emit(chart, chart.agenda[i])
    return 0


cdef void _sort_agenda(Chart* chart, Py_ssize_t count) noexcept nogil:
    """By falling priority. Shell's sort is as quick as insertion for a few, and scales."""
    cdef Py_ssize_t i, place, gap = count
    cdef int32_t* agenda = chart.agenda
    cdef int32_t state
    while gap > 1:
        gap = gap // 8 | 1
        for i in range(gap, count):
            state, place = agenda[i], i
            while place >= gap and (_priority(&chart.states[agenda[place - gap]])
                                    < _priority(&chart.states[state])):
                agenda[place] = agenda[place - gap]
                place -= gap
            agenda[place] = state


cdef int _emit(Chart* chart, Py_ssize_t source) except -1 nogil:
    cdef const State* state = &chart.states[source]
    cdef const Sound* sound = &chart.sounds[state.position]
    cdef int32_t node = state.key // MODES, mode = state.key % MODES
    cdef Py_ssize_t phoneme = chart.nodes[node].phoneme, row = phoneme * chart.symbols
    cdef const double* choices = chart.choices + mode * (STOP + 1)
    _link(chart, source, node, phoneme, INSERTED, INSERT, -1, choices[INSERT] * sound.insert)
    if phoneme == END:
        return 0
    _link(chart, source, node, phoneme, MAPPED, MAP, -1, choices[MAP] * sound.maps[phoneme])
    cdef const float* deletions = NULL
    if mode != MAPPED:
        deletions = sound.deletions + row
    return _advance(chart, source, COPY, START, choices[COPY], sound.copies + row, deletions)


cdef int _stop_all(Chart* chart, Py_ssize_t first, Py_ssize_t last) except -1 nogil:
    cdef Py_ssize_t i
    chart.position += 1
    chart.floor = chart.share = 0
    for i in range(first, last):
        if chart.states[i].key < MODES:  # at the node of END
            _link(chart, i, END, END, START, STOP, -1,
                  chart.choices[chart.states[i].key * (STOP + 1) + STOP])
    return 0


cdef inline int _advance(Chart* chart, Py_ssize_t source, int action, int mode, double weight,
                         const float* by_next, const float* unless) except -1 nogil:
    """Follow the edges of a state's node, each times by_next[phoneme] * (1 - unless[phoneme])."""
    cdef const Node* node = &chart.nodes[chart.states[source].key // MODES]
    cdef double factor, alpha = chart.states[source].alpha
    cdef const float* betas = _betas(chart, mode)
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
        if (alpha * factor * betas[edge.phoneme] >= chart.floor
                and (edge.phoneme != END or chart.position >= chart.size - 1)):
            _link(chart, source, edge.target, edge.phoneme, mode, action, edge.word, factor)
    return 0


cdef inline const float* _betas(const Chart* chart, int mode) noexcept nogil:
    """Of the states that are being made, by phoneme."""
    return chart.betas + (chart.position * MODES + mode) * chart.symbols


cdef inline int _link(Chart* chart, Py_ssize_t source, int32_t node, Py_ssize_t phoneme, int mode,
                      int action, int32_t word, double weight) except -1 nogil:
    cdef double flow = chart.states[source].alpha * weight, beta = _betas(chart, mode)[phoneme]
    if flow * beta < chart.floor or flow < 1e-200:
        return 0
    if chart.arc_count == chart.arc_room or chart.state_count == chart.state_room:
        _reserve(chart)
    cdef int32_t key = node * MODES + mode, target = chart.slots[key]
    if not (chart.recent <= target < chart.state_count and chart.states[target].key == key):
        target = chart.slots[key] = chart.state_count
        chart.states[target] = State(0, beta, -1, 0, key, -1, chart.position)
        chart.state_count += 1
    cdef State* state = &chart.states[target]
    state.alpha += flow
    if chart.states[source].best * weight > state.best:
        state.best, state.arc = chart.states[source].best * weight, chart.arc_count
    chart.arcs[chart.arc_count] = Arc(flow, source, target, word, action)
    chart.arc_count += 1
    chart.floor = max(chart.floor, flow * beta * chart.share)
    return 0


cdef int _reserve(Chart* chart) except -1 nogil:
    if chart.state_count == chart.state_room:
        chart.states = <State*>doubled(chart.states, &chart.state_room, sizeof(State))
    if chart.arc_count == chart.arc_room:
        chart.arcs = <Arc*>doubled(chart.arcs, &chart.arc_room, sizeof(Arc))
    return 0
