"""Finds the long repeats of a block by their bytes, and parses each as its first occurrence was.

A copy repeats words, and copies.pyx looks for it by three of them. That fails where two parses of a
passage never fall into step, as in random text, and where every three words are common, as in a
genome. Here a rolling hash of 32 bytes picks about one place in 32, by content alone, and two
places with the same hash are extended both ways.
"""

from lattice cimport Entry, first_fitting
from libc.stdint cimport int32_t, uint8_t, uint64_t
from memory cimport Pool, allocate, release

cdef enum:
    WINDOW = 32
    SPACING_BITS = 5
    TABLE_BITS = 16
    SHORTEST = 64
    NEAREST = 512  # in bytes, so that the source is two words or more behind
    PATIENCE = 3   # words that a stretch must save beyond its ragged ends, to be parsed anew

ctypedef struct Repeat:
    Py_ssize_t start
    Py_ssize_t end
    Py_ssize_t distance

ctypedef struct Cursor:  # at the start of a word
    Py_ssize_t word
    Py_ssize_t byte

ctypedef struct Aligner:
    const Entry* entries
    const uint8_t* text
    const int32_t* words
    Cursor given  # in `words`
    int32_t* aligned
    int32_t* distances
    int32_t* starts  # of the aligned words
    Cursor made      # after the last of those


def align_repeats(const Entry[::1] entries, const uint8_t[::1] text, const int32_t[::1] words,
                  int32_t[::1] aligned, int32_t[::1] distances):
    """Parse `text` again into `aligned`, and return the number of words. `words` are its parse.

    `distances[i]` becomes how many words back a long repeat has word i, or 0.
    """
    cdef Py_ssize_t i, spelled = 0, size = text.shape[0]
    cdef Pool pool = Pool(NULL)
    cdef Aligner aligner
    cdef int32_t* latest
    if min(aligned.shape[0], distances.shape[0]) < size or not 0 < size < 1 << 30:
        raise ValueError("the text is empty or too long, or there is too little room for it")
    for i in range(words.shape[0]):
        if not 0 <= words[i] < entries.shape[0]:
            raise ValueError("a word is not in the lexicon")
        spelled += entries[words[i]].length
    if spelled != size:
        raise ValueError("the words are not of this text")
    aligner = Aligner(&entries[0], &text[0], &words[0], Cursor(0, 0), &aligned[0], &distances[0],
                      NULL, Cursor(0, 0))
    try:
        with nogil:
            aligner.starts = <int32_t*>allocate(&pool, size, sizeof(int32_t))
            latest = <int32_t*>allocate(&pool, 1 << TABLE_BITS, sizeof(int32_t))
            _align_all(&aligner, size, latest)
    finally:
        release(&pool)
    return aligner.made.word


cdef void _align_all(Aligner* aligner, Py_ssize_t size, int32_t* latest) noexcept nogil:
    cdef Repeat repeat = _next_repeat(aligner.text, size, 0, latest)
    while repeat.distance:
        _keep_until(aligner, repeat.start)
        _align(aligner, repeat)
        repeat = _next_repeat(aligner.text, size, repeat.end, latest)
    _keep_until(aligner, size)


cdef Repeat _next_repeat(const uint8_t* text, Py_ssize_t size, Py_ssize_t first,
                         int32_t* latest) noexcept nogil:
    """The next from `first` on, or one with no distance. `latest` has a place for each hash."""
    cdef Py_ssize_t at, start, end, distance
    cdef uint64_t rolling = 0
    cdef int32_t* place
    for at in range(first, size):
        rolling = (rolling << 64 // WINDOW) + (text[at] + 1) * 0x9E3779B97F4A7C15ull
        if rolling >> (64 - SPACING_BITS):
            continue
        place = &latest[rolling * 0xBF58476D1CE4E5B9ull >> (64 - TABLE_BITS)]
        distance = at - place[0]
        if distance < NEAREST:
            continue
        place[0], start, end = at, at, at
        while start > max(first, distance) and text[start - 1] == text[start - 1 - distance]:
            start -= 1
        while end < size and text[end] == text[end - distance]:
            end += 1
        if end - start >= SHORTEST:
            return Repeat(start, end, distance)
    return Repeat(size, size, 0)


cdef inline void _append(Aligner* aligner, int32_t word, int32_t distance) noexcept nogil:
    cdef Cursor made = aligner.made
    aligner.aligned[made.word], aligner.distances[made.word] = word, distance
    aligner.starts[made.word] = made.byte
    aligner.made = Cursor(made.word + 1, made.byte + aligner.entries[word].length)


cdef inline Cursor _after(const Aligner* aligner, const int32_t* words,
                          Cursor cursor) noexcept nogil:
    return Cursor(cursor.word + 1, cursor.byte + aligner.entries[words[cursor.word]].length)


cdef inline void _keep_until(Aligner* aligner, Py_ssize_t byte) noexcept nogil:
    """Keep the given words that start before `byte`."""
    while aligner.given.byte < byte:
        _append(aligner, aligner.words[aligner.given.word], 0)
        aligner.given = _after(aligner, aligner.words, aligner.given)


cdef inline void _pass_over(Aligner* aligner, Py_ssize_t byte) noexcept nogil:
    while aligner.given.byte < byte:
        aligner.given = _after(aligner, aligner.words, aligner.given)


cdef inline Py_ssize_t _bridge(Aligner* aligner, int32_t word, Py_ssize_t end) noexcept nogil:
    """Spell the text up to `end`, which is the last part of `word`. Returns the words it took."""
    cdef Py_ssize_t before = aligner.made.word
    if aligner.made.byte < end:
        word = first_fitting(aligner.entries, word, end - aligner.made.byte)
        while aligner.made.byte < end - aligner.entries[word].length:
            _append(aligner, aligner.text[aligner.made.byte], 0)
        _append(aligner, word, 0)
    return aligner.made.word - before


cdef Cursor _source_of(const Aligner* aligner, Py_ssize_t distance) noexcept nogil:
    """The first word that starts within `distance` of the end, placed that much further on."""
    cdef Py_ssize_t middle, low = 0, high = aligner.made.word - 1
    while low < high:
        middle = (low + high) // 2
        if aligner.starts[middle] + distance < aligner.made.byte:
            low = middle + 1
        else:
            high = middle
    return Cursor(low, aligner.starts[low] + distance)


cdef inline bint _fits(const Aligner* aligner, Cursor source, Py_ssize_t end) noexcept nogil:
    return source.byte < end and _after(aligner, aligner.aligned, source).byte <= end


cdef void _align(Aligner* aligner, Repeat repeat) noexcept nogil:
    """Take the source's words for a repeat, a stretch at a time, until the two parses meet."""
    cdef Cursor made, given, source = _source_of(aligner, repeat.distance)
    cdef Py_ssize_t bridged, end
    while _fits(aligner, source, repeat.end):
        made, given = aligner.made, aligner.given
        bridged = _bridge(aligner, aligner.aligned[max(source.word - 1, 0)], source.byte)
        _pass_over(aligner, source.byte)
        while _fits(aligner, source, repeat.end):
            if aligner.given.byte == source.byte > made.byte:
                break
            _append(aligner, aligner.aligned[source.word], aligner.made.word - source.word)
            source = _after(aligner, aligner.aligned, source)
            _pass_over(aligner, source.byte)
        end = aligner.given.byte
        bridged += _bridge(aligner, aligner.words[aligner.given.word - 1], end)
        if bridged and aligner.given.word - given.word <= bridged + PATIENCE:
            aligner.made, aligner.given = made, given
            _keep_until(aligner, end)
            source = _source_of(aligner, repeat.distance)
