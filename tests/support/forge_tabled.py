"""Writes tabled lexicons and revisions that the compressor never would, sound or not."""

from support.forge import RECALLS, Lexicon, bucketed, codewords, recall
from support.reference_lexicon import DEPTHS, TERMINALS
from support.reference_streams import band

BUCKET_CODES = ["more weight", "more components", "more children", "dropped", "run"]


def even_lengths(count):
    """The lengths of the flattest complete code."""
    bits = (count - 1).bit_length()
    short = 2**bits - count
    return [bits - 1] * short + [bits] * (count - short) if count > 1 else [1]


class _Fields:
    """What follows the field codes, held back until those can be made. It may be lied about too."""

    def __init__(self, coder):
        self.coder, self.symbols, self.classes = coder, [], []

    def symbol(self, name, row, symbol):
        self.symbols.append(((name, row), self.coder.told(symbol, name), ""))

    def number(self, name, number):
        bucket, raw = bucketed(min(self.coder.told(number, name), 2**21 - 1))
        self.symbols.append((("buckets", BUCKET_CODES.index(name)), bucket, raw))

    def beyond(self, name, value, most):
        if value >= most:
            self.number(name, value - most)

    def table(self, name, rows, columns, make_lengths):
        table = []
        for row in range(rows):
            used = sorted(
                {s % columns for code, s, _ in self.symbols if code == (name, row)} or {0}
            )
            lengths = dict(zip(used, make_lengths(len(used)), strict=True))
            table.append([lengths.get(symbol, 0) for symbol in range(columns)])
        return table


class TabledLexicon(Lexicon):
    """With a `base` it is a revision, and keeps the words that have a `source` there.

    Words that `recall` numbers are recall symbols. A `wordy` one states every class, even if it is
    inherited, and keeps its words in runs of one.
    """

    def __init__(self, words, *tables, base=None, wordy=False, make_lengths=even_lengths):
        self.base, self.wordy, self.make_lengths = base, wordy, make_lengths
        self.recalls = sorted(word for word in words if word >= RECALLS)
        places = {word: place for place, word in enumerate(base.order if base else ())}
        self.places = {word: places[w.source] for word, w in words.items() if w.source}
        self.kept = sorted(self.places, key=self.places.get)
        super().__init__(words, *tables)

    def surface(self, word):
        if word in self.places:
            return self.base.surface(self.words[word].source)
        return super().surface(word)

    def _size(self, word, sizes):
        return len(self.surface(word)) if word in self.places else super()._size(word, sizes)

    def _write_more_sizes(self, coder):
        coder.number(int(bool(self.recalls)), "sizes")
        if self.base:
            coder.number(len(self.kept), "sizes")

    def _write_forest(self, coder, bits):
        for category in range(self.categories if self.recalls else 0):
            for depth in range(DEPTHS):
                symbol = recall(category, depth)
                weight = self.weight(symbol) if symbol in self.words else 0
                coder.number(weight, "recall weight", depth)
        fields = _Fields(coder)
        for byte in range(256):
            fields.number("more children", len(self.children[byte]))
        self._add_kept_words(fields)
        for parent in self.order:
            self._add_children(fields, parent)

        codes, kept_codes = {}, [("kept", 12, 200)] if self.kept else []
        for name, rows, columns in [("child", 18, 192), *kept_codes, ("buckets", 5, 42)]:
            table = fields.table(name, rows, columns, self.make_lengths)
            self._write_small_codes(coder, table)
            for row, lengths in enumerate(table):
                codes[name, row] = codewords(enumerate(lengths)), columns
        for code, symbol, raw in fields.symbols:
            codeword, columns = codes[code]
            bits += codeword[symbol % columns], raw
        for other in fields.classes:
            coder.other_class(*other)

    def _add_kept_words(self, fields):
        runs = []
        for word in self.kept:
            if runs and self.places[runs[-1][-1]] + 1 == self.places[word] and not self.wordy:
                runs[-1].append(word)
            else:
                runs.append([word])
        end = TERMINALS
        for run in runs:
            fields.number("dropped", self.places[run[0]] - end)
            fields.number("run", len(run) - 1)
            end = self.places[run[-1]] + 1
            for word in run:
                self._add_kept_word(fields, word)

    def _add_kept_word(self, fields, number):
        word, children = self.words[number], len(self.children[number])
        old = self.base.words[word.source]
        symbol = self.weight(number) << 3 | (children > 0) << 2
        if self._differs(word.category, old.category):
            fields.classes.append((word.category, self.categories, old.category, "category"))
            symbol |= 1
        if self._differs(word.context, old.context):
            fields.classes.append((word.context, self.contexts, old.context, "context"))
            symbol |= 2
        fields.symbol("kept", band(self.base.weight(word.source)), symbol)
        fields.beyond("more children", children, 1)

    def _add_children(self, fields, parent):
        siblings, inherited, last = self.children[parent], self.words[parent].category, 0
        for place, child in enumerate(siblings):
            word, children, left = (
                self.words[child],
                len(self.children[child]),
                len(siblings) - place,
            )
            step, more = self.weight(child) - last, len(word.components) - 2
            symbol = min(more, 2) << 6 | min(step, 3) << 4 | min(children, 3) << 2
            symbol |= self._differs(word.context, self.words[word.components[-1]].context) << 1
            if self._differs(word.category, inherited):
                fields.classes.append((word.category, self.categories, inherited, "category"))
                symbol |= 1
            fields.symbol("child", 3 * min(last, 5) + (left > 1) + (left > 5), symbol)
            fields.beyond("more children", children, 3)
            fields.beyond("more weight", step, 3)
            fields.beyond("more components", more, 2)
            last += step

    def _write_context(self, coder, number, inherited):
        if self._differs(context := self.words[number].context, inherited):
            coder.other_class(context, self.contexts, inherited, "context")

    def _differs(self, value, inherited):
        return self.wordy or value != inherited
