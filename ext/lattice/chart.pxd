"""The states and arcs that pruned_lattice.pyx makes for one utterance."""

from backward_estimates cimport END, MODES, Sound
from libc.stdint cimport int32_t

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
    double alpha  # scaled so that the highest priority of its position is 1
    double beta   # an estimate. The state's priority is alpha times this.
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
    const float* bigram     # [phoneme, next phoneme]
    const int32_t* phones
    const float* odds       # [position, phone], or NULL
    Sound* sounds           # by position
    float* betas            # [position, mode, phoneme]
    int32_t* agenda         # the states of a position that are to be expanded, in order
    int32_t size
    int32_t* slots          # by key: the state that has it, if that state is recent and agrees
    double* slack           # by position
    State* states
    Arc* arcs
    Py_ssize_t state_count, state_room, arc_count, arc_room
    Py_ssize_t recent       # the first state that an arc may still lead to
    int32_t position        # of the states that are being made
    double share            # of the highest priority, which the others must have
    double floor


cdef inline int32_t phone_before(const Chart* chart, int32_t position) noexcept nogil:
    return chart.phones[position - 1] if position else END


cdef inline int32_t phoneme_of(const Chart* chart, const State* state) noexcept nogil:
    return chart.nodes[state.key // MODES].phoneme


cdef inline double posterior_of(const Chart* chart, const Arc* arc) noexcept nogil:
    return chart.states[arc.target].gamma * arc.flow / chart.states[arc.target].alpha
