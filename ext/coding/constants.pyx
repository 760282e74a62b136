"""The constants of the kernels that Python needs too."""

cimport canonical
cimport fillers
cimport time_formats
cimport value_types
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

FIRST_MARK, PER_MARK = fillers.FIRST_MARK, fillers.PER_MARK
MOST_CLASSES = fillers.MOST_CLASSES
OUTCOMES = fillers.OUTCOMES
RECENT_DEPTH = fillers.RECENT_DEPTH
FARTHEST_REACH, KEYED = fillers.FARTHEST_REACH, fillers.KEYED
RECENT, NEARBY, FOLLOWS, LITERAL = fillers.RECENT, fillers.NEARBY, fillers.FOLLOWS, fillers.LITERAL
RISE, FALL, ABOVE, BELOW = fillers.RISE, fillers.FALL, fillers.ABOVE, fillers.BELOW

DECIMAL, LOWER_HEX, UPPER_HEX = value_types.DECIMAL, value_types.LOWER_HEX, value_types.UPPER_HEX
TIME, ADDRESS, FRACTION = value_types.TIME, value_types.ADDRESS, value_types.FRACTION
LOWER_ID, UPPER_ID, STRING = value_types.LOWER_ID, value_types.UPPER_ID, value_types.STRING
NEXT_STRING = value_types.NEXT_STRING
WIDEST_HEX = value_types.WIDEST_HEX
WIDTH_BITS = value_types.WIDTH_BITS

DAY, YEAR_DAYS, FINEST = time_formats.DAY, time_formats.YEAR_DAYS, time_formats.FINEST
MOST_PICTURES = value_types.WIDEST_TIME - time_formats.BUILT_IN_TIMES
PICTURE_BYTES = <bytes>time_formats.PICTURE_BYTES
MONTH_NAMES = tuple([time_formats.MONTH_NAMES[at:at + 3] for at in range(3, 39, 3)])
