"""The public front of enumeration: lazy listings and counts of maximal k-plexes."""

import os
from collections import defaultdict
from collections.abc import Generator, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa

from .._kernels import lists
from ..adjacency import Nodes
from ..arrays import from_numpy
from ..errors import InputError
from ..graph import Graph
from ..progress import ProgressCallback
from .checks import check_graph, check_k, check_min_size, whole_number
from .enumeration import Batch, Enumeration, plan_enumeration
from .run import Run

MEMBERS_PER_BATCH = 1 << 18


class KplexCount(int):
    """A number of k-plexes. `sizes` maps each size to how many have it.

    `complete` is false when the time limit cut the search short, and the number is a lower bound.
    """

    sizes: dict[int, int]
    complete: bool

    def __new__(cls, sizes: Mapping[int, int], complete: bool) -> Self:
        count = super().__new__(cls, sum(sizes.values()))
        count.sizes = dict(sorted(sizes.items()))
        count.complete = complete
        return count

    def __reduce__(self) -> tuple[type[Self], tuple[dict[int, int], bool]]:
        return type(self), (self.sizes, self.complete)


@dataclass
class _Tally:
    """Kept apart from the stream, so that its generators hold no reference back to it."""

    count: int = 0
    complete: bool = False


class KplexStream:
    """Maximal k-plexes, found as they are read. It can be read once, in any one of its forms.

    Iterating gives a list of node keys for each k-plex. `batches`, `to_arrow` and the Arrow C
    stream protocol give the columns `plex`, `size` and `members`. Closing or dropping the stream
    stops the search.
    """

    def __init__(self, graph: Graph, source: Generator[Batch, None, None], tally: _Tally) -> None:
        self.graph = graph
        self._source = source
        self._tally = tally
        self._lists = _as_lists(graph, source)

    @property
    def count(self) -> int:
        """How many k-plexes the search has handed over so far."""
        return self._tally.count

    @property
    def complete(self) -> bool:
        """True once everything is read, unless `limit` or `time_limit` ended the search."""
        return self._tally.complete

    @property
    def schema(self) -> pa.Schema:
        members = pa.list_(self.graph.keys.type)
        return pa.schema([("plex", pa.int64()), ("size", pa.int32()), ("members", members)])

    def __iter__(self) -> Iterator[list[Any]]:
        return self._lists

    def __next__(self) -> list[Any]:
        return next(self._lists)

    def _numbered_batches(self) -> Iterator[Batch]:
        """The k-plexes by node number, for the package's own writers."""
        return self._source

    def batches(self) -> Iterator[pa.RecordBatch]:
        for batch in self._source:
            numbers = np.arange(self.count - batch.plex_count, self.count, dtype=np.int64)
            columns = [from_numpy(numbers), from_numpy(np.diff(batch.offsets))]
            yield pa.record_batch([*columns, _keyed(self.graph, batch)], schema=self.schema)

    def to_arrow(self) -> pa.Table:
        """All k-plexes at once, in memory."""
        return pa.Table.from_batches(self.batches(), self.schema)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        reader = pa.RecordBatchReader.from_batches(self.schema, self.batches())
        return reader.__arrow_c_stream__(requested_schema)

    def close(self) -> None:
        self._lists.close()
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _keyed(graph: Graph, batch: Batch) -> pa.ListArray:
    return pa.ListArray.from_arrays(from_numpy(batch.offsets), graph.keys_at(batch.members))


def _as_lists(graph: Graph, batches: Iterator[Batch]) -> Generator[list[Any], None, None]:
    # Each node's key becomes a Python object once, when it first comes up.
    keys: list[Any] = [None] * graph.node_count
    known = np.zeros(graph.node_count, bool)
    for offsets, members in batches:
        new = np.unique(members[~known.take(members)])
        known[new] = True
        for node, key in zip(new.tolist(), graph.keys_at(new).to_pylist(), strict=True):
            keys[node] = key
        yield from lists.split(offsets, members, keys)


