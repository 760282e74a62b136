"""Words as prefixes, stems and suffixes: a hidden semi-Markov model with those three roles.

A morph that spans k..l in the role r has the weight `weights[morph, r]`. Any stretch may also be a
new stem, at `spelled[l - k]` times the product of its `letters`. `steps[r, s]` is the chance of the
role s after r, where the role EDGE stands for a word's start and its end.

    entering[k, r] = sum over q of alpha[k, q] steps[q, r]
    alpha[l, r]    = sum over k of entering[k, r] weight(k..l, r)

Words are short, so doubles need no scaling. One that is too long or too unlikely is one stem.
"""

from lattice cimport Entry, first_fitting, longest_utterance
from libc.stdint cimport int32_t, int64_t, uint8_t
from memory cimport Pool, allocate, release

cdef enum:
    STEM = 1
    ROLES = 3
    EDGE = ROLES
    LONGEST = 48

LONGEST_WORD = LONGEST

ctypedef struct Arc:
    double[ROLES] weight
    int32_t morph  # or -1

ctypedef struct Cell:
    Arc[LONGEST + 1] arcs  # that end here, by length
    double[ROLES] entering
    double[ROLES] alpha
    double[ROLES] leaving  # the weight of the rest of the word, given the role that starts here
    int[ROLES] best_length
    int[ROLES] best_before


