"""Chooses between words and copies of earlier words, by the cheapest path through a block.

At each word, copies are tried from the last distance, from the nearest use of the word and of the
pair, from a hash chain of the triple, and from where repeats.pyx says. Each length is offered at
the first distance that reaches it. Repetitive text would make that quadratic, so a copy that is
*long enough* is taken at once, and none is looked for where an earlier one still has *far to go*.
"""

from bits cimport floor_log2
from lattice cimport Entry
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint32_t
from memory cimport Pool, allocate, prefetch, release
from symbols cimport (
    BYTES, DISTANCE_BUCKETS, DISTANCE_CODES, LENGTH_BUCKETS, LONGEST_COPY, TERMINALS, bucket_of,
    distance_code_of, raw_bits_of,
)

cdef enum:
    PRICES_PER_BIT = 16
    LARGEST_BLOCK = 1 << 20  # in words, so that the price of a path fits in 31 bits
    DEAREST = 100            # in bits, for the same reason

ctypedef struct Step:  # the cheapest way found to code the words before a position
    int32_t price
    int32_t length    # of the copy that ends here, or 0 for a word
    int32_t distance  # of the last copy on the path

ctypedef struct Finder:
    const int32_t* words
    Py_ssize_t size
    Py_ssize_t depth
    Py_ssize_t long_enough
    Py_ssize_t far_to_go
    Step* steps
    # For each position:
    const int32_t* repeat  # how far back a long repeat has it, or 0
    int32_t* word_price
    int32_t* context
    int32_t* last_word   # how far back the word is, or 0
    int32_t* last_pair   # and a pair with the same hash
    int32_t* last_triple
    int32_t[LENGTH_BUCKETS]* length_prices  # for each context, with the raw bits
    int32_t[DISTANCE_CODES][DISTANCE_BUCKETS] distance_prices


def find_copies(const Entry[::1] entries, const float[:, ::1] affinity,
                const float[:, ::1] distance_bits, int32_t boundary, tuple effort,
                const int32_t[::1] words, const int32_t[::1] repeats, int32_t[::1] symbols,
                int32_t[::1] previous, int32_t[:, ::1] copies, int64_t[:, ::1] distance_counts):
    """Code one block's `words` as words and copies. Returns the numbers of symbols and of copies.

    `previous[i]` receives the word that gives `symbols[i]` its context, and `copies` the length and
    distance of each copy, where a distance of 0 repeats the last. `effort` is the depth of the
    chains, and in words what is long enough and what is far to go. `repeats` are the distances that
    `align_repeats` gives.
    """
    cdef Py_ssize_t size = words.shape[0], i
    cdef Pool pool = Pool(NULL)
    cdef (Py_ssize_t, Py_ssize_t) counts
    cdef Finder finder
    if min(symbols.shape[0], previous.shape[0], copies.shape[0]) < size or copies.shape[1] != 2:
        raise ValueError("there is too little room for the symbols")
    if not (distance_bits.shape[0] == distance_counts.shape[0] == DISTANCE_CODES
            and distance_bits.shape[1] == distance_counts.shape[1] == DISTANCE_BUCKETS):
        raise ValueError("there must be an entry for each distance code and bucket")
    if entries.shape[0] < TERMINALS or not 0 < size <= LARGEST_BLOCK:
        raise ValueError("the lexicon has no copy symbols, or the block is empty or too long")
    if repeats.shape[0] != size:
        raise ValueError("there must be a distance for each word")
    for i in range(size):
        if not (0 <= words[i] < entries.shape[0] and 0 <= repeats[i] <= i):
            raise ValueError("a word is not in the lexicon, or repeats what is before the block")
    finder.words, finder.repeat, finder.size = &words[0], &repeats[0], size
    finder.depth, finder.long_enough, finder.far_to_go = effort
    try:
        with nogil:
            _price(&pool, &finder, &entries[0], affinity, distance_bits, boundary)
            _link(&pool, &finder, entries.shape[0])
            finder.steps = <Step*>allocate(&pool, size + 1, sizeof(Step))
            _find_cheapest_path(finder)
            counts = _emit(&finder, boundary, &symbols[0], &previous[0], &copies[0, 0],
                           &distance_counts[0, 0])
    finally:
        release(&pool)
    return counts


cdef inline int32_t _price_of(float bits) noexcept nogil:
    return <int32_t>(min(bits, <float>DEAREST) * PRICES_PER_BIT + <float>0.5)


cdef int _price(Pool* pool, Finder* finder, const Entry* entries, const float[:, ::1] affinity,
                const float[:, ::1] distance_bits, int32_t boundary) except -1 nogil:
    cdef Py_ssize_t at, bucket, code, context = entries[boundary].context
    cdef const Entry* entry
    finder.word_price = <int32_t*>allocate(pool, finder.size, sizeof(int32_t))
    finder.context = <int32_t*>allocate(pool, finder.size, sizeof(int32_t))
    for at in range(finder.size):
        entry = &entries[finder.words[at]]
        finder.word_price[at] = _price_of(entry.bits - affinity[context, entry.category])
        finder.context[at], context = context, entry.context
    finder.length_prices = <int32_t[LENGTH_BUCKETS]*>allocate(
        pool, affinity.shape[0] * LENGTH_BUCKETS, sizeof(int32_t))
    for context in range(affinity.shape[0]):
        for bucket in range(LENGTH_BUCKETS):
            entry = &entries[BYTES + bucket]
            finder.length_prices[context][bucket] = _price_of(
                entry.bits - affinity[context, entry.category] + raw_bits_of(bucket))
    for code in range(DISTANCE_CODES):
        for bucket in range(DISTANCE_BUCKETS):
            finder.distance_prices[code][bucket] = _price_of(distance_bits[code, bucket])
    return 0


