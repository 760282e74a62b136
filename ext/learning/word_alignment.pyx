"""Links the words of each sentence to the symbols of its translation, by collapsed EM.

A word is drawn given one symbol or none, and a symbol serves one word at most. With counts c that
leave the sentence itself out, the odds of word w from symbol s, against w from nowhere, are

    odds[w, s] = nearness[w, s] (c(w, s) / p(w) + prior) / (c(s) + prior)

Belief propagation approximates the sum over all matchings. free[w, s] is the chance that no other
word takes s, and words that overlap are no rivals, since a cut has only one of them:

    ratio[w] = unlinked + sum over s of odds[w, s] free[w, s]
    free[w, s] = 1 / (1 + sum over rivals v of chance[v] odds[v, s] / (ratio[v] without s))
    link[w, s] = chance[w] odds[w, s] free[w, s] / ratio[w]

A *slot* is one word of a sentence with one of its symbols, and a *pair* is one kind of slot.
"""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset
from memory cimport Pool, allocate, release

cdef enum:
    ROUNDS = 2  # of belief propagation

# These mirror SPAN and SYMBOL in lexcomp/meanings/alignment.py.
ctypedef struct Span:  # a stretch of a sentence that may be a word
    int32_t word
    int32_t start
    int32_t stop
    int32_t place  # how far through the sentence it is, as a row of `nearness`

ctypedef struct Symbol:
    int32_t name
    int32_t place  # a column of `nearness`

ctypedef struct Sentence:
    const Span* spans
    const Symbol* symbols
    const int32_t* pairs  # [span, symbol]
    float* links          # likewise
    Py_ssize_t size, width, length  # its spans, its symbols, and its last stop