cdef class MorphLattice:
    """The lattices of some words, as rows of `longest` (see matching.pyx). It is thread-safe."""

    cdef const Entry[::1] entries
    cdef const int32_t[::1] longest
    cdef const int64_t[::1] offsets
    cdef const float[::1] letters
    cdef const float[:, ::1] weights
    cdef const double[::1] spelled
    cdef const double[:, ::1] steps

    def __cinit__(self, entries, longest, offsets, letters, weights, spelled, steps):
        self.entries, self.longest, self.offsets, self.letters = entries, longest, offsets, letters
        self.weights, self.spelled, self.steps = weights, spelled, steps
        longest_utterance(self.offsets, self.longest.shape[0])
        if not (self.letters.shape[0] == self.longest.shape[0] and self.spelled.shape[0] > LONGEST
                and self.weights.shape[0] == self.entries.shape[0]
                and self.weights.shape[1] == ROLES
                and self.steps.shape[0] == self.steps.shape[1] == ROLES + 1):
            raise ValueError("the columns disagree in size")

    def expect(self, double[:, ::1] counts, double[:, ::1] squares, double[:, ::1] taken):
        """Add up the posterior of each use of a morph, its square, and that of each step."""
        cdef Py_ssize_t i, size
        cdef Pool pool = Pool(NULL)
        if not (counts.shape[0] == squares.shape[0] == self.entries.shape[0]
                and counts.shape[1] == squares.shape[1] == ROLES
                and taken.shape[0] == taken.shape[1] == ROLES + 1):
            raise ValueError("there must be a count for each morph, role and step")
        cdef Cell* cells = <Cell*>allocate(&pool, LONGEST + 1, sizeof(Cell))
        with nogil:
            for i in range(self.offsets.shape[0] - 1):
                size = self._lay_out(i, cells)
                if size and self._forward(cells, size, False) > 0:
                    self._backward(cells, size, &counts[0, 0], &squares[0, 0], &taken[0, 0])
        release(&pool)

    def best(self, uint8_t[::1] starts):
        """Mark where each morph of the likeliest analyses starts."""
        cdef Py_ssize_t i, end
        cdef int role
        cdef Pool pool = Pool(NULL)
        if starts.shape[0] != self.longest.shape[0]:
            raise ValueError("there must be a mark for each position")
        cdef Cell* cells = <Cell*>allocate(&pool, LONGEST + 1, sizeof(Cell))
        with nogil:
            for i in range(self.offsets.shape[0] - 1):
                if self.offsets[i] < self.offsets[i + 1]:
                    starts[self.offsets[i]] = True
                end = self._lay_out(i, cells)
                if end and self._forward(cells, end, True) > 0:
                    role = self._likeliest_before(&cells[end], EDGE)
                    while end:
                        end -= cells[end].best_length[role]
                        starts[self.offsets[i] + end], role = True, cells[end].best_before[role]
        release(&pool)

    cdef Py_ssize_t _lay_out(self, Py_ssize_t word, Cell* cells) noexcept nogil:
        """Fill in a word's arcs, and return its size, or 0 if it is too long."""
        cdef Py_ssize_t start = self.offsets[word], size = self.offsets[word + 1] - start
        cdef Py_ssize_t end, length, role
        cdef int32_t morph
        cdef double spelling
        cdef Arc* arc
        if size > LONGEST:
            return 0
        for end in range(1, size + 1):
            spelling = 1
            for length in range(1, end + 1):
                spelling *= self.letters[start + end - length]
                arc = &cells[end].arcs[length]
                arc.morph, arc.weight[0], arc.weight[2] = -1, 0, 0
                arc.weight[STEM] = spelling * self.spelled[length]
            morph = first_fitting(&self.entries[0], self.longest[start + end - 1], end)
            while morph >= 0:
                arc = &cells[end].arcs[self.entries[morph].length]
                for role in range(ROLES):
                    arc.weight[role] += self.weights[morph, role]
                arc.morph, morph = morph, self.entries[morph].shorter
        return size

    cdef double _forward(self, Cell* cells, Py_ssize_t size, bint best) noexcept nogil:
        """The weight of all the word's analyses, or with `best` of the likeliest."""
        cdef Py_ssize_t end, length
        cdef int role
        cdef double path
        cdef Cell* cell
        for role in range(ROLES):
            cells[0].entering[role] = self.steps[EDGE, role]
        for end in range(1, size + 1):
            cell = &cells[end]
            for role in range(ROLES):
                cell.alpha[role] = 0
                for length in range(1, end + 1):
                    path = cells[end - length].entering[role] * cell.arcs[length].weight[role]
                    if not best:
                        cell.alpha[role] += path
                    elif path > cell.alpha[role]:
                        cell.alpha[role], cell.best_length[role] = path, length
            for role in range(ROLES):
                cell.best_before[role] = self._likeliest_before(cell, role)
                cell.entering[role] = self._entering(cell, role, best)
        return self._entering(&cells[size], EDGE, best)

    cdef inline int _likeliest_before(self, const Cell* cell, int role) noexcept nogil:
        cdef int before, best = 0
        for before in range(1, ROLES):
            if (cell.alpha[before] * self.steps[before, role] >
                    cell.alpha[best] * self.steps[best, role]):
                best = before
        return best

    cdef inline double _entering(self, const Cell* cell, int role, bint best) noexcept nogil:
        cdef int before
        cdef double weight = 0, path
        for before in range(ROLES):
            path = cell.alpha[before] * self.steps[before, role]
            weight = max(weight, path) if best else weight + path
        return weight

    cdef void _backward(self, Cell* cells, Py_ssize_t size, double* counts, double* squares,
                        double* taken) noexcept nogil:
        cdef Py_ssize_t end, length
        cdef int role, following
        cdef double beta, path, posterior, total = self._entering(&cells[size], EDGE, False)
        cdef Arc* arc
        for end in range(size):
            for role in range(ROLES):
                cells[end].leaving[role] = 0
        for end in range(size, 0, -1):
            for role in range(ROLES):
                beta = 0
                for following in range(EDGE if end == size else 0, ROLES + (end == size)):
                    path = self.steps[role, following]
                    path *= 1 if end == size else cells[end].leaving[following]
                    taken[role * (ROLES + 1) + following] += cells[end].alpha[role] * path / total
                    beta += path
                for length in range(1, end + 1):
                    arc = &cells[end].arcs[length]
                    path = arc.weight[role] * beta
                    cells[end - length].leaving[role] += path
                    if arc.morph >= 0:
                        posterior = cells[end - length].entering[role] * path / total
                        counts[arc.morph * ROLES + role] += posterior
                        squares[arc.morph * ROLES + role] += posterior * posterior
        for role in range(ROLES):
            path = cells[0].entering[role] * cells[0].leaving[role]
            taken[EDGE * (ROLES + 1) + role] += path / total
