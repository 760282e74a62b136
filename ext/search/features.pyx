"""The features of a text, which a summary lists for each block (docs/format.md).

Whatever features a string has, any text that holds it has too. So the same code serves blocks and
patterns, and a pattern may start or end anywhere, also within a number or a word.

Most schemes take *minimizers* (Roberts and others, 2004): of the grams in each window of a run,
the one with the least hash. Neighbouring windows mostly agree, so a long run has few features.
"""

from libc.stdint cimport uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset
from memory cimport Pool, allocate, allocate_unset, release
from value_types cimport is_digit
from vectors cimport VECTOR, little_endian, lowest_bit, within

cdef enum Alphabet:
    LINE, LETTERS, DIGITS, HEXADECIMAL, MINUTE, CLOCK, ADDRESS

cdef enum:
    LONGEST_SIGN = 16  # of the bytes that show where to look, which must fit well in a vector
    RING = 32          # more than a window has grams
    SEEN_BITS = 12
    BEFORE_MINUTE = 4  # bytes, which mostly hold the day

ctypedef struct Scheme:
    Alphabet alphabet
    size_t window  # in characters. For addresses, the most digits of the last group that count.
    size_t shift   # for each character of a gram, which so has 64 / shift of them, rounded up

ctypedef struct Run:
    size_t start
    size_t size

ctypedef struct Finder:
    const uint8_t* text
    size_t size
    Scheme scheme
    bint vectors
    uint32_t* features
    size_t count
    uint64_t* seen  # a cache of the features, plus 1, which keeps most repeats out
    Run* runs       # and one of the runs, since a log has the same ones again and again

cdef tuple SCHEMES = (
    (LINE, 4, 16), (LETTERS, 6, 16), (LETTERS, 10, 11), (DIGITS, 8, 10), (HEXADECIMAL, 16, 5),
    (HEXADECIMAL, 32, 3), (MINUTE, 0, 0), (CLOCK, 0, 0), (ADDRESS, 3, 0), (ADDRESS, 1, 0))
SCHEME_COUNT = len(SCHEMES)
(GRAMS, WORDS, LONG_WORDS, NUMBERS, IDENTIFIERS, LONG_IDENTIFIERS, MINUTES, CLOCKS, ADDRESSES,
 NETWORKS) = range(SCHEME_COUNT)

cdef uint8_t[256] FOLDED
for _byte in range(256):
    FOLDED[_byte] = bytes([_byte]).lower()[0]


def features_of(const uint8_t[::1] text, size_t scheme, bint vectors=True):
    """Their native 32-bit hashes, some of them more than once."""
    cdef Pool pool = Pool(NULL)
    if scheme >= SCHEME_COUNT:
        raise ValueError("there is no such scheme")
    if not text.shape[0]:
        return b""
    alphabet, window, shift = SCHEMES[scheme]
    cdef Finder finder = Finder(&text[0], text.shape[0], Scheme(alphabet, window, shift), vectors,
                                NULL, 0, NULL, NULL)
    try:
        with nogil:
            finder.features = <uint32_t*>allocate_unset(&pool, finder.size, sizeof(uint32_t))
            finder.seen = <uint64_t*>allocate(&pool, 1 << SEEN_BITS, sizeof(uint64_t))
            finder.runs = <Run*>allocate(&pool, 1 << SEEN_BITS, sizeof(Run))
            _find(&finder)
        return (<char*>finder.features)[:sizeof(uint32_t) * finder.count]
    finally:
        release(&pool)


cdef void _find(Finder* finder) noexcept nogil:
    cdef size_t at = 0, start, done
    cdef Alphabet alphabet = finder.scheme.alphabet
    cdef uint64_t signs
    while at < finder.size:
        signs = _signs(finder, at) & ((<uint64_t>1 << VECTOR - LONGEST_SIGN) - 1)
        done = at
        while signs:
            start = at + lowest_bit(signs)
            done = start + 1
            if alphabet == ADDRESS:
                _address(finder, finder.text + start, finder.size - start)
            elif alphabet > HEXADECIMAL:
                _time(finder, start)
            else:
                done = _run(finder, start)
            signs = signs >> (done - at) << (done - at) if done - at < VECTOR else 0
        at = max(at + VECTOR - LONGEST_SIGN, done)


cdef inline const uint8_t* _vector_at(const Finder* finder, size_t at,
                                      uint8_t* room) noexcept nogil:
    """Newlines stand for whatever is beyond the text."""
    if at + VECTOR <= finder.size:
        return finder.text + at
    memset(room, c"\n", VECTOR)
    return <uint8_t*>memcpy(room, finder.text + at, finder.size - at)


cdef inline uint64_t _in_alphabet(const Finder* finder, const uint8_t* text) noexcept nogil:
    cdef bint vectors = finder.vectors
    if finder.scheme.alphabet == LINE:
        return ~within(text, c"\n", c"\n", vectors, False)
    if finder.scheme.alphabet == LETTERS:
        return within(text, c"a", c"z", vectors, True)
    cdef uint64_t found = within(text, c"0", c"9", vectors, False)
    if finder.scheme.alphabet == HEXADECIMAL:
        found |= within(text, c"a", c"f", vectors, True) | within(text, c"-", c"-", vectors, False)
    return found


