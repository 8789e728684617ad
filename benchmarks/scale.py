"""Time and peak memory on growing power-law graphs, and Dask against threads.

    python -m benchmarks.scale [--millions 10 100] [--only growth|cluster]

Each search of a power-law graph is one `kplex` process that reads a CSV file, as a user runs it.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import kplex_graphdb as kp
from kplex_graphdb.search.enumeration import plan_enumeration
from kplex_graphdb.search.run import Run

from .harness import check, graph_path, print_header, print_row, timed
from .power_law import LEAST_PLANTED, K, PowerLawGraph

WORKERS = 2
REDUCTIONS = [
    ("wiki-vote", 4, 18),
    ("email-euall", 3, 12),
    ("soc-epinions1", 3, 30),
    ("com-dblp", 3, 20),
    ("power law", 3, 20),
    ("power law", 2, 4),
]


class Measured(NamedTuple):
    summary: dict[str, Any]
    seconds: float
    peak_bytes: int


def measure(*arguments: object) -> Measured:
    command = [str(Path(sys.executable).with_name("kplex")), *map(str, arguments), "--json"]
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    check(f"The exit status of {command[1]}", status, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    return Measured(json.loads(output), seconds, usage.ru_maxrss * unit)


def search_power_law(edge_count: int, folder: Path) -> dict[str, Measured]:
    """The generator has a process of its own, because a child inherits its parent's peak."""
    edges, listing = folder / f"{edge_count}.csv", folder / f"{edge_count}.jsonl"
    if not edges.exists():
        generate = [sys.executable, "-m", "benchmarks.power_law", str(edge_count), str(edges)]
        subprocess.run(generate, check=True)
    runs = {
        "max": measure("max", edges, "-k", K),
        "enumerate": measure(
            "enumerate", edges, "-k", K, "--min-size", LEAST_PLANTED, "-o", listing
        ),
        "communities": measure("communities", edges),
    }
    planted = [frozenset(plex.tolist()) for plex in PowerLawGraph(edge_count).planted]
    listed = {frozenset(json.loads(line)["members"]) for line in listing.read_text().splitlines()}
    best = runs["max"].summary
    check("The maximum", (frozenset(best["members"]), best["optimal"]), (planted[0], True))
    check("Planted k-plexes left out", len(set(planted) - listed), 0)
    check("Communities complete", runs["communities"].summary["complete"], True)
    return runs


def growth(millions: list[int], folder: Path) -> None:
    print_header(
        "Edges", "Command", "Seconds", "Of them reading", "Growth", "Peak MB", "Bytes an edge"
    )
    before: dict[str, Measured] = {}
    for size in sorted(millions):
        runs = search_power_law(size * 10**6, folder)
        for name, (summary, seconds, peak) in runs.items():
            ratio = seconds / before[name].seconds if before else ""
            times = [seconds, summary["seconds"]["read"], ratio]
            print_row([f"{size} million", name, *times, peak / 1e6, peak / summary["edges"]])
        before = runs


def reduced_sizes(power_law: kp.Graph) -> None:
    """What a worker is sent: the core in which every node has `size - k` links."""
    print_header("Graph", "Edges", "k", "Size", "Nodes sent", "Edges sent", "Share")
    for name, k, size in REDUCTIONS:
        graph = power_law if name == "power law" else kp.read_graph(graph_path(name))
        core = plan_enumeration(graph.adjacency, k, size, Run()).adjacency
        counts = (graph.edge_count, k, size, core.node_count, core.edge_count)
        print_row([name, *map("{:,}".format, counts), f"{core.edge_count / graph.edge_count:.0%}"])


def cluster(power_law: kp.Graph) -> None:
    from .loopback import loopback_cluster

    wiki_vote, brock = (kp.read_graph(graph_path(name)) for name in ("wiki-vote", "brock200_2"))
    cases: dict[str, Callable[..., object]] = {
        "count: wiki-vote, k = 4, size 18": (
            lambda **where: kp.count_maximal_kplexes(wiki_vote, 4, 18, **where).sizes
        ),
        "max: brock200_2, k = 5": lambda **where: kp.maximum_kplex(brock, 5, **where).size,
        "communities: power law, 10 million edges": (
            lambda **where: kp.find_communities(power_law, **where).to_arrow()
        ),
    }
    print_header("Search", f"{WORKERS} threads, s", f"{WORKERS} workers, s", "Ratio")
    on_threads = {name: timed(partial(search, threads=WORKERS)) for name, search in cases.items()}
    with loopback_cluster(WORKERS) as client:
        for name, search in cases.items():
            known, thread_seconds = on_threads[name]
            found, seconds = timed(partial(search, scheduler=client.scheduler.address))
            check(name, found, known)
            print_row([name, thread_seconds, seconds, seconds / thread_seconds])


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure growth with size, and Dask's overhead.")
    parser.add_argument("--millions", type=int, nargs="+", default=[1, 10], help="of edges")
    parser.add_argument("--only", choices=["growth", "cluster"])
    parser.add_argument(
        "--folder", type=Path, help="keep the generated graphs here, and reuse them"
    )
    options = parser.parse_args()
    if options.only != "cluster":
        with tempfile.TemporaryDirectory() as scratch:
            growth(options.millions, options.folder or Path(scratch))
        print()
    if options.only != "growth":
        power_law = PowerLawGraph(10**7).graph()
        cluster(power_law)
        print()
        reduced_sizes(power_law)


if __name__ == "__main__":
    main()
