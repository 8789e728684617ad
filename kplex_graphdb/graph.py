"""The immutable graph: CSR arrays, and an Arrow array of the user's node keys."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .adjacency import Adjacency, Nodes
from .errors import InputError


@dataclass(frozen=True)
class Origin:
    """Where a graph came from. Sources subclass it to remember more."""

    description: str = "memory"


@dataclass(frozen=True, eq=False)
class Graph:
    """A simple undirected graph whose nodes are numbered in the sorted order of their keys."""

    adjacency: Adjacency
    keys: pa.Array
    loops_dropped: int = 0
    repeats_dropped: int = 0
    origin: Origin = Origin()

    @property
    def node_count(self) -> int:
        return self.adjacency.node_count

    @property
    def edge_count(self) -> int:
        return self.adjacency.edge_count

    def index_of(self, key: int | str) -> int:
        """The number of the node with this key."""
        index = int(pc.index(self.keys.cast(pa.string()), str(key)).as_py())
        if index < 0:
            raise InputError(f"The graph has no node {key!r}.")
        return index

    @classmethod
    def from_edges(cls, edges: Any, *, nodes: Any = None) -> "Graph":
        """Build a graph from pairs of keys; `nodes` adds keys that may have no edge."""
        pairs = list(edges)
        kind = None if pairs else pa.int64()
        sources, targets = (pa.array([pair[end] for pair in pairs], kind) for end in (0, 1))
        declared = None if nodes is None else pa.array(nodes, sources.type)
        return build_graph(sources, targets, nodes=declared)


def build_graph(
    sources: pa.Array,
    targets: pa.Array,
    *,
    nodes: pa.Array | None = None,
    origin: Origin | None = None,
) -> Graph:
    """Build a graph from the keys at the two ends of each edge."""
    columns = [sources, targets] if nodes is None else [sources, targets, nodes]
    keys = pc.unique(pa.chunked_array(columns))
    first, second = (pc.index_in(ends, keys).to_numpy() for ends in (sources, targets))
    return graph_from_positions(keys, first, second, origin=origin)


def graph_from_positions(
    keys: pa.Array, sources: Nodes, targets: Nodes, *, origin: Origin | None = None
) -> Graph:
    """Build a graph from distinct keys, and edges given as positions among them."""
    count = len(keys)
    order = pc.sort_indices(keys).to_numpy()
    rank = np.argsort(order)
    proper = sources != targets
    first, second = rank[sources[proper]], rank[targets[proper]]
    arcs = np.unique(np.concatenate([first * count + second, second * count + first]))
    offsets = np.searchsorted(arcs, np.arange(count + 1) * count)
    adjacency = Adjacency(offsets, (arcs % max(count, 1)).astype(np.int32))
    loops, repeats = len(sources) - len(first), len(first) - adjacency.edge_count
    return Graph(adjacency, keys.take(order), loops, repeats, origin or Origin())
