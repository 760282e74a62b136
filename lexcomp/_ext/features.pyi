SCHEME_COUNT: int
GRAMS: int
WORDS: int
LONG_WORDS: int
NUMBERS: int
IDENTIFIERS: int
LONG_IDENTIFIERS: int
MINUTES: int
CLOCKS: int
ADDRESSES: int
NETWORKS: int

def features_of(text: bytes, scheme: int, vectors: bool = True) -> bytes: ...
