"""A Graph in plain Python terms, for comparing with what a test put in."""


def edges_of(graph):
    """The edges as sorted pairs of keys, having checked the invariants of the arrays."""
    keys = graph.keys.to_pylist()
    assert keys == sorted(set(keys))
    lists = [graph.adjacency.neighbours_of(node).tolist() for node in range(len(keys))]
    assert all(neighbours == sorted(set(neighbours)) for neighbours in lists)
    arcs = {(keys[node], keys[other]) for node, others in enumerate(lists) for other in others}
    assert all(first != second and (second, first) in arcs for first, second in arcs)
    return sorted(arc for arc in arcs if arc[0] < arc[1])


def undirected(pairs):
    return sorted({tuple(sorted(pair)) for pair in pairs if pair[0] != pair[1]})
