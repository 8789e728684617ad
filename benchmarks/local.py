"""Local search: steps a second, and time to reach a known size.

`steps` walks a few graphs on one thread. `proven` aims at the proven optima, on one thread, and
`published` at the best published sizes, on two.
"""

import argparse
from collections.abc import Sequence
from functools import cache, partial

import kplex_graphdb as kp

from .harness import check, expected, graph_path, print_header, print_row, timed

METHODS = ("dcc", "kls", "auto")
STEP_CASES = (
    ("C250.9", 2),
    ("C1000.9", 3),
    ("C2000.9", 5),
    ("frb59-26-1", 3),
    ("keller6", 4),
    ("socfb-Duke14", 5),
)
STEPS = 4_000_000


@cache
def graph_named(name: str) -> kp.Graph:
    return kp.read_graph(graph_path(name))


def check_members(graph: kp.Graph, members: Sequence[int | str], k: int) -> None:
    nodes = {graph.index_of(key) for key in members}
    linked = (nodes.intersection(graph.adjacency.neighbours_of(node).tolist()) for node in nodes)
    check("a k-plex", all(len(others) >= len(members) - k for others in linked), True)


def steps_a_second(methods: Sequence[str]) -> None:
    print_header("Graph", "Nodes", "k", *(f"{method}, million steps/s" for method in methods))
    for name, k in STEP_CASES:
        graph = graph_named(name)
        rates: list[float | str] = []
        for method in methods:
            best, seconds = timed(
                partial(kp.maximum_kplex, graph, k, method=method, max_steps=STEPS, threads=1)
            )
            check_members(graph, best.members, k)
            rates.append("proven first" if best.optimal else STEPS / seconds / 1e6)
        print_row((name, graph.node_count, k, *rates))


def time_to_target(table: str, methods: Sequence[str], options: argparse.Namespace) -> None:
    proven = table == "proven"
    rows = [
        row
        for row in expected("maximum" if proven else "best_published")
        if not options.only or {row["graph"], f"{row['graph']}:{row['k']}"} & set(options.only)
    ]
    print_header("Graph", "k", "Target", *(f"{method}, s" for method in methods))
    reached = dict.fromkeys(methods, 0)
    for row in rows:
        graph, k, target = graph_named(row["graph"]), int(row["k"]), int(row["size"])
        search = partial(
            kp.maximum_kplex,
            stop_at=target + options.beyond,
            seed=options.seed,
            threads=1 if proven else 2,
            time_limit=options.limit,
        )
        cells: list[float | str] = []
        for method in methods:
            best, seconds = timed(partial(search, graph, k, method=method))
            check_members(graph, best.members, k)
            if proven:
                check(f"{row['graph']}, bounds", best.size <= target <= best.upper_bound, True)
            reached[method] += best.size >= target
            if best.size > target:
                cells.append(f"**{best.size}** in {seconds:.3g}: {best.members}")
            else:
                cells.append(seconds if best.size == target else f"missed ({best.size})")
        print_row((row["graph"], k, target, *cells))
    print_row(("Reached", "", len(rows), *reached.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--table", choices=("steps", "proven", "published"), help="default: all")
    parser.add_argument("--methods", nargs="+", choices=METHODS)
    parser.add_argument("--limit", type=float, default=10, help="seconds a case")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", metavar="GRAPH[:K]")
    parser.add_argument("--beyond", action="store_true", help="go on past the target")
    options = parser.parse_args()
    for table in [options.table] if options.table else ["steps", "proven", "published"]:
        methods = options.methods or (["auto"] if table == "published" else METHODS)
        if table == "steps":
            steps_a_second(methods)
        else:
            time_to_target(table, methods, options)
        print()


if __name__ == "__main__":
    main()
