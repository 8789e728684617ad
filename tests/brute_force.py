"""Answers straight from the definition, sharing no code with the package's searches."""

from itertools import combinations

import kplex_graphdb as kp


def random_edges(rng, node_count, density):
    return [pair for pair in combinations(range(node_count), 2) if rng.random() < density]


def graph_of(node_count, edges):
    return kp.Graph.from_edges(edges, nodes=list(range(node_count)))


def is_kplex(members, edges, k):
    members = set(members)
    degrees = dict.fromkeys(members, 0)
    for one, other in edges:
        if one in members and other in members:
            degrees[one] += 1
            degrees[other] += 1
    return all(degree >= len(members) - k for degree in degrees.values())


def maximal_kplexes(node_count, edges, k, min_size=1):
    """Every maximal k-plex, found by growing every k-plex a node at a time."""
    strangers = [(1 << node_count) - 1] * node_count
    for one, other in edges:
        strangers[one] &= ~(1 << other)
        strangers[other] &= ~(1 << one)

    def accepts(members, mask, node):
        mask |= 1 << node
        return all((strangers[each] & mask).bit_count() <= k for each in (node, *members))

    found = set()

    def grow(members, mask, outsiders):
        addable = [node for node in outsiders if accepts(members, mask, node)]
        if not addable and len(members) >= min_size:
            found.add(frozenset(members))
        later = [node for node in addable if not members or node > members[-1]]
        for node in later[: max(0, len(members) + len(later) - min_size + 1)]:
            grow((*members, node), mask | 1 << node, [each for each in addable if each != node])

    grow((), 0, range(node_count))
    return found


def maximum_size(node_count, edges, k, containing=None):
    plexes = maximal_kplexes(node_count, edges, k)
    return max((len(plex) for plex in plexes if containing in (None, *plex)), default=0)