cdef inline uint64_t _signs(const Finder* finder, size_t at) noexcept nogil:
    """A bit for each byte at which a feature may start."""
    cdef uint8_t[VECTOR] room
    cdef const uint8_t* text = _vector_at(finder, at, room)
    cdef uint64_t found = _in_alphabet(finder, text)
    cdef size_t step, length = 1, wanted = min(finder.scheme.window, <size_t>LONGEST_SIGN)
    if finder.scheme.alphabet == ADDRESS:
        return found & within(text, c".", c".", finder.vectors, False) >> 1 & found >> 2
    if finder.scheme.alphabet > HEXADECIMAL:
        found &= found >> 1
        return found & within(text, c":", c":", finder.vectors, False) >> 2 & found >> 3
    while length < wanted:
        step = min(length, wanted - length)
        found &= found >> step
        length += step
    return found


cdef inline uint32_t _hash(uint64_t gram) noexcept nogil:
    return (gram ^ gram >> 29) * 0x9E3779B97F4A7C15ull >> 32


cdef inline void _add(Finder* finder, uint32_t hashed) noexcept nogil:
    cdef uint32_t feature = hashed * 0x85EBCA6Bu  # since a minimizer's hash is small
    cdef uint64_t* seen = &finder.seen[feature >> (32 - SEEN_BITS)]
    finder.features[finder.count] = feature
    finder.count += seen[0] != <uint64_t>feature + 1
    seen[0] = <uint64_t>feature + 1


cdef inline size_t _run(Finder* finder, size_t start) noexcept nogil:
    """Add the features of the run that starts here, and return its end."""
    cdef uint8_t[VECTOR] room
    cdef const uint8_t* text = _vector_at(finder, start, room)
    cdef uint64_t first = little_endian(text), others = ~_in_alphabet(finder, text)
    cdef size_t size = 0
    while not others:
        size += VECTOR
        others = ~_in_alphabet(finder, _vector_at(finder, start + size, room))
    size += lowest_bit(others)
    first <<= 8 * (8 - min(size, <size_t>8))
    cdef Run* run = &finder.runs[_hash(first + size) >> (32 - SEEN_BITS)]
    if run.size != size or memcmp(finder.text + run.start, finder.text + start, size):
        run[0] = Run(start, size)
        _minimizers(finder, finder.text + start, size)
    return start + size


cdef void _minimizers(Finder* finder, const uint8_t* text, size_t size) noexcept nogil:
    cdef Scheme scheme = finder.scheme
    cdef uint32_t[RING] hashes
    cdef size_t at, i, length = 0, grams = scheme.window + 1 - (63 + scheme.shift) // scheme.shift
    cdef uint64_t gram = 0
    cdef uint32_t least
    for at in range(size):
        if text[at] == c"-" and scheme.alphabet == HEXADECIMAL:
            continue
        gram = (gram << scheme.shift) + FOLDED[text[at]]
        length += 1
        hashes[length % RING] = least = _hash(gram)
        if length >= scheme.window:
            for i in range(1, grams):
                least = min(least, hashes[(length - i) % RING])
            _add(finder, least)


cdef inline uint64_t _gram(const uint8_t* text, size_t size) noexcept nogil:
    cdef uint64_t gram = 0
    cdef size_t i
    for i in range(size):
        gram = gram * 61 + FOLDED[text[i]]
    return gram


cdef inline void _time(Finder* finder, size_t at) noexcept nogil:
    """Two digits, a colon and two digits are at `at`."""
    cdef const uint8_t* text = finder.text + at
    if finder.scheme.alphabet == CLOCK:
        if at + 7 <= finder.size and _has_shape(text, b"99:99:9", 7):
            _add(finder, _hash(_gram(text, 7)))
    elif at >= BEFORE_MINUTE:
        text -= BEFORE_MINUTE
        if is_digit(text[0]) or not _has_shape(text, b"?99:", 4):  # which would be the hour
            _add(finder, _hash(_gram(text, BEFORE_MINUTE + 5)))


cdef inline void _address(Finder* finder, const uint8_t* text, size_t size) noexcept nogil:
    """From the last digit of its first group, since a pattern may lack those before."""
    cdef size_t group, digits, at = 1
    for group in range(3):
        if at == size or text[at] != c".":
            return
        at, digits = at + 1, 0
        while digits < 3 and at < size and is_digit(text[at]):
            at, digits = at + 1, digits + 1
            if group == 2 and digits <= finder.scheme.window:
                _add(finder, _hash(_gram(text, at)))
        if not digits:
            return


cdef inline bint _has_shape(const uint8_t* text, const char* shape, size_t size) noexcept nogil:
    """In a shape, 9 stands for any digit and ? for any byte."""
    cdef size_t i
    for i in range(size):
        if not (is_digit(text[i]) if shape[i] == c"9" else shape[i] == c"?" or shape[i] == text[i]):
            return False
    return True
