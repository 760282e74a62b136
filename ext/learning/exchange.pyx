"""Exchange clustering: move each word to the class that shortens the description most.

One sweep serves both kinds of class. For categories, a word's neighbours are the words before it,
and for contexts the words after. With N[j, c] the bigrams between neighbours of class j and words
of class c, and f(n) = n log2 n, the bigrams take

    sum over c of f(N[., c])  -  sum over j and c of f(N[j, c])  +  a constant

bits. Most words meet a neighbour class once or twice, and for those a row of slopes of f stands in
for its differences, which makes the inner loop a vector addition.
"""

from libc.math cimport log2
from libc.stdint cimport int32_t, int64_t, uint8_t
from memory cimport Pool, allocate, release

cdef enum:
    CLASSES = 256
    FEW = 6         # up to this many bigrams, the slope is close enough
    TABULATED = 1 << 16

cdef double[TABULATED] F
cdef int _n
for _n in range(1, TABULATED):
    F[_n] = _n * log2(_n)

ctypedef struct Table:
    Py_ssize_t classes
    int64_t* cells   # N[j, c]
    float* slopes    # f(N[j, c] + 1) - f(N[j, c])
    int64_t* totals  # N[., c]
    float* total_slopes

ctypedef struct Bigrams:
    const int64_t* offsets  # word w has items[offsets[w]:offsets[w + 1]]
    const int64_t* items    # count << 8 | the neighbour's class

ctypedef struct Profile:  # one word's bigrams, by the class of the neighbour
    Py_ssize_t size
    int64_t total
    uint8_t[CLASSES + 1] met
    int64_t[CLASSES] counts


def sweep(const int32_t[::1] subjects, const uint8_t[::1] neighbours, const int64_t[::1] counts,
          const int32_t[::1] order, const int32_t[::1] parents, const float[:, ::1] inheritance,
          uint8_t[::1] classes, float[::1] gains):
    """Reassign `classes`, word by word in `order`.

    Word `subjects[i]` met a neighbour of class `neighbours[i]`, `counts[i]` times. Word w pays
    `inheritance[class of parents[w], its class]` bits for its class, unless its parent is -1.
    `gains[w]` receives the bits that its class saves over its parent's.
    """
    cdef Py_ssize_t words = classes.shape[0], width = inheritance.shape[0], i
    cdef Pool pool = Pool(NULL)
    if not order.shape[0] == parents.shape[0] == gains.shape[0] == words:
        raise ValueError("there must be one entry for each word")
    if not subjects.shape[0] == neighbours.shape[0] == counts.shape[0]:
        raise ValueError("the parts of the bigrams disagree in size")
    if width != inheritance.shape[1] or width > CLASSES:
        raise ValueError("the inheritance table is not square, or is too large")
    for i in range(words):
        if classes[i] >= width or not (0 <= order[i] < words and -1 <= parents[i] < words):
            raise ValueError("a class or a word is out of range")
    for i in range(subjects.shape[0]):
        if not 0 <= subjects[i] < words or counts[i] <= 0:
            raise ValueError("a bigram is out of range")
    try:
        with nogil:
            _sweep(&pool, _group(&pool, subjects, neighbours, counts, words), order, parents,
                   inheritance, classes, gains)
    finally:
        release(&pool)


cdef Bigrams* _group(Pool* pool, const int32_t[::1] subjects, const uint8_t[::1] neighbours,
                     const int64_t[::1] counts, Py_ssize_t words) except NULL nogil:
    """A counting sort of the bigrams by word."""
    cdef Bigrams* bigrams = <Bigrams*>allocate(pool, 1, sizeof(Bigrams))
    cdef int64_t* offsets = <int64_t*>allocate(pool, words + 2, sizeof(int64_t))
    cdef int64_t* items = <int64_t*>allocate(pool, subjects.shape[0], sizeof(int64_t))
    cdef Py_ssize_t i
    for i in range(subjects.shape[0]):
        offsets[subjects[i] + 2] += 1
    for i in range(words):
        offsets[i + 2] += offsets[i + 1]
    for i in range(subjects.shape[0]):
        items[offsets[subjects[i] + 1]] = counts[i] << 8 | neighbours[i]
        offsets[subjects[i] + 1] += 1
    bigrams[0] = Bigrams(offsets, items)
    return bigrams


