"""Plain readings of a result, shared by the tests of every method."""

import random
from collections import defaultdict

from brute_force import graph_of, random_edges


def random_cases(count, most_nodes=13):
    """Seeded graphs with k and a minimum size: (graph, edges, k, min_size)."""
    for seed in range(count):
        rng = random.Random(seed)
        node_count, k = rng.randint(1, most_nodes), rng.randint(1, 3)
        edges = random_edges(rng, node_count, rng.uniform(0.15, 0.7))
        yield graph_of(node_count, edges), edges, k, max(2, 2 * k - 1) + rng.randint(0, 2)


def members_of(result, only=None):
    """Each community's keys by id; `only` names a column that must be true."""
    found = defaultdict(set)
    for row in result.to_arrow().to_pylist():
        if only is None or row[only]:
            found[row["community"]].add(row["node"])
    return dict(found)


def as_sorted_lists(groups):
    return sorted(sorted(group) for group in groups)
