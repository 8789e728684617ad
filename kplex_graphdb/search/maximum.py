"""The public search for a maximum k-plex."""

import logging
import time
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa

from .._kernels import exact_graph
from .._kernels.control import Incumbent
from ..adjacency import Adjacency, Nodes
from ..errors import InputError, KplexError
from ..graph import Graph
from ..progress import Progress, ProgressCallback
from ..results import Labelling, Memberships
from . import local
from .anytime import Anytime
from .checks import check_graph, check_k, whole_number
from .exact import Interlude, Sweep
from .exact_problem import Problem, offer_star, reduce_graph
from .run import Run

logger = logging.getLogger(__name__)

EXACT_METHODS = ("auto", "bnb", "maple", "maple-com", "maple-hyb")
LOCAL_METHODS = ("dcc", "kls")
METHODS = EXACT_METHODS + LOCAL_METHODS

# How long a search runs before it explains that a large k is what makes it slow.
PATIENCE_SECONDS = 2.0


@dataclass(frozen=True, eq=False)
class MaximumKplex(Labelling):
    """The largest k-plex that a search found, and what it proved.

    No k-plex has more than `upper_bound` nodes. `complete` says that this one is `optimal` or has
    reached `stop_at`. `degeneracy_gap` is the graph's degeneracy + k - `size`, or None if the
    run stopped before it knew the degeneracy.
    `advice` explains a proof that a large k put out of reach.
    """

    graph: Graph = field(repr=False)
    _nodes: Nodes = field(repr=False)
    k: int
    size: int
    upper_bound: int
    optimal: bool
    connected: bool
    complete: bool
    method: str
    degeneracy_gap: int | None
    advice: str | None

    @cached_property
    def members(self) -> list[Any]:
        """The keys of its nodes, in sorted order."""
        return list(self.graph.keys_at(self._nodes).to_pylist())

    def to_arrow(self) -> pa.Table:
        """One column, `node`."""
        return pa.Table.from_arrays([self.graph.keys_at(self._nodes)], ["node"])

    def _memberships(self) -> Memberships:
        return Memberships(self._nodes, np.zeros(self.size, np.int64), np.ones(self.size, np.bool_))


def maximum_kplex(
    graph: Graph,
    k: int,
    *,
    method: str = "auto",
    containing: int | str | None = None,
    stop_at: int | None = None,
    seed: int = 0,
    max_steps: int | None = None,
    scheduler: Any = None,
    threads: int | None = None,
    time_limit: float | None = None,
    progress: ProgressCallback | None = None,
) -> MaximumKplex:
    """Find a largest set of nodes in which each lacks links to at most k - 1 of the others.

    Args:
        graph: The graph to search.
        k: 1 asks for a clique.
        method: "auto" is the fastest exact search, mixed with local search where a proof is out
            of reach. "bnb", "maple", "maple-com" and "maple-hyb" are published exact solvers;
            "dcc" and "kls" are local searches, with a short time limit unless they are given one.
        containing: The key of a node that the k-plex must hold.
        stop_at: End as soon as a k-plex of this size is found.
        seed: Seeds the local search.
        max_steps: End after this many steps of local search. On one thread, the run then repeats.
        scheduler: A Dask scheduler's address or a `distributed.Client`, for an exact method.
        threads: By default, as many as the CPUs that this process may use.
        time_limit: After this many seconds, return the best so far with a proven upper bound.
        progress: Called with a `Progress` about ten times a second.
    """
    check_graph(graph)
    k = check_k(k)
    _check_method(method, max_steps, scheduler)
    seed = whole_number("The seed", seed, 0)
    if max_steps is not None:
        max_steps = whole_number("The number of steps", max_steps, 1)
    if stop_at is not None:
        stop_at = whole_number("The size to stop at", stop_at, 1)
    node = None if containing is None else graph.index_of(containing)
    if method in LOCAL_METHODS and time_limit is None and max_steps is None:
        time_limit = local.DEFAULT_SECONDS

    with Run(threads, time_limit, progress) as run:
        incumbent = Incumbent(run.control, min(stop_at or 0, graph.node_count))
        upper_bound = offer_star(graph.adjacency, k, incumbent, node)
        problem = run.call(
            partial(reduce_graph, graph.adjacency, k, incumbent, run.control, method, node),
            lambda: Progress("reducing", 0, None, incumbent.size, upper_bound),
        )
        if problem is not None and problem.upper_bound > incumbent.size:
            if method in LOCAL_METHODS:
                local.search_locally(problem, incumbent, run, seed=seed, max_steps=max_steps)
            elif method == "auto":
                aimed = stop_at is not None
                walks = Anytime(
                    problem, incumbent, run, seed=seed, max_steps=max_steps, has_target=aimed
                )
                run.call(walks.warm_up)
                _prove(problem, incumbent, run, walks.interlude, scheduler)
            else:
                _prove(problem, incumbent, run, None, scheduler)

    nodes, size = incumbent.members(), incumbent.size
    upper_bound = max(size, upper_bound if problem is None else problem.upper_bound)
    complete = size == upper_bound or (stop_at is not None and size >= stop_at)
    proof_failed = not complete and problem is not None and method in EXACT_METHODS
    return MaximumKplex(
        graph=graph,
        _nodes=nodes,
        k=k,
        size=size,
        upper_bound=upper_bound,
        optimal=size == upper_bound,
        connected=_checked_pieces(graph.adjacency, nodes, k) <= 1,
        complete=complete,
        method=method,
        degeneracy_gap=None if problem is None else problem.degeneracy + k - size,
        advice=_large_k_advice(k, size) if proof_failed else None,
    )


