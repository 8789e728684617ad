"""What all results have in common."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .adjacency import Nodes
from .graph import Graph


class Memberships(NamedTuple):
    """A row for each pair of a node number and a group; each node has one primary row."""

    nodes: Nodes
    communities: NDArray[np.int64]
    primary: NDArray[np.bool_]


class Labelling(ABC):
    """A result that puts nodes of `graph` into groups, and so can be written back or drawn.

    `complete` is false when a limit cut the search short.
    """

    graph: Graph
    complete: bool

    @abstractmethod
    def _memberships(self) -> Memberships:
        """The groups by node number, for the package's own writers."""

    @abstractmethod
    def to_arrow(self) -> pa.Table:
        """The result as a table that carries the user's node keys."""

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)
