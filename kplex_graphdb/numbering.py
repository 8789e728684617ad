"""From batches of node keys to node numbers, which follow the sorted order of the keys."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .adjacency import Nodes
from .arrays import from_numpy, to_numpy
from .errors import InputError

MOST_NODES = 2_000_000_000

# Hashing starts afresh from the known keys each time, so it waits for several times as many.
_LEAST_WAITING = 1 << 22
_WAITING_PER_KNOWN_KEY = 4
# Integers that span at most this range, or twice their count, index a table and skip the hashing.
_SMALL_SPAN = 1 << 22


class Numbered(NamedTuple):
    """Sorted keys, and for each batch its codes: code `c` is node `numbers[c - lowest]`."""

    keys: pa.Array
    codes: list[Nodes]
    numbers: Nodes
    lowest: int = 0


class Numbering:
    """Takes batches of integer or string keys, and keeps about four bytes for each key.

    One string among the keys makes text of them all.
    """

    def __init__(self) -> None:
        self._known = from_numpy(np.empty(0, np.int64))
        self._codes: list[Nodes] = []
        self._waiting: list[pa.Array] = []
        self._waiting_wide = 0

    def add(self, keys: pa.Array) -> None:
        """Add one batch that is not empty."""
        if keys.type == pa.string() and self._known.type != pa.string():
            self._hash_waiting()
            self._known = self._known.cast(pa.string())
        if self._known.type == pa.string():
            keys = keys.cast(pa.string())
        elif keys.type != pa.int32():
            keys = _narrowed(keys)
        self._waiting.append(keys)
        if keys.type != pa.int32():
            self._waiting_wide += len(keys)
        if self._waiting_wide > max(_LEAST_WAITING, _WAITING_PER_KNOWN_KEY * len(self._known)):
            self._hash_waiting()

    def finish(self) -> Numbered:
        """Number the keys, and hand over all that was kept."""
        if not self._codes and not self._waiting_wide:
            numbered = _number_by_table([to_numpy(keys) for keys in self._waiting])
            if numbered is not None:
                self._waiting = []
                return numbered
        self._hash_waiting()
        codes, self._codes = self._codes, []
        keys, numbers = sort_keys(self._known)
        pa.default_memory_pool().release_unused()
        return Numbered(keys, codes, numbers)

    def _hash_waiting(self) -> None:
        if not self._waiting:
            return
        batches = [keys.cast(self._known.type) for keys in self._waiting]
        # The known keys go first, so they keep their codes.
        known = [self._known] if len(self._known) else []
        try:
            encoded = pa.chunked_array(known + batches).dictionary_encode().chunks
        except pa.ArrowCapacityError:
            raise InputError("The distinct node keys exceed 2 GB. Use shorter keys.") from None
        self._known = encoded[-1].dictionary
        self._codes += [to_numpy(batch.indices) for batch in encoded[len(known) :]]
        self._waiting, self._waiting_wide = [], 0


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


def _narrowed(keys: pa.Array) -> pa.Array:
    values = to_numpy(keys)
    fits = values.min() >= -(2**31) and values.max() < 2**31
    return from_numpy(values.astype(np.int32)) if fits else keys


def _number_by_table(batches: list[Nodes]) -> Numbered | None:
    lowest = min((int(batch.min()) for batch in batches), default=0)
    span = max((int(batch.max()) for batch in batches), default=0) - lowest + 1
    if span > min(MOST_NODES, max(_SMALL_SPAN, 2 * sum(map(len, batches)))):
        return None
    present = np.zeros(span, bool)
    for batch in batches:
        present[np.subtract(batch, lowest, dtype=np.intp)] = True
    numbers = np.cumsum(present, dtype=np.int32)
    numbers -= 1
    return Numbered(from_numpy(np.flatnonzero(present) + lowest), batches, numbers, lowest)
