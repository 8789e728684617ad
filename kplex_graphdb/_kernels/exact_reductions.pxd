"""Reductions that several methods share. Each works on one branch, in place.

A vertex "misses" its non-neighbours and itself, so a member of a k-plex misses k members at most.
Its slack is how many more it may miss. A stop can cut a reduction short, which is always safe.
"""

from libc.stdint cimport uint64_t

from .bits cimport (
    clear_bit,
    count_bits,
    count_common,
    has_bit,
    list_bits,
    popcount,
    remove_bits,
    set_bit,
)
from .exact_state cimport DEAD, MOST_WORDS, SOLVED, Layer, Search, row_of, unite


cdef inline int slack_of(
    const Search* search, const Layer* layer, const uint64_t* chosen, int vertex, int words
) noexcept nogil:
    """How many more vertices `vertex` may miss, once it is chosen."""
    cdef int missed = count_common(row_of(layer, vertex, words), chosen, words)
    return search.k - missed - (not has_bit(chosen, vertex))


cdef inline bint drop_misfits(
    Search* search, const Layer* layer, uint64_t* branch, int words
) noexcept nogil:
    """Keep the candidates that form a k-plex with the chosen. False if those are not one."""
    cdef uint64_t live[MOST_WORDS]
    cdef int index, vertex, slack
    unite(live, branch, words)
    cdef int count = list_bits(search.members, live, words)
    search.work += count * (words + 3)
    for index in range(count):
        vertex = search.members[index]
        slack = slack_of(search, layer, branch, vertex, words)
        if slack <= 0:
            if not has_bit(branch, vertex):
                if slack < 0:
                    clear_bit(branch + words, vertex)
            elif slack < 0:
                return False
            else:
                remove_bits(branch + words, row_of(layer, vertex, words), words)
    return True


cdef inline int peel_by_degree(
    Search* search, const Layer* layer, uint64_t* branch, int words
) noexcept nogil:
    """Drop candidates with under target - k live neighbours, and fill `search.misses`.

    Return the vertex that misses most, DEAD or SOLVED.
    """
    cdef uint64_t live[MOST_WORDS]
    cdef int index, vertex, missed, count, left, most, pivot
    unite(live, branch, words)
    while True:
        left = count = list_bits(search.members, live, words)
        search.work += count * (words + 3)
        most = pivot = 0
        for index in range(count):
            vertex = search.members[index]
            missed = search.misses[vertex] = count_common(row_of(layer, vertex, words), live, words)
            if left - missed < search.target - search.k:
                if has_bit(branch, vertex):
                    return DEAD
                clear_bit(live, vertex)
                clear_bit(branch + words, vertex)
                left -= 1
            elif missed > most:
                most, pivot = missed, vertex
        if left < search.target:
            return DEAD
        if left == count:
            return pivot if most > search.k else SOLVED


cdef inline int count_neighbours_in(
    const uint64_t* row, const uint64_t* bits, int words
) noexcept nogil:
    cdef int word, count = 0
    for word in range(words):
        count += popcount(bits[word] & ~row[word])
    return count


cdef inline bint drop_distant(
    Search* search, const Layer* layer, uint64_t* branch, int member, bint far_too, int words
) noexcept nogil:
    """Drop the neighbours of `member` (or any candidates) that share too few neighbours with it.

    Beside the chosen and such a pair, a k-plex holds only their common neighbours and what their
    slack allows. Say whether anything was dropped.
    """
    cdef uint64_t near[MOST_WORDS]
    cdef const uint64_t* row = row_of(layer, member, words)
    cdef int word, index, vertex, count, reach
    cdef int base = count_bits(branch, words) + 1 + slack_of(search, layer, branch, member, words)
    cdef bint dropped = False, again = True
    while again and not search.stop_flag[0]:
        again = False
        for word in range(words):
            near[word] = branch[words + word] & ~row[word]
        count = list_bits(search.members, branch + words if far_too else near, words)
        search.work += count * (2 * words + 3)
        for index in range(count):
            vertex = search.members[index]
            reach = count_neighbours_in(row_of(layer, vertex, words), near, words)
            reach += slack_of(search, layer, branch, vertex, words) - has_bit(row, vertex)
            if base + reach < search.target:
                again |= has_bit(near, vertex)
                dropped = True
                clear_bit(near, vertex)
                clear_bit(branch + words, vertex)
    return dropped


cdef inline bint drop_weak_edges(
    Search* search, const Layer* layer, const uint64_t* branch, int words
) noexcept nogil:
    """Delete the edges whose ends cannot both join the anchor, and say whether there were any.

    Two neighbours in a k-plex of q have q - 2k common neighbours. Three members have q - 3k,
    and two more for each edge that is missing among them.
    """
    cdef uint64_t live[MOST_WORDS]
    cdef uint64_t around[MOST_WORDS]
    cdef uint64_t near[MOST_WORDS]
    cdef const uint64_t* anchor_row = layer.rows
    cdef uint64_t* row
    cdef uint64_t* other_row
    cdef int word, index, vertex, other, count, least
    cdef bint dropped = False
    unite(live, branch, words)
    for vertex in range(1, layer.size):
        if not has_bit(branch + words, vertex) or search.stop_flag[0]:
            continue
        row = row_of(layer, vertex, words)
        for word in range(words):
            around[word] = live[word] & ~row[word]
            near[word] = around[word] & ~anchor_row[word]
        least = search.target - 3 * search.k + 2 * has_bit(anchor_row, vertex)
        count = list_bits(search.members, around, words)
        search.work += count * (words + 3)
        for index in range(count - 1, -1, -1):
            other = search.members[index]
            if other < vertex:
                break
            other_row = row_of(layer, other, words)
            if has_bit(branch + words, other) and (
                count_neighbours_in(other_row, near, words) < least + 2 * has_bit(anchor_row, other)
                or count_neighbours_in(other_row, around, words) < search.target - 2 * search.k
            ):
                set_bit(row, other)
                set_bit(other_row, vertex)
                dropped = True
    return dropped


cdef inline int most_missing(Search* search, const uint64_t* among, int words) noexcept nogil:
    """The vertex of `among` that misses most, by `search.misses`; DEAD if there is none."""
    cdef int index, vertex, most = 0, worst = DEAD
    for index in range(list_bits(search.members, among, words)):
        vertex = search.members[index]
        if search.misses[vertex] > most:
            most, worst = search.misses[vertex], vertex
    return worst
