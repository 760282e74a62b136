"""The reference decoder's lexicons, in the compact and the tabled form, from docs/format.md."""

from support.reference_streams import Bits, Bytes, Code, RangeDecoder, band, require

COPY_SYMBOLS = range(256, 288)
TERMINALS = 288
NEWLINE = 10
DEPTHS = 16
MORE_WEIGHT, MORE_COMPONENTS, MORE_CHILDREN, DROPPED, RUN = range(5)


class Lexicon:
    """The compact form. Symbols from `words` on are recalls, of which this form has none."""

    def __init__(self, data):
        source = Bytes(data)
        coder = self.coder = RangeDecoder(source.take(*source.unpack("<I")))
        self.bits = Bits(source.take(source.left))

        sizes = [coder.number("sizes") for _ in range(5)]
        self.categories, self.contexts, compounds, components, surface_bytes = sizes
        words = self.words = TERMINALS + compounds
        require(1 <= self.categories <= 255 and 1 <= self.contexts <= 255, "number of classes")
        require(words <= 2**20 and components <= 2**23 and surface_bytes <= 2**25, "too large")
        self.read_more_sizes()

        self.context_codes = self.read_small_codes(self.contexts, self.categories)
        self.distance_codes = self.read_small_codes(3, 46)
        longest = [min(coder.number("longest"), 255) for _ in range(self.categories)]

        self.weight, self.category, self.context = [], [], {}
        self.parent, self.arity, self.recall_weights = {}, {}, []
        self.surface = {byte: bytes([byte]) for byte in range(256)}
        self.read_terminals()
        self.read_forest(words)
        require(sum(self.arity.values()) == components, "wrong number of components")
        self.category_codes = self.build_category_codes(longest)

        for word in range(TERMINALS, words):
            self.define(word, ())
        require(sum(map(len, self.surface.values())) - 256 == surface_bytes, "wrong surface size")
        require(not coder.source.left, "bytes after the range-coded stream")
        self.bits.end()

    def read_more_sizes(self):
        pass

    def read_small_codes(self, rows, columns):
        table = []
        for _ in range(rows):
            means = [sum(length or 15 for length in c) // len(c) for c in zip(*table, strict=True)]
            table.append([self.coder.tree(4, "length", mean) for mean in means or [0] * columns])
        return [Code(enumerate(row)) for row in table]

    def read_terminals(self):
        used = category = context = 0
        for word in range(TERMINALS):
            used = self.coder.bit("used", used)
            self.weight.append(min(self.coder.number("terminal weight"), 255) if used else 0)
            if used:
                category = self.coder.one_of(self.categories, category, 11, "category")
                context = self.coder.one_of(self.contexts, context, 11, "context")
            self.category.append(category if used else 0)
            self.context[word] = context if used else 0

    def read_forest(self, words):
        coder = self.coder
        for parent in range(words):
            require(parent < len(self.weight), "too few words")
            if parent in COPY_SYMBOLS:
                continue
            children = coder.number("children", band(self.weight[parent]))
            require(len(self.weight) + children <= words, "too many words")
            weight = 0
            for left in range(children, 0, -1):
                child = len(self.weight)
                weight += coder.number(
                    "weight", band(weight), (left > 1) + (left > 3) + (left > 11)
                )
                require(weight <= 24, "too heavy a word")
                self.weight.append(weight)
                inherited = self.category[parent]
                self.category.append(coder.one_of(self.categories, inherited, weight, "category"))
                self.parent[child] = parent
                self.arity[child] = 2 + coder.number("arity", band(weight))

    def build_category_codes(self, longest):
        lengths = [{} for _ in longest]
        symbols = list(zip(self.weight, self.category, strict=True))
        symbols += [(weight, place // DEPTHS) for place, weight in enumerate(self.recall_weights)]
        for word, (weight, category) in enumerate(symbols):
            if weight:
                lengths[category][word] = longest[category] + 1 - weight
                require(1 <= lengths[category][word] <= 24, "impossible code length")
        return [Code(members.items()) for members in lengths]

    def define(self, word, in_progress):
        if word in self.surface:
            return
        require(word not in COPY_SYMBOLS, "a copy symbol as a component")
        require(word < self.words, "a recall symbol as a component")
        require(word not in in_progress, "a cyclic word")
        require(len(in_progress) < 255, "too long a surface")  # Each level adds a byte at least.
        surface, component = b"", self.parent[word]
        for place in range(self.arity[word]):
            if place:
                component = self.word_after(component, self.bits)
            self.define(component, (*in_progress, word))
            surface += self.surface[component]
            require(len(surface) <= 255, "too long a surface")
        self.surface[word] = surface
        self.context[word] = self.read_context(word, self.context[component])

    def read_context(self, word, inherited):
        return self.coder.one_of(self.contexts, inherited, self.weight[word], "context")

    def word_after(self, previous, bits):
        category = self.context_codes[self.context[previous]].read(bits)
        return self.category_codes[category].read(bits)


class TabledLexicon(Lexicon):
    """The tabled form. With a `base` it is a revision."""

    def __init__(self, data, base=None):
        self.base, self.has_other_context = base, {}
        super().__init__(data)

    def read_more_sizes(self):
        self.has_recalls = self.coder.number("sizes") != 0
        self.kept = self.coder.number("sizes") if self.base else 0
        require(TERMINALS + self.kept <= self.words, "more kept words than words")

    def read_forest(self, words):
        if self.has_recalls:
            self.recall_weights = [
                min(self.coder.number("recall weight", depth), 255)
                for _ in range(self.categories)
                for depth in range(DEPTHS)
            ]
        self.child_codes = self.read_small_codes(18, 192)
        self.kept_codes = self.read_small_codes(12, 200) if self.kept else []
        self.bucket_codes = self.read_small_codes(5, 42)
        self.children = [self.number(MORE_CHILDREN) for _ in range(256)] + [0] * len(COPY_SYMBOLS)
        self.read_kept_words()
        for parent in range(words):
            require(parent < len(self.weight), "too few words")
            require(len(self.weight) + self.children[parent] <= words, "too many words")
            weight = 0
            for left in range(self.children[parent], 0, -1):
                weight = self.read_child(parent, weight, left)

    def read_kept_words(self):
        base, start, stop = self.base, TERMINALS, TERMINALS + self.kept
        while len(self.weight) < stop:
            start += self.number(DROPPED)
            run = 1 + self.number(RUN)
            require(len(self.weight) + run <= stop, "too many kept words")
            require(start + run <= base.words, "a kept word that the base lacks")
            for old in range(start, start + run):
                self.keep(old)
            start += run

    def keep(self, old):
        base, word = self.base, len(self.weight)
        symbol = self.kept_codes[band(base.weight[old])].read(self.bits)
        category, context = base.category[old], base.context[old]
        if symbol & 1:
            category = self.coder.other_class(self.categories, category, "category")
        if symbol & 2:
            context = self.coder.other_class(self.contexts, context, "context")
        require(category < self.categories and context < self.contexts, "no such class")
        self.weight.append(symbol >> 3)
        self.category.append(category)
        self.context[word], self.surface[word] = context, base.surface[old]
        self.children.append(1 + self.number(MORE_CHILDREN) if symbol & 4 else 0)

    def read_child(self, parent, weight, left):
        """Read the next child, given the weight of the one before, and return its weight."""
        child, category = len(self.weight), self.category[parent]
        symbol = self.child_codes[3 * min(weight, 5) + (left > 1) + (left > 5)].read(self.bits)
        if symbol & 1:
            category = self.coder.other_class(self.categories, category, "category")
        self.children.append(self.field(symbol >> 2 & 3, 3, MORE_CHILDREN))
        weight += self.field(symbol >> 4 & 3, 3, MORE_WEIGHT)
        require(weight <= 24, "too heavy a word")
        self.arity[child] = self.field(2 + (symbol >> 6), 4, MORE_COMPONENTS)
        self.weight.append(weight)
        self.category.append(category)
        self.parent[child], self.has_other_context[child] = parent, symbol & 2
        return weight

    def read_context(self, word, inherited):
        if self.has_other_context[word]:
            return self.coder.other_class(self.contexts, inherited, "context")
        return inherited

    def field(self, value, top, code):
        return value + self.number(code) if value == top else value

    def number(self, code):
        return self.bits.number_in(self.bucket_codes[code].read(self.bits))
