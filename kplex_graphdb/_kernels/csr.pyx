"""From a list of edges to sorted CSR arrays, in place: the 8 bytes of an edge become its two arcs.

Each edge is packed into one word, lower node first, and the caller sorts the words. That puts
repeats side by side, and leaves every neighbour list sorted once the edges are dealt out in order.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy


cdef extern from "intrinsics.h" nogil:
    void prefetch "kplex_prefetch"(const void *address)


# How many edges ahead to ask for memory: tables of ten million nodes fit no cache.
cdef enum:
    LOOKAHEAD = 16


def pack_edges(uint64_t[::1] edges, int64_t lowest, const int32_t[::1] numbers):
    """Pack the edges that are not loops at the front, and return how many those are.

    Each word comes in as two 32-bit codes, where code `c` is the node `numbers[c - lowest]`.
    """
    cdef Py_ssize_t edge, count = 0
    cdef uint64_t first, second
    with nogil:
        for edge in range(edges.shape[0]):
            first = numbers[<int32_t>edges[edge] - lowest]
            second = numbers[<int32_t>(edges[edge] >> 32) - lowest]
            edges[count] = min(first << 32 | second, second << 32 | first)
            count += first != second
    return count


cdef inline uint64_t word_at(const int32_t[::1] ends, Py_ssize_t edge) noexcept nogil:
    """Copied, because C forbids reading 32-bit memory through a 64-bit pointer."""
    cdef uint64_t word
    memcpy(&word, &ends[2 * edge], sizeof(word))
    return word


cdef Py_ssize_t keep_upper_ends(
    int32_t[::1] ends, int32_t[::1] upper_counts, int32_t[::1] lower_counts
) noexcept nogil:
    """Move the upper node of each distinct edge to the front, and count neighbours either side."""
    cdef Py_ssize_t edge, last = ends.shape[0] // 2 - 1, kept = 0
    cdef uint64_t word, previous = 0  # A loop, so it equals no edge.
    cdef bint is_new
    for edge in range(last + 1):
        prefetch(&lower_counts[<uint32_t>word_at(ends, min(edge + LOOKAHEAD, last))])
        word = word_at(ends, edge)
        is_new = word != previous
        upper_counts[word >> 32] += is_new
        lower_counts[<uint32_t>word] += is_new
        ends[kept] = <int32_t>word
        kept += is_new
        previous = word
    return kept


cdef void deal_out(
    int32_t[::1] ends, Py_ssize_t edge, const int32_t[::1] upper_counts, int64_t[::1] cursors
) noexcept nogil:
    """Fill each list from its end, which moves its cursor from the end to the start.

    Nothing unread is overwritten: an arc lands after at least one arc of each earlier edge.
    """
    cdef int32_t lower, upper
    for lower in range(upper_counts.shape[0] - 1, -1, -1):
        for _ in range(upper_counts[lower]):
            edge -= 1
            if edge >= 2 * LOOKAHEAD:
                prefetch(&cursors[ends[edge - 2 * LOOKAHEAD]])
                prefetch(&ends[cursors[ends[edge - LOOKAHEAD]] - 1])
            upper = ends[edge]
            cursors[lower] -= 1
            ends[cursors[lower]] = upper
            cursors[upper] -= 1
            ends[cursors[upper]] = lower


def unpack_edges(int32_t[::1] ends, Py_ssize_t node_count):
    """Turn sorted packed edges into neighbour lists where they lie, and return the offsets."""
    cdef int32_t[::1] upper_counts = np.zeros(node_count, np.int32)
    cdef int32_t[::1] lower_counts = np.zeros(node_count, np.int32)
    cdef int64_t[::1] offsets = np.empty(node_count + 1, np.int64)
    cdef Py_ssize_t node, edge_count, arc_count = 0
    with nogil:
        edge_count = keep_upper_ends(ends, upper_counts, lower_counts)
        for node in range(node_count):
            arc_count += upper_counts[node] + lower_counts[node]
            offsets[node] = arc_count
        offsets[node_count] = arc_count
        deal_out(ends, edge_count, upper_counts, offsets)
    return offsets.base