cdef inline uint32_t _mixed(uint32_t hashed, int32_t word) noexcept nogil:
    return (hashed + <uint32_t>word) * 0x9E3779B1u


cdef inline int32_t _since(int32_t* latest, Py_ssize_t at) noexcept nogil:
    """How far back `latest` is, which is a position plus one or else 0, and which moves here."""
    cdef int32_t before = latest[0]
    latest[0] = at + 1
    return (at + 1 - before) & -<int32_t>(before != 0)


cdef int _link(Pool* pool, Finder* finder, Py_ssize_t lexicon_size) except -1 nogil:
    """In a pass of its own the look-ups overlap, since no branch depends on them."""
    cdef int32_t* by_word = <int32_t*>allocate(pool, lexicon_size, sizeof(int32_t))
    cdef int hash_bits = max(floor_log2(finder.size) + 1, 12)
    cdef int32_t* by_pair = <int32_t*>allocate(pool, 1 << hash_bits, sizeof(int32_t))
    cdef int32_t* by_triple = <int32_t*>allocate(pool, 1 << hash_bits, sizeof(int32_t))
    cdef const int32_t* words = finder.words
    cdef Py_ssize_t at, size = finder.size
    cdef uint32_t hashed = 0
    finder.last_word = <int32_t*>allocate(pool, size, sizeof(int32_t))
    finder.last_pair = <int32_t*>allocate(pool, size, sizeof(int32_t))
    finder.last_triple = <int32_t*>allocate(pool, size, sizeof(int32_t))
    for at in range(size):
        finder.last_word[at] = _since(&by_word[words[at]], at)
        if at + 1 < size:
            hashed = _mixed(_mixed(0, words[at]), words[at + 1])
            finder.last_pair[at] = _since(&by_pair[hashed >> (32 - hash_bits)], at)
        if at + 2 < size:
            hashed = _mixed(hashed, words[at + 2])
            finder.last_triple[at] = _since(&by_triple[hashed >> (32 - hash_bits)], at)
    return 0


cdef inline Py_ssize_t _offer(const Finder* finder, Py_ssize_t at, Py_ssize_t distance,
                              Py_ssize_t covered) noexcept nogil:
    """Try the copies from `distance` back that are longer than `covered`. Returns the longest."""
    cdef const int32_t* words = finder.words + at
    cdef Py_ssize_t length, most = min(finder.size - at, <Py_ssize_t>LONGEST_COPY), matched = 0
    cdef Step* steps = finder.steps + at
    cdef int bucket
    cdef int32_t price
    if covered >= most or words[covered] != words[covered - distance]:
        return covered
    while matched < most and words[matched] == words[matched - distance]:
        matched += 1
    cdef int distance_bucket = 0 if distance == steps.distance else bucket_of(distance)
    cdef const int32_t* length_prices = finder.length_prices[finder.context[at]]
    for length in range(matched if matched >= finder.long_enough else covered + 1, matched + 1):
        bucket = bucket_of(length - 1)
        price = (steps.price + length_prices[bucket] +
                 finder.distance_prices[distance_code_of(bucket)][distance_bucket])
        if price < steps[length].price:
            steps[length] = Step(price, length, distance)
    return max(covered, matched)


cdef inline void _offer_word(const Finder* finder, Py_ssize_t at) noexcept nogil:
    """Try a copy of one word from its last use. It seldom pays, so this has one branch."""
    cdef Step* steps = finder.steps + at
    cdef int32_t distance = finder.last_word[at]
    cdef int32_t price = (steps.price + finder.length_prices[finder.context[at]][0] +
                          finder.distance_prices[0][bucket_of(distance)])
    if (price < steps[1].price) & (distance != 0):
        steps[1] = Step(price, 1, distance)


cdef inline Py_ssize_t _offer_all(const Finder* finder, Py_ssize_t at) noexcept nogil:
    """Try the other sources of copies at a position, and return the longest copy."""
    cdef Py_ssize_t covered = 0, distance = 0, link = finder.last_triple[at], _
    if finder.steps[at].distance:
        covered = _offer(finder, at, finder.steps[at].distance, covered)
    if finder.last_pair[at]:
        covered = _offer(finder, at, finder.last_pair[at], max(covered, 1))
    for _ in range(finder.depth):
        if not link or covered >= finder.long_enough:
            break
        distance += link
        link = finder.last_triple[at - distance]
        covered = _offer(finder, at, distance, covered)
    if finder.repeat[at]:
        covered = _offer(finder, at, finder.repeat[at], covered)
    return covered


cdef void _find_cheapest_path(Finder finder) noexcept nogil:
    # The finder comes by value, so that the compiler knows that no store changes it.
    cdef Step* steps = finder.steps
    cdef Py_ssize_t at, covered, reach = 0
    cdef int32_t price
    for at in range(1, finder.size + 1):
        steps[at].price = INT32_MAX
    at = 0
    while at < finder.size:
        if at + 4 < finder.size:
            prefetch(&finder.words[at + 4 - finder.last_triple[at + 4]])
            prefetch(&finder.last_triple[at + 4 - finder.last_triple[at + 4]])
        price = steps[at].price + finder.word_price[at]
        if price < steps[at + 1].price:
            steps[at + 1] = Step(price, 0, steps[at].distance)
        _offer_word(&finder, at)
        covered = 0
        if reach - at < finder.far_to_go:
            covered = _offer_all(&finder, at)
            reach = max(reach, at + covered)
        at += covered if covered >= finder.long_enough else 1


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
