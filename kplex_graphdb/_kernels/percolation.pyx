"""Joins k-plexes that share enough nodes, as they arrive.

With members in rising order, two sets that share t nodes meet in a first common node that has t - 1
more after it in both. So a k-plex is filed only under those of its nodes, and is compared only with
what is filed there (the prefix filter of set-similarity joins). Nodes in degeneracy order keep the
files short. A file is cut into runs of one community, so a k-plex steps over its own community, and
over the rest of any that it has just joined. The outcome does not depend on the order of arrival.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport calloc, free, qsort, realloc

from .bits cimport bit, popcount
from .control cimport Control
from .union_find cimport find_root, unite


cdef struct Entry:
    uint64_t signature  # a bit for each member from the filing node on, by number modulo 64
    int32_t plex
    int32_t run_start  # the entries from there to here are all in one community


cdef struct File:
    Entry* entries
    int32_t length
    int32_t room


cdef int compare_nodes(const void* one, const void* other) noexcept nogil:
    return (<int32_t*>one)[0] - (<int32_t*>other)[0]


cdef inline bint append(File* file, uint64_t signature, int plex) noexcept nogil:
    cdef Entry* grown
    cdef int room = file.room + file.room // 4 + 2
    if file.length == file.room:
        grown = <Entry*>realloc(file.entries, room * sizeof(Entry))
        if grown == NULL:
            return False
        file.entries = grown
        file.room = room
    file.entries[file.length] = Entry(signature, plex, file.length)
    file.length += 1
    return True


cdef class Percolation:
    """The k-plexes so far, of which those that share `overlap` nodes are in one community."""

    cdef readonly int plex_count, largest_size
    cdef int overlap, node_count
    cdef int64_t entry_count
    cdef File* files
    cdef int32_t[::1] members, parents, last_holder
    cdef int64_t[::1] starts
    cdef Control control

    def __cinit__(self, int node_count, int overlap, Control control not None):
        self.files = <File*>calloc(node_count + 1, sizeof(File))
        if self.files == NULL:
            raise MemoryError
        self.node_count = node_count
        self.overlap = overlap
        self.control = control
        self.last_holder = np.full(node_count, -1, np.int32)
        self.members = np.empty(0, np.int32)
        self.parents = np.empty(0, np.int32)
        self.starts = np.zeros(1, np.int64)

    def __dealloc__(self):
        cdef int node
        for node in range(self.node_count):
            free(self.files[node].entries)
        free(self.files)

    @property
    def bytes_held(self):
        """Counted, not measured, so that it is the same for any order of arrival."""
        return (
            sizeof(Entry) * self.entry_count
            + sizeof(int32_t) * self.starts[self.plex_count]
            + (sizeof(int32_t) + sizeof(int64_t)) * self.plex_count
        )

    def add(self, const int32_t[::1] offsets, const int32_t[::1] members):
        """Take in k-plex i, which is `members[offsets[i]:offsets[i + 1]]`, for each i."""
        cdef int64_t filled = self.starts[self.plex_count]
        cdef int index, count = len(offsets) - 1
        cdef bint stored = True
        self.members = _with_room(self.members, filled + len(members))
        self.parents = _with_room(self.parents, self.plex_count + count)
        self.starts = _with_room(self.starts, self.plex_count + count + 1)
        np.asarray(self.members)[filled:filled + len(members)] = members
        with nogil:
            for index in range(count):
                if self.control.stop_flag or not stored:
                    break
                self.starts[self.plex_count + 1] = filled + offsets[index + 1]
                stored = self.file_next()
        if not stored:
            raise MemoryError

    cdef bint file_next(self) noexcept nogil:
        cdef int plex = self.plex_count, size = self.starts[plex + 1] - self.starts[plex]
        cdef int32_t* nodes = &self.members[self.starts[plex]]
        cdef int place, spare
        cdef uint64_t signature = 0
        self.plex_count += 1
        self.largest_size = max(self.largest_size, size)
        self.parents[plex] = plex
        qsort(nodes, size, sizeof(int32_t), compare_nodes)
        for place in range(size):
            self.last_holder[nodes[place]] = plex
        for place in range(size - 1, -1, -1):
            signature |= bit(nodes[place])
            spare = size - place - self.overlap
            if spare >= 0:
                self.join_with_file(plex, &self.files[nodes[place]], signature, spare)
                if not append(&self.files[nodes[place]], signature, plex):
                    return False
                self.entry_count += 1
        return True

    cdef void join_with_file(
        self, int plex, File* file, uint64_t signature, int spare
    ) noexcept nogil:
        """Join `plex` to each run that holds a partner, which can lack only `spare` of its bits."""
        cdef int32_t* parents = &self.parents[0]
        cdef Entry* entries = file.entries
        cdef int place, first, root, last = file.length - 1
        while last >= 0:
            root = find_root(parents, entries[last].plex)
            first = entries[last].run_start
            while first and find_root(parents, entries[first - 1].plex) == root:
                first = entries[first - 1].run_start
            entries[last].run_start = first
            if root != find_root(parents, plex):
                for place in range(last, first - 1, -1):
                    if popcount(signature & ~entries[place].signature) > spare:
                        continue
                    if self.count_shared(entries[place].plex, plex) >= self.overlap:
                        unite(parents, root, plex)
                        break
            last = first - 1

    cdef inline int count_shared(self, int earlier, int newest) noexcept nogil:
        cdef int64_t place
        cdef int count = 0
        for place in range(self.starts[earlier], self.starts[earlier + 1]):
            count += self.last_holder[self.members[place]] == newest
        return count

    def communities(self, Control control not None):
        """Each community's size and largest k-plex, and the nodes of them all in a row."""
        size_array = np.zeros(self.plex_count, np.int32)
        largest_array = np.zeros(self.plex_count, np.int32)
        node_array = np.empty(self.starts[self.plex_count], np.int32)
        cdef int32_t[::1] sizes = size_array, largest = largest_array, nodes = node_array
        cdef int32_t[::1] next_plex = np.zeros(self.plex_count, np.int32)
        cdef int32_t[::1] listed_in = np.full(self.node_count, -1, np.int32)
        cdef int plex, root, count = 0
        cdef int64_t place, filled = 0
        with nogil:
            for plex in range(self.plex_count):
                root = find_root(&self.parents[0], plex)
                if root != plex:
                    next_plex[plex] = next_plex[root]
                    next_plex[root] = plex
            for root in range(self.plex_count):
                if self.parents[root] != root:
                    continue
                plex = root
                while not control.stop_flag:
                    largest[count] = max(largest[count], self.starts[plex + 1] - self.starts[plex])
                    for place in range(self.starts[plex], self.starts[plex + 1]):
                        if listed_in[self.members[place]] != root:
                            listed_in[self.members[place]] = root
                            nodes[filled] = self.members[place]
                            filled += 1
                            sizes[count] += 1
                    plex = next_plex[plex]
                    if not plex:
                        break
                count += 1
        return size_array[:count].copy(), largest_array[:count].copy(), node_array[:filled].copy()


cdef _with_room(view, int64_t length):
    array = np.asarray(view)
    if length <= len(array):
        return view
    grown = np.empty(2 * length, array.dtype)
    grown[:len(array)] = array
    return grown
