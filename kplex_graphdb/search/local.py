"""The `dcc` and `kls` methods: an independent walk on each thread, with no exact search."""

from typing import Literal, NamedTuple

import numpy as np

from .._kernels import cores, walks
from .._kernels.control import Incumbent
from ..adjacency import Adjacency, Nodes
from ..progress import Progress
from .run import Run

DEFAULT_SECONDS = 5.0
UNLIMITED_STEPS = 2**62


class Style(NamedTuple):
    """A rule for choosing moves, with its settings."""

    rule: Literal["dcc", "kls", "tabu"]
    depth: int = UNLIMITED_STEPS  # steps between restarts
    greedy_start: bool = False
    tenure: int = 1  # the mean number of departures for which a node that leaves stays out
    kick_chance: float = 0.0  # of forcing in a random node instead of swapping
    greedy_chance: float = 0.0  # of swapping in the node that misses the fewest members


STYLES = {"dcc": Style("dcc", depth=4000), "kls": Style("kls", greedy_start=True)}


def thread_seed(seed: int, thread: int) -> int:
    """Unrelated streams of random numbers, also for neighbouring seeds and threads."""
    return int(np.random.SeedSequence([seed, thread]).generate_state(1, np.uint64)[0])


def search_locally(
    adjacency: Adjacency,
    k: int,
    method: str,
    incumbent: Incumbent,
    run: Run,
    *,
    containing: int | None,
    seed: int,
    max_steps: int | None,
) -> int:
    """Improve the incumbent until a limit is reached. Returns the upper bound from peeling.

    `max_steps` is shared out among the threads.
    """
    terrain = run.call(lambda: prepare_terrain(adjacency, k, incumbent, run, containing))
    if terrain is None:
        return adjacency.node_count
    steps, spare_steps = divmod(min(max_steps or UNLIMITED_STEPS, UNLIMITED_STEPS), run.threads)

    def walk(thread: int) -> None:
        walker = walks.Walker(terrain, incumbent, thread_seed(seed, thread))
        walker.begin(STYLES[method])
        walker.advance(steps + (thread < spare_steps))
        if incumbent.size >= terrain.upper_bound:
            run.control.stop()

    def upper_bound() -> int:
        return max(terrain.upper_bound, incumbent.size)

    run.on_threads(walk, lambda: Progress("walking", 0, None, incumbent.size, upper_bound()))
    return upper_bound()


def prepare_terrain(
    adjacency: Adjacency, k: int, incumbent: Incumbent, run: Run, containing: int | None
) -> "walks.Terrain | None":
    """Give the incumbent a first k-plex, and keep the nodes that could lie in a larger one.

    Returns None if the run stops meanwhile.
    """
    any_nodes = np.arange(min(k, adjacency.node_count), dtype=np.int32)
    if containing is not None and containing >= k:
        any_nodes[0] = containing
    incumbent.offer(any_nodes)
    order, later_degrees = cores.peel(adjacency, 0, run.control)
    if run.stopped:
        return None
    densest = _largest_suffix(order, later_degrees, k)
    if containing is None or containing in densest:
        incumbent.offer(densest)
    active = order[np.maximum.accumulate(later_degrees) > incumbent.size - k]
    if containing is not None:
        active = np.append(active[active != containing], np.int32(containing))
    reduced = cores.induced(adjacency, active, run.control)
    return None if run.stopped else walks.Terrain(reduced, active, k, containing is not None)


def _largest_suffix(order: Nodes, later_degrees: Nodes, k: int) -> Nodes:
    """Peeling takes a node of least degree, so what is left is a k-plex once that node fits."""
    fits = later_degrees >= np.arange(len(order), 0, -1) - k
    return order[np.argmax(fits) :] if len(order) else order
