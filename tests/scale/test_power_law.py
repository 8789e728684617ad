import numpy as np

import kplex_graphdb as kp
from benchmarks.power_law import OPTIMUM, PowerLawGraph


def test_the_seed_decides_the_edges():
    first, again, other = (
        np.hstack(list(PowerLawGraph(100_000, seed).batches())) for seed in (1, 1, 2)
    )
    assert first.shape == (2, 100_000)
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_searches_find_what_is_planted():
    generator = PowerLawGraph(300_000)
    graph, planted = generator.graph(), [sorted(plex.tolist()) for plex in generator.planted]
    described = kp.describe(graph)
    assert described.max_degree > graph.node_count / 6
    assert described.degeneracy > OPTIMUM
    assert kp.maximum_kplex(graph, 3).members == planted[0]
    assert sorted(map(sorted, kp.maximal_kplexes(graph, 3, 20))) == sorted(planted)
