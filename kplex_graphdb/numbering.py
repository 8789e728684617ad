"""From batches of node keys to node numbers, which follow the sorted order of the keys."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .adjacency import Nodes
from .arrays import from_numpy, to_numpy
from .errors import InputError

MOST_NODES = 2_000_000_000

# Keys are taken in slices of this many, which bounds the temporary arrays.
_SLICE = 1 << 18
# Hashing starts afresh from the known keys each time, so it waits for several times as many.
_LEAST_WAITING = 1 << 22
_WAITING_PER_KNOWN_KEY = 4
# Integers that span at most this range, or twice their count, index a table and skip the hashing.
_SMALL_SPAN = 1 << 22


class Numbered(NamedTuple):
    """Sorted keys, and a code for each key that came in: code `c` is node `numbers[c - lowest]`.

    `codes` owns its memory and has no views, so it can be resized. It may have room to spare.
    """

    keys: pa.Array
    codes: Nodes
    numbers: Nodes
    lowest: int = 0


class Numbering:
    """Takes integer or string keys, and keeps four bytes for each, all in one array.

    Integers are their own codes while they fit. Otherwise a code is a position among the known
    keys, and one string makes text of them all.
    """

    def __init__(self) -> None:
        self._codes = np.empty(0, np.int32)
        self._count = 0
        self._lowest, self._highest = 2**31, -(2**31)
        self._known: pa.Array | None = None
        self._waiting: list[tuple[pa.Array, slice]] = []
        self._hashed_count = 0

    def add(self, *columns: pa.Array) -> None:
        """Add columns of equal length, whose codes will be in order row by row."""
        for start in range(0, len(columns[0]), _SLICE):
            self._add_slices([keys.slice(start, _SLICE) for keys in columns])

    def finish(self) -> Numbered:
        span = max(0, self._highest - self._lowest + 1)
        if self._known is None and span <= min(MOST_NODES, max(_SMALL_SPAN, 2 * self._count)):
            return self._number_by_table(span)
        self._start_hashing()
        self._hash_waiting()
        keys, numbers = sort_keys(self._known)
        self._known = None
        pa.default_memory_pool().release_unused()
        return Numbered(keys, self._codes, numbers)

    def _add_slices(self, columns: list[pa.Array]) -> None:
        start, end = self._count, self._count + len(columns) * len(columns[0])
        if end > len(self._codes):
            # The allocator grows a large array by remapping it, so there is never a second copy.
            self._codes.resize(max(end, len(self._codes) * 9 // 8), refcheck=False)
        places = [slice(start + place, end, len(columns)) for place in range(len(columns))]
        if self._known is None and all(map(self._fits, columns)):
            for keys, place in zip(columns, places, strict=True):
                self._codes[place] = to_numpy(keys)
        else:
            self._start_hashing()
            self._wait(columns, places)
        self._count = end

    def _fits(self, keys: pa.Array) -> bool:
        if keys.type == pa.string():
            return False
        values = to_numpy(keys)
        self._lowest = min(self._lowest, int(values.min()))
        self._highest = max(self._highest, int(values.max()))
        return self._lowest >= -(2**31) and self._highest < 2**31

    def _start_hashing(self) -> None:
        """Hash the integers that have been their own codes so far."""
        if self._known is None:
            self._known = from_numpy(np.empty(0, np.int64))
            for place in self._slices():
                self._wait([from_numpy(self._codes[place].astype(np.int64))], [place])

    def _wait(self, columns: list[pa.Array], places: list[slice]) -> None:
        assert self._known is not None
        if self._known.type != pa.string() and pa.string() in (keys.type for keys in columns):
            self._hash_waiting()
            self._known = self._known.cast(pa.string())
        self._waiting += zip(columns, places, strict=True)
        waiting_count = places[0].stop - self._hashed_count
        if waiting_count > max(_LEAST_WAITING, _WAITING_PER_KNOWN_KEY * len(self._known)):
            self._hash_waiting()

    def _hash_waiting(self) -> None:
        if self._known is None or not self._waiting:
            return
        batches = [keys.cast(self._known.type) for keys, _ in self._waiting]
        # The known keys go first, so they keep their codes.
        known = [self._known] if len(self._known) else []
        try:
            encoded = pa.chunked_array(known + batches).dictionary_encode().chunks
        except pa.ArrowCapacityError:
            raise InputError("The distinct node keys exceed 2 GB. Use shorter keys.") from None
        self._known = encoded[-1].dictionary
        for batch, (_, place) in zip(encoded[len(known) :], self._waiting, strict=True):
            self._codes[place] = to_numpy(batch.indices)
            self._hashed_count = place.stop
        self._waiting = []

    def _number_by_table(self, span: int) -> Numbered:
        present = np.zeros(span, bool)
        for place in self._slices():
            present[np.subtract(self._codes[place], self._lowest, dtype=np.intp)] = True
        numbers = np.cumsum(present, dtype=np.int32)
        numbers -= 1
        keys = np.flatnonzero(present).astype(np.int64, copy=False)
        keys += self._lowest
        return Numbered(from_numpy(keys), self._codes, numbers, self._lowest)

    def _slices(self) -> list[slice]:
        starts = range(0, self._count, _SLICE)
        return [slice(start, min(start + _SLICE, self._count)) for start in starts]


def sort_keys(keys: pa.Array) -> tuple[pa.Array, Nodes]:
    """Distinct keys in sorted order, and the place that each of them moves to."""
    check_node_count(len(keys))
    if pa.types.is_integer(keys.type):
        order = np.argsort(to_numpy(keys))
        ordered = from_numpy(to_numpy(keys)[order].astype(np.int64))
    else:
        import pyarrow.compute as pc

        order = to_numpy(pc.sort_indices(keys))
        ordered = keys.take(from_numpy(order))
    places = np.empty(len(keys), np.int32)
    places[order] = np.arange(len(keys), dtype=np.int32)
    return ordered, places


def check_node_count(count: int) -> None:
    if count > MOST_NODES:
        raise InputError(f"A graph can have at most {MOST_NODES:,} nodes, not {count:,}.")