cdef int _sweep(Pool* pool, const Bigrams* bigrams, const int32_t[::1] order,
                const int32_t[::1] parents, const float[:, ::1] inheritance, uint8_t[::1] classes,
                float[::1] gains) except -1 nogil:
    cdef Py_ssize_t words = classes.shape[0], width = inheritance.shape[0], i, c, best
    cdef int32_t word, child
    cdef Table table = Table(
        width, <int64_t*>allocate(pool, CLASSES * width, sizeof(int64_t)),
        <float*>allocate(pool, CLASSES * width, sizeof(float)),
        <int64_t*>allocate(pool, width, sizeof(int64_t)),
        <float*>allocate(pool, width, sizeof(float)))
    cdef Profile* profile = <Profile*>allocate(pool, 1, sizeof(Profile))
    # `inheritance` transposed: what a child of some class pays for each class of its parent.
    cdef float* by_child = <float*>allocate(pool, width * width, sizeof(float))
    # Each word's children as a list. Word 0 is a terminal and nobody's child, so 0 ends a list.
    cdef int32_t* eldest = <int32_t*>allocate(pool, words, sizeof(int32_t))
    cdef int32_t* sibling = <int32_t*>allocate(pool, words, sizeof(int32_t))
    cdef float[CLASSES] saved

    for word in range(words):
        for i in range(bigrams.offsets[word], bigrams.offsets[word + 1]):
            table.cells[(bigrams.items[i] & 255) * width + classes[word]] += bigrams.items[i] >> 8
            table.totals[classes[word]] += bigrams.items[i] >> 8
        if parents[word] >= 0:
            sibling[word], eldest[parents[word]] = eldest[parents[word]], word
    for i in range(CLASSES * width):
        table.slopes[i] = _slope(table.cells[i])
    for c in range(width):
        table.total_slopes[c] = _slope(table.totals[c])
        for i in range(width):
            by_child[c * width + i] = inheritance[i, c]

    for word in order:
        _gather(profile, bigrams, word)
        _move(&table, profile, classes[word], -1)
        _weigh(&table, profile, saved)
        if parents[word] >= 0:
            _add(saved, &inheritance[classes[parents[word]], 0], -1, width)
        child = eldest[word]
        while child:
            _add(saved, by_child + classes[child] * width, -1, width)
            child = sibling[child]
        best = classes[word]
        for c in range(width):
            if saved[c] > saved[best]:
                best = c
        classes[word] = best
        gains[word] = saved[best] - saved[classes[parents[word]]] if parents[word] >= 0 else 0
        _move(&table, profile, best, 1)
    return 0


cdef inline void _gather(Profile* profile, const Bigrams* bigrams, int32_t word) noexcept nogil:
    cdef Py_ssize_t i, size = 0
    cdef int64_t item, total = 0
    for i in range(profile.size):
        profile.counts[profile.met[i]] = 0
    for i in range(bigrams.offsets[word], bigrams.offsets[word + 1]):
        item = bigrams.items[i]
        profile.met[size] = item & 255
        size += profile.counts[item & 255] == 0
        profile.counts[item & 255] += item >> 8
        total += item >> 8
    profile.size, profile.total = size, total


cdef inline double _f(int64_t n) noexcept nogil:
    return F[n] if n < TABULATED else n * log2(n)


cdef inline float _slope(int64_t n) noexcept nogil:
    return _f(n + 1) - _f(n)


cdef inline void _add(float* sums, const float* row, float times, Py_ssize_t size) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        sums[i] += times * row[i]


cdef void _move(Table* table, const Profile* profile, Py_ssize_t c, int sign) noexcept nogil:
    """Put a word's bigrams into class c, or take them out."""
    cdef Py_ssize_t i, cell
    for i in range(profile.size):
        cell = profile.met[i] * table.classes + c
        table.cells[cell] += sign * profile.counts[profile.met[i]]
        table.slopes[cell] = _slope(table.cells[cell])
    table.totals[c] += sign * profile.total
    table.total_slopes[c] = _slope(table.totals[c])


cdef inline void _add_growth(float* saved, const int64_t* cells, const float* slopes, int64_t n,
                             bint few, int sign, Py_ssize_t size) noexcept nogil:
    """Add sign * (f(cell + n) - f(cell)) for a row of cells."""
    cdef Py_ssize_t c
    if few:
        _add(saved, slopes, sign * n, size)
    else:
        for c in range(size):
            saved[c] += sign * (_f(cells[c] + n) - _f(cells[c]))


cdef void _weigh(const Table* table, const Profile* profile, float* saved) noexcept nogil:
    """The bits saved by putting the word in each class, up to a constant."""
    cdef Py_ssize_t i, row, width = table.classes
    cdef int64_t n
    for i in range(width):
        saved[i] = 0
    _add_growth(saved, table.totals, table.total_slopes, profile.total, profile.total <= FEW, -1,
                width)
    for i in range(profile.size):
        row, n = profile.met[i] * width, profile.counts[profile.met[i]]
        _add_growth(saved, table.cells + row, table.slopes + row, n, n <= FEW, 1, width)
