import numpy as np
from numpy.typing import NDArray

from ..adjacency import Nodes, Offsets

def pack_edges(edges: NDArray[np.uint64], lowest: int, numbers: Nodes) -> int: ...
def unpack_edges(ends: Nodes, node_count: int) -> Offsets: ...