class _Largest:
    """Holds the largest k-plexes that it has been given, up to a number."""

    def __init__(self, wanted: int) -> None:
        self._wanted = wanted
        self._of_size: defaultdict[int, list[Nodes]] = defaultdict(list)
        self._counts: defaultdict[int, int] = defaultdict(int)
        self._least_size = 0

    def add(self, batch: Batch) -> int:
        """Returns the least size that would still displace one of those held."""
        sizes = np.diff(batch.offsets)
        for size in np.unique(sizes[sizes >= self._least_size]).tolist():
            starts = batch.offsets[:-1][sizes == size][: self._wanted]
            self._of_size[size].append(batch.members[starts[:, None] + np.arange(size)])
            self._counts[size] += len(starts)
        held = 0
        for size in sorted(self._of_size, reverse=True):
            if held >= self._wanted:
                del self._of_size[size]
                continue
            held += self._counts[size]
            if held >= self._wanted:
                self._least_size = size + 1
        return self._least_size

    def batches(self) -> Generator[Batch, None, None]:
        """Largest first, with some to spare."""
        for size in sorted(self._of_size, reverse=True):
            plexes = np.concatenate(self._of_size[size])
            for part in np.array_split(plexes, -(-plexes.size // max(MEMBERS_PER_BATCH, size))):
                yield Batch(np.arange(0, part.size + 1, size, dtype=np.int32), part.ravel())


def maximal_kplexes(
    graph: Graph,
    k: int,
    min_size: int | None = None,
    *,
    limit: int | None = None,
    top: int | None = None,
    containing: int | str | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> KplexStream:
    """The maximal k-plexes of at least `min_size` >= 2k - 1 nodes, lazily and in no set order.

    `limit` stops after that many. `top` gives that many of the largest, largest first, and needs
    no `min_size`; which of equal size make the cut is left open. `containing` is the key of a
    node that each must hold. The time limit starts with the first read.
    """
    check_graph(graph)
    k = check_k(k)
    if limit is not None and top is not None:
        raise InputError("Give either a limit or a number of largest k-plexes (top), not both.")
    if min_size is None and top is None:
        raise InputError("Give min_size, or top=N for the N largest k-plexes.")
    size = check_min_size(2 * k - 1 if min_size is None else min_size, k)
    most = None if limit is None else whole_number("limit", limit, 1)
    most = most if top is None else whole_number("top", top, 1)
    node = None if containing is None else graph.index_of(containing)
    Run(threads, time_limit).close()  # Refuses bad limits now, rather than at the first read.
    tally = _Tally()

    def search() -> Generator[Batch, None, None]:
        with Run(threads, time_limit, progress) as run:
            enumeration = Enumeration(plan_enumeration(graph.adjacency, k, size, run, node), run)
            if top is None:
                batches = enumeration.batches()
            else:
                largest = _Largest(top)
                enumeration.feed(largest.add)
                batches = largest.batches()
            with closing(batches):
                for batch in batches:
                    part = batch if most is None else batch.first(most - tally.count)
                    tally.count += part.plex_count
                    if tally.count == most:
                        batches.close()
                    yield part
            tally.complete = enumeration.complete

    return KplexStream(graph, search(), tally)


def count_maximal_kplexes(
    graph: Graph,
    k: int,
    min_size: int,
    *,
    containing: int | str | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> KplexCount:
    """Count the maximal k-plexes of at least `min_size` >= 2k - 1 nodes, without building them.

    `scheduler`, a Dask address or `distributed.Client`, spreads the search over its workers.
    `checkpoint` names a folder that records finished work, so that a rerun resumes it.
    """
    check_graph(graph)
    k = check_k(k)
    min_size = check_min_size(min_size, k)
    node = None if containing is None else graph.index_of(containing)
    with Run(threads, time_limit, progress) as run:
        if scheduler is not None or checkpoint is not None:
            from ..distribute.enumeration import enumerate_in_ranges

            return enumerate_in_ranges(graph, k, min_size, node, run, scheduler, checkpoint)
        enumeration = Enumeration(plan_enumeration(graph.adjacency, k, min_size, run, node), run)
        return KplexCount(enumeration.count(), enumeration.complete)
