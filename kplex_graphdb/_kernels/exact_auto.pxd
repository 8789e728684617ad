from libc.stdint cimport uint64_t

from .bits cimport has_bit
from .exact_published cimport choose_harmless, partition_bound
from .exact_reductions cimport drop_distant, drop_misfits, most_missing, peel_by_degree
from .exact_state cimport DEAD, MOST_WORDS, Layer, Search, row_of


cdef inline int examine_auto(
    Search* search, const Layer* layer, uint64_t* branch, int words
) noexcept nogil:
    cdef uint64_t missed[MOST_WORDS]
    cdef int word, newest = <int>branch[2 * words] - 1
    if not drop_misfits(search, layer, branch, words):
        return DEAD
    drop_distant(search, layer, branch, max(newest, 0), True, words)
    cdef int pivot = peel_by_degree(search, layer, branch, words)
    if pivot < 0:
        return pivot
    choose_harmless(search, layer, branch, words)
    if partition_bound(search, layer, branch, words) < search.target:
        return DEAD
    if not has_bit(branch, pivot):
        return pivot
    for word in range(words):
        missed[word] = branch[words + word] & row_of(layer, pivot, words)[word]
    return most_missing(search, missed, words)
