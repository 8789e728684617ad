from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any

import typer

import kplex_graphdb as kp

from ..display import print_table, sample
from ..messages import log
from ..options import CommunityMinSize, FileOptions, K, Subgraph
from ..report import Report
from ..source import empty_graph, pull, read_file
from ..write_back import WriteBack
from .communities import ROWS_SHOWN, report_communities
from .load import load_graph
from .sandbox import running

READ_BACK = f"""\
MATCH (n:Node) WHERE n.community IS NOT NULL
WITH n ORDER BY n.name
RETURN n.community AS community, count(*) AS size, collect(n.name)[..12] AS members
ORDER BY size DESC, community LIMIT {ROWS_SHOWN}"""

Search = Callable[..., "kp.Communities"]
Rows = Sequence[Mapping[str, Any]]


def demo(
    file: Annotated[
        str | None,
        typer.Argument(metavar="FILE", help="A graph file. Default: who meets in Les Miserables."),
    ] = None,
    *,
    k: K = 2,
    min_size: CommunityMinSize = None,
    file_options: FileOptions,
) -> Report:
    """See the whole job: start a sandbox, load a graph, find communities, write and read back."""
    report = Report()
    search = partial(kp.find_communities, k=k, min_size=min_size)
    search(empty_graph())
    graph = _les_miserables() if file is None else read_file(file, file_options, report)

    missing = kp.Sandbox.unavailable_reason()
    if missing is not None:
        log.info("No Neo4j can start here, so the demo runs in memory.")
    rows = _in_memory(graph, search, report) if missing else _through_neo4j(graph, search, report)
    if rows:
        print_table(
            ["community", "size", "members"],
            [(row["community"], row["size"], sample(row["members"], row["size"])) for row in rows],
        )
    if missing is not None:
        log.info(f"\nThe rest of the demo writes these labels to Neo4j. {missing}")
    return report


def _les_miserables() -> "kp.Graph":
    import networkx

    log.info("The sample graph links characters who meet in Les Miserables (Knuth, 1993).")
    return kp.Graph.from_networkx(networkx.les_miserables_graph())


def _detect(graph: "kp.Graph", search: Search, report: Report) -> "kp.Communities":
    with report.step("compute", "Finding communities") as progress:
        found = search(graph, progress=progress)
    report_communities(found, report)
    return found


def _through_neo4j(graph: "kp.Graph", search: Search, report: Report) -> Rows:
    with (
        running(kp.Sandbox()) as server,
        kp.connect(server.uri, server.auth, database="neo4j") as database,
    ):
        load_graph(database, graph, report, label="Node", rel_type="LINK", key="name")
        pulled = pull(database, Subgraph(label=["Node"], key="name"), report)
        WriteBack(write="community").store(_detect(pulled, search, report), database, report)
        print(f"\nThe labels in Neo4j, read back with Cypher:\n\n{READ_BACK}\n")
        return database.query(READ_BACK)


def _in_memory(graph: "kp.Graph", search: Search, report: Report) -> Rows:
    """The rows that READ_BACK would give."""
    memberships = _detect(graph, search, report).to_arrow()
    primary = memberships.filter(memberships["primary"]).sort_by("node")
    groups = primary.group_by("community", use_threads=False).aggregate(
        [("node", "count"), ("node", "list")]
    )
    groups = groups.rename_columns({"node_count": "size", "node_list": "members"})
    rows: Rows = groups.sort_by([("size", "descending"), ("community", "ascending")]).to_pylist()
    return rows[:ROWS_SHOWN]
