from typing import Annotated

import typer

import kplex_graphdb as kp

from ..messages import counted, log
from ..options import WRITE, AsJson, FileOptions, Login, option
from ..report import Report
from ..source import connect, read_file


def load(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A graph file, or - for standard input.")
    ],
    uri: Annotated[
        str | None, typer.Argument(metavar="URI", help="A Neo4j URI. Default: NEO4J_URI.")
    ] = None,
    *,
    label: Annotated[str, option(WRITE, "--label", "LABEL", "The label of the nodes.")] = "Node",
    rel_type: Annotated[
        str, option(WRITE, "--rel-type", "TYPE", "The type of the relationships.")
    ] = "LINK",
    key: Annotated[
        str, option(WRITE, "--key", "PROPERTY", "The property that receives each node's name.")
    ] = "id",
    as_json: AsJson = False,
    file_options: FileOptions,
    login: Login,
) -> Report:
    """Put a graph file into Neo4j. A second run adds nothing."""
    report = Report(as_json)
    with connect(uri, login) as database:
        graph = read_file(file, file_options, report)
        load_graph(database, graph, report, label=label, rel_type=rel_type, key=key)
    return report


def load_graph(database: "kp.Database", graph: "kp.Graph", report: Report, **names: str) -> None:
    with report.step("write", "Loading into Neo4j") as progress:
        loaded = database.load(graph, **names, progress=progress)
    report.facts |= {
        "nodes_created": loaded.nodes_created,
        "relationships_created": loaded.relationships_created,
    }
    log.info(
        f"Created {counted(loaded.nodes_created, 'node')} and "
        f"{counted(loaded.relationships_created, 'relationship')} in Neo4j."
    )
