"""Degeneracy order and induced subgraphs, in linear time.

Every member of a k-plex of q nodes has q - k neighbours in it, so it lies in the (q - k)-core.
Peeling uses the bucket queue of Batagelj and Zaversnik, but always takes a node of least
remaining degree. After a stop, both functions return valid but partial results.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t

from ..adjacency import Adjacency
from .bits cimport prefetch
from .control cimport Control


cdef inline void prefetch_lists(
    const int64_t* offsets, const int32_t* neighbours, const int32_t* nodes, int place, int end
) noexcept nogil:
    """Start loading the neighbours of the nodes that come a little after `place`."""
    if end - place > 8:
        prefetch(&offsets[nodes[place + 8]])
        prefetch(&neighbours[offsets[nodes[place + 4]]])


cdef void strip_to_core(
    const int64_t[::1] offsets,
    const int32_t[::1] neighbours,
    int32_t[::1] degrees,
    int32_t[::1] doomed,
    int min_degree,
    Control control,
) noexcept nogil:
    """Leave each node's degree within the core, and a degree below `min_degree` outside it."""
    cdef int node, other, head = 0, tail = 0
    cdef int64_t arc
    for node in range(degrees.shape[0]):
        doomed[tail] = node
        tail += degrees[node] < min_degree
    while head < tail and not control.stop_flag:
        if neighbours.shape[0]:
            prefetch_lists(&offsets[0], &neighbours[0], &doomed[0], head, tail)
        node = doomed[head]
        head += 1
        for arc in range(offsets[node], offsets[node + 1]):
            other = neighbours[arc]
            degrees[other] -= 1
            doomed[tail] = other
            tail += degrees[other] == min_degree - 1


def peel(adjacency, int min_degree, Control control not None):
    """The nodes of the `min_degree`-core in degeneracy order, and each one's later neighbours.

    The running maximum of those counts is the core number.
    """
    cdef const int64_t[::1] offsets = adjacency.offsets
    cdef const int32_t[::1] neighbours = adjacency.neighbours
    degree_array = np.diff(adjacency.offsets).astype(np.int32)
    cdef int32_t[::1] degrees = degree_array
    cdef int32_t[::1] places = np.empty(len(degrees) + 1, np.int32)
    with nogil:
        strip_to_core(offsets, neighbours, degrees, places, min_degree, control)

    sizes = np.bincount(degree_array[degree_array >= min_degree], minlength=1)
    order_array = np.empty(sizes.sum(), np.int32)
    cdef int32_t[::1] order = order_array
    cdef int32_t[::1] bucket_starts = np.cumsum(sizes).astype(np.int32)
    cdef int node, other, displaced, degree, front, place = 0
    cdef int64_t arc
    with nogil:
        for node in range(degrees.shape[0] - 1, -1, -1):
            places[node] = -1
            if degrees[node] >= min_degree:
                bucket_starts[degrees[node]] -= 1
                places[node] = bucket_starts[degrees[node]]
                order[places[node]] = node
        while place < order.shape[0] and not control.stop_flag:
            if neighbours.shape[0]:
                prefetch_lists(&offsets[0], &neighbours[0], &order[0], place, order.shape[0])
            node = order[place]
            for arc in range(offsets[node], offsets[node + 1]):
                other = neighbours[arc]
                if places[other] > place:
                    degree = degrees[other]
                    front = max(bucket_starts[degree], place + 1)
                    displaced = order[front]
                    order[places[other]] = displaced
                    places[displaced] = places[other]
                    order[front] = other
                    places[other] = front
                    bucket_starts[degree] = front + 1
                    degrees[other] = degree - 1
            place += 1
    return order_array[:place], degree_array[order_array[:place]]


def induced(adjacency, const int32_t[::1] nodes, Control control not None):
    """The subgraph on these distinct nodes, in which `nodes[i]` is node i."""
    cdef const int64_t[::1] offsets = adjacency.offsets
    cdef const int32_t[::1] neighbours = adjacency.neighbours
    cdef int32_t[::1] numbers = np.full(adjacency.node_count, -1, np.int32)
    ends = np.zeros(len(nodes) + 2, np.int64)
    cdef int64_t[::1] cursors = ends
    cdef int node, other
    cdef int64_t arc, total = 0
    with nogil:
        for node in range(nodes.shape[0]):
            numbers[nodes[node]] = node
        for node in range(nodes.shape[0]):
            if control.stop_flag:
                break
            if neighbours.shape[0]:
                prefetch_lists(&offsets[0], &neighbours[0], &nodes[0], node, nodes.shape[0])
            for arc in range(offsets[nodes[node]], offsets[nodes[node] + 1]):
                total += numbers[neighbours[arc]] >= 0
            cursors[node + 2] = total

    # Appending each node to its neighbours' lists, in rising order, leaves every list sorted.
    kept_array = np.empty(total, np.int32)
    cdef int32_t[::1] kept = kept_array
    with nogil:
        for node in range(nodes.shape[0]):
            if control.stop_flag:
                break
            if neighbours.shape[0]:
                prefetch_lists(&offsets[0], &neighbours[0], &nodes[0], node, nodes.shape[0])
            for arc in range(offsets[nodes[node]], offsets[nodes[node] + 1]):
                other = numbers[neighbours[arc]]
                if other >= 0:
                    kept[cursors[other + 1]] = node
                    cursors[other + 1] += 1
    if control.stop_flag:
        return Adjacency(np.zeros(len(nodes) + 1, np.int64), np.empty(0, np.int32))
    return Adjacency(ends[:len(nodes) + 1], kept_array)
