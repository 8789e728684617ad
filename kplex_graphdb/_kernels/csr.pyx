"""From a list of edges to sorted CSR arrays, in 16 bytes an edge.

Each edge is packed into one word, lower node first, and the caller sorts the words. That puts
repeats side by side, and leaves every neighbour list sorted once the words are dealt out in order.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from ..adjacency import Adjacency


cdef extern from "intrinsics.h" nogil:
    void prefetch "kplex_prefetch"(const void *address)


# How many edges ahead to ask for memory: tables of ten million nodes fit no cache.
cdef enum:
    LOOKAHEAD = 16


def pack_edges(
    const int32_t[::1] sources,
    const int32_t[::1] targets,
    int64_t lowest,
    const int32_t[::1] numbers,
    uint64_t[::1] packed,
):
    """Fill `packed` with the edges that are not loops, and return how many those are.

    The node at end `e` is `numbers[e - lowest]`.
    """
    cdef Py_ssize_t edge, count = 0
    cdef uint64_t first, second
    with nogil:
        for edge in range(sources.shape[0]):
            first = numbers[sources[edge] - lowest]
            second = numbers[targets[edge] - lowest]
            packed[count] = min(first << 32 | second, second << 32 | first)
            count += first != second
    return count


cdef Py_ssize_t drop_repeats(uint64_t[::1] packed) noexcept nogil:
    cdef Py_ssize_t edge, kept = 0
    cdef uint64_t word, previous = 0  # A loop, so it equals no edge.
    for edge in range(packed.shape[0]):
        word = packed[edge]
        packed[kept] = word
        kept += word != previous
        previous = word
    return kept


cdef void count_degrees(const uint64_t[::1] packed, int64_t[::1] degrees) noexcept nogil:
    cdef Py_ssize_t edge, last = packed.shape[0] - 1
    for edge in range(last + 1):
        prefetch(&degrees[<uint32_t>packed[min(edge + LOOKAHEAD, last)]])
        degrees[packed[edge] >> 32] += 1
        degrees[<uint32_t>packed[edge]] += 1


cdef void deal_out(
    const uint64_t[::1] packed, int64_t[::1] cursors, int32_t[::1] neighbours
) noexcept nogil:
    """Fill each list from its end, which moves its cursor from the end to the start."""
    cdef Py_ssize_t edge
    cdef int32_t lower, upper
    for edge in range(packed.shape[0] - 1, -1, -1):
        if edge >= 2 * LOOKAHEAD:
            prefetch(&cursors[<uint32_t>packed[edge - 2 * LOOKAHEAD]])
            prefetch(&neighbours[cursors[<uint32_t>packed[edge - LOOKAHEAD]] - 1])
        lower, upper = <int32_t>(packed[edge] >> 32), <int32_t>packed[edge]
        cursors[lower] -= 1
        neighbours[cursors[lower]] = upper
        cursors[upper] -= 1
        neighbours[cursors[upper]] = lower


def unpack_edges(uint64_t[::1] packed, Py_ssize_t node_count):
    """The graph of these sorted packed edges. Overwrites `packed`."""
    offset_array = np.zeros(node_count + 1, np.int64)
    cdef int64_t[::1] offsets = offset_array
    with nogil:
        packed = packed[:drop_repeats(packed)]
        count_degrees(packed, offsets)
    np.cumsum(offset_array, out=offset_array)
    neighbour_array = np.empty(2 * packed.shape[0], np.int32)
    cdef int32_t[::1] neighbours = neighbour_array
    with nogil:
        deal_out(packed, offsets, neighbours)
    return Adjacency(offset_array, neighbour_array)
