from _typeshed import ReadableBuffer, WriteableBuffer

from lexcomp.grammar.arrays import Ints

class Matcher:
    def __init__(
        self,
        symbols: Ints | ReadableBuffer,
        offsets: Ints | ReadableBuffer,
        terminals: int,
        shorter: Ints | WriteableBuffer,
    ) -> None: ...
    def match(self, text: Ints | ReadableBuffer, longest: Ints | WriteableBuffer) -> None: ...
