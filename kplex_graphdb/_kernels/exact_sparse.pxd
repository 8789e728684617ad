"""An exact search on adjacency lists, for subproblems that are too large for a matrix.

It looks for exactly `target` nodes in which each has target - k neighbours, and assumes nothing
about distances, so it also finds the disconnected k-plexes below 2k - 1 nodes. While a member
lacks neighbours, one of them must come next; only when none does can the next node be anywhere.
"""

from libc.stdint cimport int32_t, int64_t, uint8_t

from .exact_state cimport DEAD, SOLVED, Search
from .exact_subproblem cimport Lists, first_arc_to

cdef enum Decision:
    UNDECIDED
    ANCHORED
    TAKEN
    REFUSED


cdef struct Growth:
    int target  # fixed until the growth is cleared
    int size
    int trail_length
    int free_below  # from here up, every node is decided or unfit
    int32_t* members
    int32_t* trail  # the decided nodes, in order
    uint8_t* decisions  # one for each node; `Lists.marks` counts its neighbours among the members


cdef inline void count_member(
    Search* search, const Lists* lists, int node, int change
) noexcept nogil:
    cdef int64_t arc, start = first_arc_to(lists, node, lists.first_node)
    for arc in range(start, lists.offsets[node + 1]):
        lists.marks[lists.neighbours[arc]] += change
    search.work += 16 + lists.offsets[node + 1] - start


cdef inline void take(
    Search* search, const Lists* lists, Growth* growth, int node, Decision decision
) noexcept nogil:
    growth.decisions[node] = decision
    growth.members[growth.size] = growth.trail[growth.trail_length] = node
    growth.size += 1
    growth.trail_length += 1
    growth.free_below = lists.node_count
    count_member(search, lists, node, 1)


cdef inline void clear_growth(Search* search, const Lists* lists, Growth* growth) noexcept nogil:
    cdef int index
    for index in range(growth.size):
        count_member(search, lists, growth.members[index], -1)
    for index in range(growth.trail_length):
        growth.decisions[growth.trail[index]] = UNDECIDED
    growth.size = growth.trail_length = 0


cdef inline bint refuse_last_taken(
    Search* search, const Lists* lists, Growth* growth
) noexcept nogil:
    """Backtrack. False when only the anchors are left."""
    cdef int node = growth.trail[growth.trail_length - 1]
    while growth.decisions[node] == REFUSED:
        growth.decisions[node] = UNDECIDED
        growth.trail_length -= 1
        node = growth.trail[growth.trail_length - 1]
    if growth.decisions[node] == ANCHORED:
        return False
    growth.decisions[node] = REFUSED
    growth.size -= 1
    # Used only if no member lacks neighbours, and then `node` came from the same downward scan.
    growth.free_below = node
    count_member(search, lists, node, -1)
    return True


cdef inline int next_node(Search* search, const Lists* lists, const Growth* growth) noexcept nogil:
    """The node to decide next, DEAD or SOLVED."""
    cdef int degree = growth.target - search.k, room = growth.target - growth.size
    cdef int index, node, lack, options = 0, best = DEAD, neediest = DEAD, most_lack = 0
    cdef int64_t arc, length, shortest = 0
    for index in range(growth.size):
        node = growth.members[index]
        lack = degree - lists.marks[node]
        length = lists.offsets[node + 1] - lists.offsets[node]
        if lack > most_lack or (lack == most_lack and length < shortest):
            neediest, most_lack, shortest = node, lack, length
    search.work += 16 + 2 * growth.size + shortest
    if most_lack > room:
        return DEAD
    if room == 0:
        return SOLVED
    if neediest == DEAD:
        for node in range(growth.free_below - 1, lists.first_node - 1, -1):
            search.work += 1
            if growth.decisions[node] == UNDECIDED and lists.marks[node] + room > degree:
                return node
        return DEAD
    for arc in range(first_arc_to(lists, neediest, lists.first_node), lists.offsets[neediest + 1]):
        node = lists.neighbours[arc]
        if growth.decisions[node] == UNDECIDED and lists.marks[node] + room > degree:
            options += 1
            if best == DEAD or lists.marks[node] >= lists.marks[best]:
                best = node
    return best if options >= most_lack else DEAD
