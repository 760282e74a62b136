"""Back-references within a block: the cheapest mix of words and copies of earlier words.

A word costs the same whether the word before it was coded or copied, so the choice is a shortest
path over the positions of the parse. The candidates at a position are the last distance used, the
nearest earlier use of the word, and a chain of earlier uses of the word with its successor.
"""

from lattice cimport Entry
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t, uint32_t
from memory cimport Pool, allocate, release
from symbols cimport (
    BYTES, DISTANCE_BUCKETS, DISTANCE_CODES, LONGEST_COPY, TERMINALS, bucket_of, distance_code_of,
    raw_bits_of,
)

cdef enum:
    HASH_BITS = 16
    LONG_ENOUGH = 48  # a copy of this many words is taken at once, which keeps runs linear

ctypedef struct Step:  # the cheapest way found to code the words before a position
    double bits
    int32_t length    # of the copy that ends here, or 0 for a word
    int32_t distance  # of the last copy on the path

ctypedef struct Finder:
    const Entry* entries
    const float* affinity       # [context, category]
    Py_ssize_t categories
    const float* distance_bits  # [distance code, bucket], raw bits included
    const int32_t* words
    Py_ssize_t size
    Step* steps


def find_copies(const Entry[::1] entries, const float[:, ::1] affinity,
                const float[:, ::1] distance_bits, int32_t boundary, int depth,
                const int32_t[::1] words, int32_t[::1] symbols, int32_t[::1] previous,
                int32_t[:, ::1] copies, int64_t[:, ::1] distance_counts):
    """Code one block's `words` as words and copies. Returns the numbers of symbols and of copies.

    `previous[i]` receives the word that gives `symbols[i]` its context, and `copies` the length and
    distance of each copy, where a distance of 0 repeats the last. `depth` bounds the chains.
    """
    cdef Py_ssize_t size = words.shape[0], i
    cdef Pool pool = Pool(NULL)
    cdef (Py_ssize_t, Py_ssize_t) counts
    if min(symbols.shape[0], previous.shape[0], copies.shape[0]) < size or copies.shape[1] != 2:
        raise ValueError("there is too little room for the symbols")
    if not (distance_bits.shape[0] == distance_counts.shape[0] == DISTANCE_CODES
            and distance_bits.shape[1] == distance_counts.shape[1] == DISTANCE_BUCKETS):
        raise ValueError("there must be an entry for each distance code and bucket")
    if entries.shape[0] < TERMINALS or size == 0 or bucket_of(size) >= DISTANCE_BUCKETS:
        raise ValueError("the lexicon has no copy symbols, or the block is empty or too long")
    for i in range(size):
        if not 0 <= words[i] < entries.shape[0]:
            raise ValueError("a word is not in the lexicon")
    cdef Finder finder = Finder(&entries[0], &affinity[0, 0], affinity.shape[1],
                                &distance_bits[0, 0], &words[0], size, NULL)
    try:
        with nogil:
            finder.steps = <Step*>allocate(&pool, size + 1, sizeof(Step))
            _find_cheapest_path(&pool, &finder, entries.shape[0], boundary, depth)
            counts = _emit(&finder, boundary, &symbols[0], &previous[0], &copies[0, 0],
                           &distance_counts[0, 0])
    finally:
        release(&pool)
    return counts


cdef inline float _bits(const Finder* finder, int32_t before, int32_t symbol) noexcept nogil:
    return finder.entries[symbol].bits - finder.affinity[
        finder.entries[before].context * finder.categories + finder.entries[symbol].category]


