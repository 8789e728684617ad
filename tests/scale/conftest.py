import random

import pyarrow.parquet as pq
import pytest

import brute_force
import kplex_graphdb as kp


@pytest.fixture(scope="session")
def graph():
    """Text keys, a fringe that the reduction removes, and a few thousand 2-plexes of 6 nodes."""
    edges = brute_force.random_edges(random.Random(5), 40, 0.5)
    edges += [(node % 40, node) for node in range(40, 60)]
    return kp.Graph.from_edges([(f"é{one}", f"é{other}") for one, other in edges])


@pytest.fixture(scope="session")
def plexes(graph):
    return sorted(map(sorted, kp.maximal_kplexes(graph, 2, 6)))


@pytest.fixture(scope="session")
def read_parts():
    def read(folder):
        table = pq.read_table(folder).to_pydict()
        assert len(set(table["plex"])) == len(table["plex"])
        assert table["size"] == list(map(len, table["members"]))
        return sorted(map(sorted, table["members"]))

    return read