def _check_method(method: str, max_steps: int | None, scheduler: object) -> None:
    if method not in METHODS:
        raise InputError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if scheduler is not None and method in LOCAL_METHODS:
        raise InputError(
            f"The method {method} runs on one machine. Drop the scheduler, or use an exact method."
        )
    if max_steps is not None and method not in ("auto", *LOCAL_METHODS):
        raise InputError(
            f"The method {method} takes no steps of local search. Give it a time limit instead."
        )


def _prove(
    problem: Problem, incumbent: Incumbent, run: Run, interlude: Interlude | None, scheduler: Any
) -> None:
    """Settle the seeds: those that a quick screening can, and then the rest."""
    explain_at = time.monotonic() + PATIENCE_SECONDS

    def status(sweep: Sweep, phase: str) -> Progress:
        nonlocal explain_at
        if time.monotonic() > explain_at and (advice := _large_k_advice(problem.k, incumbent.size)):
            logger.warning(advice)
            explain_at = float("inf")
        return sweep.progress(phase)

    for floor, phase in zip(problem.floors, ("proving", "proving (below 2k - 1)"), strict=True):
        seeds = problem.open_seeds(floor, incumbent.size)
        sweep = Sweep(problem, seeds, floor, incumbent, run, screening=True, interlude=interlude)
        sweep.run(partial(status, sweep, "screening"))
        if scheduler is not None:
            from ..distribute.maximum import solve_on_cluster

            solve_on_cluster(problem, incumbent, run, scheduler)
            return
        seeds = problem.open_seeds(floor, incumbent.size)
        sweep = Sweep(problem, seeds, floor, incumbent, run, interlude=interlude)
        sweep.run(partial(status, sweep, phase))


def _large_k_advice(k: int, size: int) -> str | None:
    if size >= 2 * k - 1:
        return None
    return (
        f"k = {k} is large for this graph: the best k-plex so far has {size} nodes, and one below "
        f"2k - 1 = {2 * k - 1} need not be connected, so a proof must try nodes from all over the "
        "graph and can take very long. Lower k, or take the best so far with a time limit "
        "(--time-limit) or a size to stop at (--stop-at)."
    )


def _checked_pieces(adjacency: Adjacency, nodes: Nodes, k: int) -> int:
    """How many connected pieces an answer has, once it is seen to be a k-plex."""
    least_degree, pieces = exact_graph.inspect(adjacency, nodes)
    if least_degree < len(nodes) - k or np.any(nodes[1:] == nodes[:-1]):
        raise KplexError(
            f"The search returned {len(nodes)} nodes that are not a {k}-plex. "
            "This is a bug: please report it, and try another method meanwhile."
        )
    return pieces