cdef class Aligner:
    """Sentence i has the spans from `span_firsts[i]` on, and the symbols from `symbol_firsts[i]`.

    `order` lists the spans of each word together.
    """

    cdef Pool pool
    cdef const Span[::1] spans
    cdef const Symbol[::1] symbols
    cdef Sentence* sentences
    cdef Py_ssize_t count, words, places
    cdef readonly Py_ssize_t pair_count
    cdef double* pair_links
    cdef double* symbol_links
    cdef float* odds  # these four are room for one sentence
    cdef float* free
    cdef float* before  # [position, symbol]: the rivals' claims that end by there
    cdef float* after   # and that start from there on

    def __cinit__(self, const Span[::1] spans, const int64_t[::1] span_firsts,
                  const Symbol[::1] symbols, const int64_t[::1] symbol_firsts,
                  const int64_t[::1] order, Py_ssize_t words, Py_ssize_t names, Py_ssize_t places):
        cdef Py_ssize_t i, slots = 0, room = 0
        cdef Sentence* sentence
        _check(spans, span_firsts, symbols, symbol_firsts, order, words, names, places)
        self.spans, self.symbols, self.words, self.places = spans, symbols, words, places
        self.count = span_firsts.shape[0] - 1
        for i in range(self.count):
            slots += (span_firsts[i + 1] - span_firsts[i]) * (symbol_firsts[i + 1]
                                                              - symbol_firsts[i])
        if slots >= 1 << 31:
            raise ValueError("there are too many slots")
        cdef int32_t* pairs = <int32_t*>allocate(&self.pool, slots, sizeof(int32_t))
        cdef float* links = <float*>allocate(&self.pool, slots, sizeof(float))
        self.sentences = <Sentence*>allocate(&self.pool, self.count, sizeof(Sentence))
        for i in range(self.count):
            sentence = &self.sentences[i]
            sentence.size = span_firsts[i + 1] - span_firsts[i]
            sentence.width = symbol_firsts[i + 1] - symbol_firsts[i]
            sentence.spans = &spans[span_firsts[i]] if sentence.size else NULL
            sentence.symbols = &symbols[symbol_firsts[i]] if sentence.width else NULL
            sentence.pairs, sentence.links, sentence.length = pairs, links, _length(sentence)
            pairs += sentence.size * sentence.width
            links += sentence.size * sentence.width
            room = max(room, max(sentence.size, sentence.length + 1) * sentence.width)
        self.odds = <float*>allocate(&self.pool, 4 * room, sizeof(float))
        self.free, self.before = self.odds + room, self.odds + 2 * room
        self.after = self.odds + 3 * room
        self._number_pairs(order, names)
        self.pair_links = <double*>allocate(&self.pool, self.pair_count, sizeof(double))
        self.symbol_links = <double*>allocate(&self.pool, names, sizeof(double))

    def __dealloc__(self):
        release(&self.pool)

    cdef int _number_pairs(self, const int64_t[::1] order, Py_ssize_t names) except -1:
        """In the order of their words. Each symbol remembers its latest pair."""
        cdef Py_ssize_t i, j, span, first = 0, word = -1, at = 0
        cdef Sentence* sentence
        cdef int32_t* latest = <int32_t*>allocate(&self.pool, names, sizeof(int32_t))  # plus 1
        cdef int32_t* owners = <int32_t*>allocate(&self.pool, order.shape[0], sizeof(int32_t))
        cdef int32_t* pairs
        for i in range(self.count):
            for j in range(self.sentences[i].size):
                owners[at + j] = i
            at += self.sentences[i].size
        for i in range(order.shape[0]):
            span, sentence = order[i], &self.sentences[owners[order[i]]]
            if self.spans[span].word != word:
                word, first = self.spans[span].word, self.pair_count
            pairs = <int32_t*>sentence.pairs + (&self.spans[span] - sentence.spans) * sentence.width
            for j in range(sentence.width):
                if latest[sentence.symbols[j].name] <= first:
                    self.pair_count += 1
                    latest[sentence.symbols[j].name] = self.pair_count
                pairs[j] = latest[sentence.symbols[j].name] - 1
        return 0

    def sweep(self, const float[::1] chances, const float[::1] weights, double[::1] uses,
              const float[:, ::1] nearness, float unlinked, float prior, float word_prior,
              float[::1] ratios, double[:, :, ::1] placed):
        """Link each sentence afresh, and set each span's ratio.

        `chances` are that each span is a word, `weights` how much each sentence counts, and `uses`
        the sum of their products for each word. `placed[0]` gains the links between each two
        places, and `placed[1]` what they would be if they fell evenly.
        """
        cdef Py_ssize_t i, first = 0
        cdef double total = 0
        cdef Sentence* sentence
        if not (chances.shape[0] == ratios.shape[0] == self.spans.shape[0]
                and weights.shape[0] == self.count and uses.shape[0] == self.words
                and nearness.shape[0] == nearness.shape[1] == self.places and placed.shape[0] == 2
                and placed.shape[1] == placed.shape[2] == self.places):
            raise ValueError("the sizes disagree")
        with nogil:
            for i in range(self.words):
                total += uses[i]
            for i in range(self.count):
                sentence = &self.sentences[i]
                if sentence.size:
                    self._count(sentence, -1)
                    _use(sentence, &chances[first], -weights[i], &uses[0])
                    self._set_odds(sentence, &nearness[0, 0], &uses[0], total, prior, word_prior)
                    self._propagate(sentence, &chances[first], unlinked, &ratios[first])
                    self._link(sentence, &chances[first], weights[i], &ratios[first],
                               &placed[0, 0, 0])
                    _use(sentence, &chances[first], weights[i], &uses[0])
                    self._count(sentence, 1)
                first += sentence.size

    def tally(self, const float[::1] weights, int32_t[:, ::1] pairs, float[:, ::1] totals,
              float[::1] unclaimed):
        """Set each pair's word and symbol, and how far each use of a symbol is unclaimed.

        `totals` gains each pair's links, and how often it met while its symbol was unclaimed.
        """
        cdef Py_ssize_t i, span, j, first = 0
        cdef int32_t pair
        cdef float left
        cdef Sentence* sentence
        if not (pairs.shape[0] == totals.shape[0] == self.pair_count
                and pairs.shape[1] == totals.shape[1] == 2 and weights.shape[0] == self.count
                and unclaimed.shape[0] == self.symbols.shape[0]):
            raise ValueError("the sizes disagree")
        for i in range(self.count):
            sentence = &self.sentences[i]
            for j in range(sentence.width):
                left = weights[i]
                for span in range(sentence.size):
                    left -= sentence.links[span * sentence.width + j]
                unclaimed[first + j] = max(left, 0)
                for span in range(sentence.size):
                    pair = sentence.pairs[span * sentence.width + j]
                    pairs[pair, 0] = sentence.spans[span].word
                    pairs[pair, 1] = sentence.symbols[j].name
                    totals[pair, 0] += sentence.links[span * sentence.width + j]
                    totals[pair, 1] += unclaimed[first + j]
            first += sentence.width

    cdef void _count(self, const Sentence* sentence, double sign) noexcept nogil:
        cdef Py_ssize_t j, slot = 0
        for _ in range(sentence.size):
            for j in range(sentence.width):
                self.pair_links[sentence.pairs[slot]] += sign * sentence.links[slot]
                self.symbol_links[sentence.symbols[j].name] += sign * sentence.links[slot]
                slot += 1

    cdef void _set_odds(self, const Sentence* sentence, const float* nearness, const double* uses,
                        double total, float prior, float word_prior) noexcept nogil:
        cdef Py_ssize_t i, j, slot = 0
        cdef double rarity, near
        cdef const float* row
        for i in range(sentence.size):
            rarity = total / (max(uses[sentence.spans[i].word], 0) + word_prior)
            row, near = nearness + sentence.spans[i].place * self.places, 0
            for j in range(sentence.width):
                near += row[sentence.symbols[j].place]
            for j in range(sentence.width):
                self.odds[slot] = (
                    row[sentence.symbols[j].place]
                    * (max(self.pair_links[sentence.pairs[slot]], 0) * rarity + prior)
                    / (near * (self.symbol_links[sentence.symbols[j].name] + prior)))
                self.free[slot] = 1
                slot += 1

    cdef void _propagate(self, const Sentence* sentence, const float* chances, float unlinked,
                         float* ratios) noexcept nogil:
        cdef Py_ssize_t i, j, slot, start, stop, width = sentence.width
        cdef Py_ssize_t cells = (sentence.length + 1) * width
        cdef float claim
        self._sum(sentence, unlinked, ratios)
        for _ in range(ROUNDS):
            memset(self.before, 0, cells * sizeof(float))
            memset(self.after, 0, cells * sizeof(float))
            for i in range(sentence.size):
                start, stop = sentence.spans[i].start * width, sentence.spans[i].stop * width
                for j in range(width):
                    slot = i * width + j
                    claim = chances[i] * self.odds[slot] / max(
                        ratios[i] - self.odds[slot] * self.free[slot], unlinked)
                    self.before[stop + j] += claim
                    self.after[start + j] += claim
            for i in range(width, cells):
                self.before[i] += self.before[i - width]
                self.after[cells - 1 - i] += self.after[cells - 1 - i + width]
            for i in range(sentence.size):
                start, stop = sentence.spans[i].start * width, sentence.spans[i].stop * width
                for j in range(width):
                    self.free[i * width + j] = 1 / (1 + self.before[start + j]
                                                    + self.after[stop + j])
            self._sum(sentence, unlinked, ratios)

    cdef void _sum(self, const Sentence* sentence, float unlinked, float* ratios) noexcept nogil:
        cdef Py_ssize_t i, slot
        cdef float ratio
        for i in range(sentence.size):
            ratio = unlinked
            for slot in range(i * sentence.width, (i + 1) * sentence.width):
                ratio += self.odds[slot] * self.free[slot]
            ratios[i] = ratio

    cdef void _link(self, Sentence* sentence, const float* chances, float weight,
                    const float* ratios, double* placed) noexcept nogil:
        cdef Py_ssize_t i, j, slot
        cdef float share, linked
        cdef double* row
        for i in range(sentence.size):
            share, linked = weight * chances[i] / ratios[i], 0
            row = placed + sentence.spans[i].place * self.places
            for j in range(sentence.width):
                slot = i * sentence.width + j
                sentence.links[slot] = share * self.odds[slot] * self.free[slot]
                row[sentence.symbols[j].place] += sentence.links[slot]
                linked += sentence.links[slot]
            row += self.places * self.places
            for j in range(sentence.width):
                row[sentence.symbols[j].place] += linked / sentence.width


