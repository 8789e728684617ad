"""Reading edges beside pyarrow's CSV parser, and writing a listing beside counting it.

Each case runs in a fresh process, so that its peak memory is its own.
"""

import argparse
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

import kplex_graphdb as kp

from .harness import check, expected, graph_path, print_header, print_row, timed

EDGES_PER_NODE = 10
GRAPH, K, MIN_SIZE = "email-euall", 3, 12


def measured(work: Callable[..., tuple[Any, float]], *arguments: object) -> tuple[Any, float, int]:
    """What `work` returns in a new process, and that process's peak resident bytes."""
    with ProcessPoolExecutor(1, get_context("spawn")) as process:
        return process.submit(_with_peak, work, *arguments).result()


def _with_peak(
    work: Callable[..., tuple[Any, float]], *arguments: object
) -> tuple[Any, float, int]:
    answer, seconds = work(*arguments)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return answer, seconds, peak if sys.platform == "darwin" else peak * 1024


def write_edges(path: Path, count: int, text_keys: bool) -> tuple[None, float]:
    """Uniformly random edges in no order, which is the worst case for the caches."""
    random = np.random.default_rng(0)
    keys = pa.array(np.arange(count // EDGES_PER_NODE))
    if text_keys:
        keys = pa.array([f"user{key}" for key in range(len(keys))])
    schema = pa.schema({"source": keys.type, "target": keys.type})
    with csv.CSVWriter(path, schema, write_options=csv.WriteOptions(quoting_style="none")) as file:
        for start in range(0, count, 1_000_000):
            ends = random.integers(0, len(keys), (2, min(1_000_000, count - start)))
            file.write(pa.record_batch([keys.take(end) for end in ends], schema=schema))
    return None, 0.0


def parse_only(path: Path) -> tuple[int, float]:
    return timed(lambda: int(csv.read_csv(path).num_rows))


def read(path: Path) -> tuple[int, float]:
    read_graph = kp.read_graph
    graph, seconds = timed(lambda: read_graph(path))
    return graph.edge_count + graph.loops_dropped + graph.repeats_dropped, seconds


def search(path: Path | None) -> tuple[int, float]:
    """Count the k-plexes or, given a path, list them there."""
    graph = kp.read_graph(graph_path(GRAPH))
    if path is None:
        return timed(lambda: int(kp.count_maximal_kplexes(graph, K, MIN_SIZE)))
    stream = kp.maximal_kplexes(graph, K, MIN_SIZE)
    _, seconds = timed(lambda: kp.write_result(stream, path))
    return stream.count, seconds


def benchmark_reading(folder: Path, millions: list[float], text_keys: bool) -> None:
    print_header("edges", "read_csv s", "read_graph s", "ratio", "peak MB", "bytes an edge")
    for count in (int(size * 1_000_000) for size in millions):
        path = folder / "edges.csv"
        measured(write_edges, path, count, text_keys)
        runs = 3 if count <= 10_000_000 else 1
        parse_seconds = min(measured(parse_only, path)[1] for _ in range(runs))
        rows, seconds, peak = min(measured(read, path) for _ in range(runs))
        check(f"{count} edges", rows, count)
        ratio = seconds / parse_seconds
        print_row([f"{count:,}", parse_seconds, seconds, ratio, peak // 10**6, peak / count])


def benchmark_writing(folder: Path, suffixes: list[str]) -> None:
    case = [GRAPH, str(K), str(MIN_SIZE)]
    known = next(row for row in expected("enumeration") if list(row.values())[:3] == case)
    count, count_seconds, peak = measured(search, None)
    check("count", count, int(known["count"]))
    print_header("output", "seconds", "ratio", "peak MB", "file MB")
    print_row(["count only", count_seconds, 1, peak // 10**6, ""])
    for suffix in suffixes:
        path = folder / f"listing.{suffix}"
        written, seconds, peak = measured(search, path)
        check(
            suffix, parquet.read_metadata(path).num_rows if suffix == "parquet" else written, count
        )
        size = path.stat().st_size // 10**6
        print_row([suffix, seconds, seconds / count_seconds, peak // 10**6, size])
        path.unlink()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=float, nargs="*", default=[1, 3, 10], help="of edges")
    parser.add_argument("--text-keys", action="store_true", help="read keys such as user123")
    parser.add_argument("--outputs", nargs="*", default=["parquet"], help="csv, txt, ...")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if options.millions:
            benchmark_reading(Path(folder), options.millions, options.text_keys)
            print()
        if options.outputs:
            benchmark_writing(Path(folder), options.outputs)


if __name__ == "__main__":
    main()
