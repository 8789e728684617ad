"""Chooses the part of a result that a page can show."""

from dataclasses import dataclass

import numpy as np

from ..adjacency import Adjacency, Nodes
from ..results import Labelling

MOST_COMMUNITIES = 20
MOST_NODES = 500
MOST_LINKS = 6000

Pair = tuple[int, int]


@dataclass(frozen=True)
class Scene:
    """What is drawn. Nodes are named by their place in `keys`."""

    sizes: dict[int, int]  # of the drawn communities by id, the largest first
    keys: list[str]
    communities: list[list[int]]  # all the ids of each node, the primary one first
    links: list[Pair]
    community_count: int
    labelled_count: int

    def home_of(self, node: int) -> int:
        """The drawn community in which a node is placed."""
        return next(each for each in self.communities[node] if each in self.sizes)


def choose_scene(result: Labelling) -> Scene:
    """The largest communities, each with an even share of its best-linked nodes."""
    rows = result._memberships()
    ids, sizes = np.unique(rows.communities, return_counts=True)
    largest = np.argsort(-sizes, kind="stable")[:MOST_COMMUNITIES]
    degrees = np.diff(result.graph.adjacency.offsets)
    chosen: set[int] = set()
    for done, community in enumerate(ids[largest[::-1]]):
        members = rows.nodes[rows.communities == community]
        share = (MOST_NODES - len(chosen)) // (len(largest) - done)
        best_linked = members[np.argsort(-degrees[members], kind="stable")[:MOST_NODES]]
        chosen.update([node for node in best_linked.tolist() if node not in chosen][:share])

    nodes = np.array(sorted(chosen), np.int32)
    communities: list[list[int]] = [[] for _ in nodes]
    drawn = np.isin(rows.nodes, nodes)
    for kind in (drawn & rows.primary, drawn & ~rows.primary):
        places = np.searchsorted(nodes, rows.nodes[kind])
        for place, community in zip(places.tolist(), rows.communities[kind].tolist(), strict=True):
            communities[place].append(community)
    return Scene(
        sizes=dict(zip(ids[largest].tolist(), sizes[largest].tolist(), strict=True)),
        keys=[str(key) for key in result.graph.keys_at(nodes).to_pylist()],
        communities=communities,
        links=_links_among(result.graph.adjacency, nodes),
        community_count=len(ids),
        labelled_count=int(np.count_nonzero(rows.primary)),
    )


def _links_among(adjacency: Adjacency, nodes: Nodes) -> list[Pair]:
    return [
        (one, other)
        for one, node in enumerate(nodes.tolist())
        for other in np.flatnonzero(np.isin(nodes, adjacency.neighbours_of(node))).tolist()
        if one < other
    ]