cdef void _use(const Sentence* sentence, const float* chances, double weight,
               double* uses) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(sentence.size):
        uses[sentence.spans[i].word] += weight * chances[i]


cdef Py_ssize_t _length(const Sentence* sentence) noexcept nogil:
    cdef Py_ssize_t i, length = 0
    for i in range(sentence.size):
        length = max(length, sentence.spans[i].stop)
    return length


cdef int _check(const Span[::1] spans, const int64_t[::1] span_firsts, const Symbol[::1] symbols,
                const int64_t[::1] symbol_firsts, const int64_t[::1] order, Py_ssize_t words,
                Py_ssize_t names, Py_ssize_t places) except -1:
    cdef Py_ssize_t i, last = span_firsts.shape[0] - 1
    if not (0 <= last == symbol_firsts.shape[0] - 1 and span_firsts[0] == symbol_firsts[0] == 0
            and span_firsts[last] == spans.shape[0] == order.shape[0]
            and symbol_firsts[last] == symbols.shape[0]):
        raise ValueError("the sizes disagree")
    for i in range(last):
        if span_firsts[i] > span_firsts[i + 1] or symbol_firsts[i] > symbol_firsts[i + 1]:
            raise ValueError("a sentence is out of range")
    for i in range(spans.shape[0]):
        if not (0 <= spans[i].word < words and 0 <= spans[i].start < spans[i].stop
                and 0 <= spans[i].place < places and 0 <= order[i] < spans.shape[0]):
            raise ValueError("a span is out of range")
    for i in range(symbols.shape[0]):
        if not (0 <= symbols[i].name < names and 0 <= symbols[i].place < places):
            raise ValueError("a symbol is out of range")
    return 0
