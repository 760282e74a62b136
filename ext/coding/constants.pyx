"""The constants of the kernels that Python needs too."""

cimport canonical
cimport symbols

BYTES = symbols.BYTES
NEWLINE = symbols.NEWLINE
TERMINALS = symbols.TERMINALS
RECALL_DEPTH = symbols.RECALL_DEPTH
LONGEST_SURFACE = symbols.LONGEST_SURFACE
LONGEST_SMALL_CODE = symbols.LONGEST_SMALL_CODE
MOST_CATEGORIES = symbols.MOST_CATEGORIES
MOST_WORDS = symbols.MOST_WORDS
MOST_SPELLED = symbols.MOST_SPELLED
MOST_COMPONENTS = symbols.MOST_COMPONENTS
LONGEST_WORD_CODE = canonical.LONGEST_CODE
DISTANCE_SHAPE = (symbols.DISTANCE_CODES, symbols.DISTANCE_BUCKETS)
BUCKET_RAW_BITS = [symbols.raw_bits_of(bucket) for bucket in range(symbols.DISTANCE_BUCKETS)]
