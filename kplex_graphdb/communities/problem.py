"""The graph as the quick search around each node needs it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._kernels import cores, node_kplexes
from .._kernels.control import Control
from ..adjacency import Adjacency, Nodes

# The most nodes that the search around one node holds, unless the minimum size needs more.
ROOM = 256


@dataclass(frozen=True)
class Problem:
    """All that the search needs: the graph's core, numbered by falling core number."""

    adjacency: Adjacency
    k: int
    min_size: int
    triangles: bool = False

    @property
    def room(self) -> int:
        return max(ROOM, 2 * self.min_size)

    def searcher(self, room: int, control: Control) -> "node_kplexes.Searcher":
        return node_kplexes.Searcher(
            self.adjacency, self.k, self.min_size, self.triangles, room, control
        )


def by_core_number(adjacency: Adjacency, min_degree: int, control: Control) -> tuple[Nodes, Nodes]:
    """The nodes of the `min_degree`-core by falling core number, and those numbers.

    Ties go by node number, not by peeling order, which a few new edges would shuffle.
    """
    order, later_degrees = cores.peel(adjacency, min_degree, control)
    if not len(order) or control.stopped:
        return order[:0], order[:0]
    core_numbers = np.zeros(adjacency.node_count, np.int32)
    core_numbers[order] = np.maximum.accumulate(later_degrees) + 1
    names = rising_order(core_numbers.max() - core_numbers)[: len(order)].astype(np.int32)
    return names, core_numbers[names] - 1


def rising_order(values: Nodes) -> NDArray[np.int64]:
    # numpy sorts 16-bit keys in linear time.
    small = values.max(initial=0) < 2**16
    return np.argsort(values.astype(np.uint16) if small else values, kind="stable")
