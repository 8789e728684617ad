"""Seeded power-law graphs with hubs and planted 3-plexes.

    python -m benchmarks.power_law 10_000_000 edges.csv

The background follows Chung and Lu's model, with ten edges a node and a degree exponent of 2.5.
Its degrees level off where two nodes would be linked one time in ten, which keeps chance from
making large k-plexes. On top come a few hubs, each linked to a fixed share of all nodes,
and a random block whose core lies deeper than any planted one, so that peeling finds no optimum.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

import kplex_graphdb as kp

Numbers = NDArray[np.int64]

K = 3
LEAST_PLANTED, MOST_PLANTED, OPTIMUM = 20, 32, 40
EDGES_PER_PLANTED = 20_000
EDGES_PER_NODE = 10
HUB_SHARES = (0.2, 0.1, 0.05, 0.05, 0.02, 0.02, 0.01, 0.01)
DENSEST_CHANCE = 0.1
BLOCK_NODES, BLOCK_EDGES = 1000, 30_000
LEAST_EDGES = 100_000
EDGES_PER_BATCH = 1 << 22


class PowerLawGraph:
    """`edge_count` rows, of which a few are loops or repeats. `planted[0]` is the largest."""

    def __init__(self, edge_count: int, seed: int = 0) -> None:
        if edge_count < LEAST_EDGES:
            raise ValueError(f"The graph needs at least {LEAST_EDGES:,} edges.")
        self.edge_count = edge_count
        self.node_count = edge_count // EDGES_PER_NODE
        self._seed = seed
        random = np.random.default_rng([seed, 0])
        self._node_of_rank = random.permutation(self.node_count)
        sizes = random.integers(LEAST_PLANTED, MOST_PLANTED + 1, edge_count // EDGES_PER_PLANTED)
        sizes[0] = OPTIMUM
        members = random.choice(self.node_count, sizes.sum(), replace=False)
        self.planted: list[Numbers] = np.split(members, np.cumsum(sizes)[:-1])

    def batches(self) -> Iterator[Numbers]:
        """The edges, as arrays with a row of sources and a row of targets."""
        random = np.random.default_rng([self._seed, 1])
        batches = [np.hstack([_all_links_but_a_ring(members) for members in self.planted])]
        for hub, share in zip(self._node_of_rank, HUB_SHARES, strict=False):
            others = np.flatnonzero(random.random(self.node_count) < share)
            batches.append(np.stack([np.full_like(others, hub), others]))
        block = random.choice(self.node_count, BLOCK_NODES, replace=False)
        batches.append(random.choice(block, (2, BLOCK_EDGES)))
        yield from batches
        left = self.edge_count - sum(batch.shape[1] for batch in batches)
        for done in range(0, left, EDGES_PER_BATCH):
            uniform = random.random((2, min(EDGES_PER_BATCH, left - done)))
            yield self._node_of_rank[self._ranks(uniform)]

    def _ranks(self, uniform: NDArray[np.float64]) -> Numbers:
        """Draw each rank with a weight of (rank + shift) ** (-2/3), by inverting the integral."""
        top_degree = (DENSEST_CHANCE * 2 * self.edge_count) ** 0.5
        shift = self.node_count * (2 * EDGES_PER_NODE / 3 / top_degree) ** 1.5
        low, high = np.cbrt([shift, self.node_count + shift])
        roots = low + (high - low) * uniform
        ranks: Numbers = (roots * roots * roots - shift).astype(np.int64)
        return np.minimum(ranks, self.node_count - 1)

    def graph(self) -> kp.Graph:
        return kp.Graph.from_edges(np.hstack(list(self.batches())).T)

    def write_csv(self, path: Path) -> None:
        schema = pa.schema([("source", pa.int64()), ("target", pa.int64())])
        with pyarrow.csv.CSVWriter(path, schema) as writer:
            for batch in self.batches():
                writer.write(pa.record_batch(list(batch), schema=schema))


def _all_links_but_a_ring(members: Numbers) -> Numbers:
    """Each member lacks links to two others, which makes a 3-plex and no 2-plex."""
    first, second = np.triu_indices(len(members), 2)
    kept = second - first < len(members) - 1
    return np.stack([members[first[kept]], members[second[kept]]])


def main() -> None:
    parser = argparse.ArgumentParser(description="Write a power-law graph as CSV.")
    parser.add_argument("edges", type=int)
    parser.add_argument("path", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    PowerLawGraph(options.edges, options.seed).write_csv(options.path)


if __name__ == "__main__":
    main()
