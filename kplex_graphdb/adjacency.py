"""The form in which searches see a graph: node numbers only, no keys."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Nodes = NDArray[np.int32]
Offsets = NDArray[np.int64]


class Adjacency(NamedTuple):
    """A simple undirected graph in CSR form.

    The neighbours of node v are `neighbours[offsets[v]:offsets[v + 1]]`, in rising order.
    """

    offsets: Offsets
    neighbours: Nodes

    @property
    def node_count(self) -> int:
        return len(self.offsets) - 1

    @property
    def edge_count(self) -> int:
        return len(self.neighbours) // 2

    def neighbours_of(self, node: int) -> Nodes:
        return self.neighbours[self.offsets[node] : self.offsets[node + 1]]
