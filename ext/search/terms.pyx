"""The list of a vocabulary's terms: writing it, and finding the zones of a fragment in it.

Each term shares a prefix with the one before. The state of Shift-And is kept for every length of
that, so a search reads each stored byte once, and spells no term (docs/format.md).
"""

from fragments cimport Sought, sought_of
from libc.stdint cimport uint8_t, uint64_t
from libc.string cimport memcpy
from vectors cimport count_bits, lowest_bit

from lexcomp.errors import DamagedError

cdef enum:
    GAP = 32  # and the bytes below it end a term
    LONGEST_SHARED = 255


def pack_terms(list terms not None, dict zones not None, int most_named):
    """Return the two lists of a vocabulary. A term in too many zones is said to be in all."""
    cdef bytes term, before = b""
    cdef size_t shared, size, at = 0, zones_at = 0
    cdef uint64_t own
    listed = bytearray(sum(map(len, terms)) + 2 * len(terms))
    named = bytearray(len(terms) * max(most_named, 0))
    cdef uint8_t* out = listed
    cdef uint8_t* out_zones = named
    for term in terms:
        shared, size, own = 0, len(term), zones[term]
        while shared < min(size, <size_t>len(before), <size_t>LONGEST_SHARED) and (
                term[shared] == before[shared]):
            shared += 1
        own *= count_bits(own) <= most_named
        out[at] = shared
        memcpy(out + at + 1, <const char*>term + shared, size - shared)
        at, before = at + size - shared + 2, term
        out[at - 1] = count_bits(own)
        while own:
            out_zones[zones_at], own = lowest_bit(own), own & (own - 1)
            zones_at += 1
    return listed[:at], named[:zones_at]


def zones_with(const uint8_t[::1] terms, const uint8_t[::1] zones, fragment):
    """Return a number whose bit z is set if a term of zone z may hold a Fragment.

    A position beside that which takes no byte says that the token ends there.
    """
    cdef Sought sought = sought_of(fragment)
    cdef uint64_t[256] accepts
    cdef uint64_t found = 0, used = 0
    cdef bint is_sound
    cdef size_t byte
    for byte in range(256):
        accepts[byte], used = sought.accepts[byte] >> sought.start, used | sought.accepts[byte]
    cdef bint starts = sought.start and not used >> (sought.start - 1) & 1
    cdef bint ends = sought.end < sought.size and not used >> sought.end & 1
    if not (terms.shape[0] or zones.shape[0]):
        return 0
    with nogil:
        is_sound = terms.shape[0] > 0 and terms[terms.shape[0] - 1] < GAP and _search(
            &terms[0], terms.shape[0], &zones[0] if zones.shape[0] else NULL, zones.shape[0],
            accepts, <uint64_t>1 << (sought.end - sought.start - 1), starts, ends, &found)
    if not is_sound:
        raise DamagedError("a vocabulary is damaged: its terms and their zones disagree")
    return found


cdef bint _search(const uint8_t* terms, size_t size, const uint8_t* zones, size_t zones_left,
                  const uint64_t* accepts, uint64_t last, bint starts, bint ends,
                  uint64_t* found) noexcept nogil:
    """The last byte of `terms` must end a term."""
    cdef uint64_t[LONGEST_SHARED + 2] matches  # for each length of the term so far
    cdef uint64_t[LONGEST_SHARED + 2] seen     # the same, of every match that counts
    cdef uint64_t matched, any_matched, anywhere = not starts
    cdef size_t i, at = 0, length = 0
    cdef uint8_t byte, first = 0
    matches[0] = seen[0] = 0
    while at + 1 < size and terms[at] <= length:
        length = terms[at]
        matched, any_matched = matches[length], seen[length]
        first = first if length else terms[at + 1]
        at += 1
        while (byte := terms[at]) >= GAP:
            if ends:  # a match counts only if at most a gap follows it
                any_matched = matched if byte == GAP else 0
            matched = (matched << 1 | anywhere | (length <= (first == GAP))) & accepts[byte]
            any_matched |= matched
            at, length = at + 1, min(length + 1, <size_t>LONGEST_SHARED + 1)
            matches[length], seen[length] = matched, any_matched
        at += 1
        if byte > zones_left:
            return False
        if any_matched & last:
            found[0] |= -<uint64_t>(byte == 0)
            for i in range(byte):
                found[0] |= <uint64_t>1 << (zones[i] & 63)
        zones, zones_left = zones + byte, zones_left - byte
    return at == size and not zones_left