cdef inline Py_ssize_t _offer(const Finder* finder, Py_ssize_t at, int32_t before,
                              Py_ssize_t distance, Py_ssize_t covered) noexcept nogil:
    """Try the copies from `distance` back that are longer than `covered`. Returns the longest."""
    cdef const int32_t* words = finder.words + at
    cdef Py_ssize_t length, most = min(finder.size - at, <Py_ssize_t>LONGEST_COPY), matched = 0
    cdef Step* steps = finder.steps + at
    cdef int bucket
    cdef double bits
    if covered >= most or words[covered] != words[covered - distance]:
        return covered
    while matched < most and words[matched] == words[matched - distance]:
        matched += 1
    cdef int distance_bucket = 0 if distance == steps.distance else bucket_of(distance)
    for length in range(matched if matched >= LONG_ENOUGH else covered + 1, matched + 1):
        bucket = bucket_of(length - 1)
        bits = (steps.bits + _bits(finder, before, BYTES + bucket) + raw_bits_of(bucket) +
                finder.distance_bits[distance_code_of(bucket) * DISTANCE_BUCKETS + distance_bucket])
        if bits < steps[length].bits:
            steps[length] = Step(bits, length, distance)
    return max(covered, matched)


cdef int _find_cheapest_path(Pool* pool, const Finder* finder, Py_ssize_t lexicon_size,
                             int32_t boundary, int depth) except -1 nogil:
    # These three hold positions plus one, so that 0 is none.
    cdef int32_t* last_use = <int32_t*>allocate(pool, lexicon_size, sizeof(int32_t))
    cdef int32_t* last_pair = <int32_t*>allocate(pool, 1 << HASH_BITS, sizeof(int32_t))
    cdef int32_t* earlier_pair = <int32_t*>allocate(pool, finder.size, sizeof(int32_t))
    cdef const int32_t* words = finder.words
    cdef Step* steps = finder.steps
    cdef Py_ssize_t at, resume = 0, covered, tries
    cdef int32_t before, nearest, source
    cdef uint32_t pair
    cdef double bits

    for at in range(1, finder.size + 1):
        steps[at].bits = INFINITY
    for at in range(finder.size):
        nearest, last_use[words[at]] = last_use[words[at]], at + 1
        if at + 1 < finder.size:
            pair = <uint32_t>words[at] * 0x9E3779B1u + <uint32_t>words[at + 1]
            pair = <uint32_t>(pair * 0x85EBCA6Bu) >> (32 - HASH_BITS)
            earlier_pair[at], last_pair[pair] = last_pair[pair], at + 1
        if at < resume:
            continue
        before = words[at - 1] if at else boundary
        bits = steps[at].bits + _bits(finder, before, words[at])
        if bits < steps[at + 1].bits:
            steps[at + 1] = Step(bits, 0, steps[at].distance)
        if not nearest:
            continue
        covered = _offer(finder, at, before, steps[at].distance, 0) if steps[at].distance else 0
        covered = _offer(finder, at, before, at + 1 - nearest, covered)
        source, tries = earlier_pair[at], depth
        while source and tries and covered < LONG_ENOUGH:
            covered = _offer(finder, at, before, at + 1 - source, covered)
            source, tries = earlier_pair[source - 1], tries - 1
        if covered >= LONG_ENOUGH:
            resume = at + covered
    return 0


cdef (Py_ssize_t, Py_ssize_t) _emit(const Finder* finder, int32_t boundary, int32_t* symbols,
                                    int32_t* previous, int32_t* copies,
                                    int64_t* distance_counts) noexcept nogil:
    cdef const Step* steps = finder.steps
    cdef Py_ssize_t end = finder.size, start, symbol_count = 0, copy_count = 0, symbol, copy
    cdef int32_t distance
    cdef int bucket
    while end:
        symbol_count += 1
        copy_count += steps[end].length > 0
        end -= max(steps[end].length, 1)
    end, copy = finder.size, copy_count
    for symbol in range(symbol_count - 1, -1, -1):
        start = end - max(steps[end].length, 1)
        previous[symbol] = finder.words[start - 1] if start else boundary
        if steps[end].length:
            bucket = bucket_of(steps[end].length - 1)
            distance = 0 if steps[end].distance == steps[start].distance else steps[end].distance
            distance_counts[distance_code_of(bucket) * DISTANCE_BUCKETS + bucket_of(distance)] += 1
            symbols[symbol] = BYTES + bucket
            copy -= 1
            copies[2 * copy], copies[2 * copy + 1] = steps[end].length, distance
        else:
            symbols[symbol] = finder.words[start]
        end = start
    return symbol_count, copy_count
