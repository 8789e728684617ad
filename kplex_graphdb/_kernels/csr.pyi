import numpy as np
from numpy.typing import NDArray

from ..adjacency import Adjacency, Nodes

def pack_edges(
    sources: Nodes, targets: Nodes, lowest: int, numbers: Nodes, packed: NDArray[np.uint64]
) -> int: ...
def unpack_edges(packed: NDArray[np.uint64], node_count: int) -> Adjacency: ...
