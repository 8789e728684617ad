"""How many vertices of a set each vertex misses, for all vertices at once.

The matrix is symmetric, so those counts are the sum of the set's rows, taken in 16-bit lanes.
Consecutive branches differ little, so a `Tally` adds and subtracts only the rows that changed.
"""

from libc.stdint cimport int16_t, uint64_t
from libc.string cimport memset

from .bits cimport AnyWords, count_bits, lowest_bit, word_count
from .exact_state cimport MOST_VERTICES, MOST_WORDS, Layer, Search, Width, row_of


cdef extern from "exact_tally.h" nogil:
    void count_word "kplex_count_word"(int16_t* lanes, uint64_t word)  # adds bit i to lane i
    uint64_t lanes_above "kplex_lanes_above"(const int16_t* lanes, int16_t limit)


cdef struct Tally:
    int16_t misses[MOST_VERTICES]
    uint64_t counted[MOST_WORDS]


cdef inline void clear_lanes(int16_t* lanes, int words) noexcept nogil:
    cdef int lane
    for lane in range(64 * words):
        lanes[lane] = 0


cdef inline void clear_tally(Tally* tally, int words) noexcept nogil:
    clear_lanes(tally.misses, words)
    memset(tally.counted, 0, words * sizeof(uint64_t))


cdef inline void count_set(int16_t* lanes, const uint64_t* bits, int words) noexcept nogil:
    """Add 1 to the lane of each vertex of the set."""
    cdef int word
    for word in range(words):
        count_word(lanes + 64 * word, bits[word])


cdef inline void add_rows(
    Width* tag, Search* search, const Layer* layer, int16_t* lanes, const uint64_t* among, int sign
) noexcept nogil:
    """Add to each lane, or with a negative sign subtract, how many of `among` its vertex misses."""
    cdef int word, lane, words = word_count(tag, layer.words)
    cdef uint64_t rest
    cdef int count = count_bits(among, words)
    if count == 0:
        return
    search.work += 8 + 2 * count * words
    # Sums in a local array of known length stay in registers.
    cdef int16_t sums[256]
    cdef int16_t* total = lanes
    if Width is not AnyWords:
        total = sums
        clear_lanes(total, words)
    elif sign < 0:
        negate(total, words)
    for word in range(words):
        rest = among[word]
        while rest:
            count_set(total, row_of(layer, 64 * word + lowest_bit(rest), words), words)
            rest &= rest - 1
    if Width is not AnyWords:
        for lane in range(64 * words):
            lanes[lane] += <int16_t>sign * sums[lane]
    elif sign < 0:
        negate(total, words)


cdef inline void negate(int16_t* lanes, int words) noexcept nogil:
    cdef int lane
    for lane in range(64 * words):
        lanes[lane] = -lanes[lane]


cdef inline void retally(
    Width* tag, Search* search, const Layer* layer, Tally* tally, const uint64_t* among
) noexcept nogil:
    """Bring `tally.misses` up to date with this set."""
    cdef uint64_t gained[MOST_WORDS]
    cdef uint64_t lost[MOST_WORDS]
    cdef int word, words = word_count(tag, layer.words)
    for word in range(words):
        gained[word] = among[word] & ~tally.counted[word]
        lost[word] = tally.counted[word] & ~among[word]
        tally.counted[word] = among[word]
    add_rows(tag, search, layer, tally.misses, gained, 1)
    add_rows(tag, search, layer, tally.misses, lost, -1)
