from functools import partial
from typing import Annotated, Literal

import kplex_graphdb as kp

from ..display import print_table, sample
from ..messages import counted, log
from ..options import SEARCH, CommunityMinSize, K, Plot, Resources, option
from ..output import Output
from ..report import Report
from ..source import Source, empty_graph
from ..write_back import WriteBack

ROWS_SHOWN = 15


def communities(
    *,
    k: K = 2,
    min_size: CommunityMinSize = None,
    method: Annotated[
        Literal["cover", "disjoint", "percolation"],
        option(SEARCH, "--method", "NAME", "cover, disjoint or percolation."),
    ] = "cover",
    attach: Annotated[
        bool,
        option(SEARCH, "--attach", None, "Give other nodes the community of most neighbours."),
    ] = False,
    resources: Resources,
    output: Output,
    plot: Plot = None,
    source: Source,
    write_back: WriteBack,
) -> Report:
    """Find communities that grow from k-plexes, and optionally write them to Neo4j."""
    report = Report(output.as_json)
    search = partial(
        kp.find_communities,
        k=k,
        min_size=min_size,
        method=method,
        attach=attach,
        **resources.limits,
    )
    search(graph=empty_graph())
    output.check(source, plot)
    write_back.check_source(source)

    with source.opened(report) as (graph, database):
        write_back.check_database(database, graph)
        with report.step("compute", "Finding communities") as progress:
            found = search(graph=graph, scheduler=resources.scheduler, progress=progress)
        report_communities(found, report)
        if written := write_back.store(found, database, report):
            found = found.renumbered(written.community_ids)

    output.save(found, plot, report)
    if output.for_people and len(found):
        print_largest(found)
    return report


def report_communities(found: "kp.Communities", report: Report) -> None:
    report.facts |= {
        "communities": len(found),
        "nodes_labelled": found.nodes_labelled,
        "largest": found.largest,
        "complete": found.complete,
    }
    log.info(
        f"Found {counted(len(found), 'community', 'communities')}, holding "
        f"{found.nodes_labelled:,} of {counted(found.graph.node_count, 'node')}, "
        f"in {report.seconds['compute']:.3f} s."
    )
    if found.advice:
        log.info(found.advice)
    if not found.complete:
        report.cut_short("The time limit ended the search: the labelling is incomplete.")


def print_largest(found: "kp.Communities") -> None:
    import pyarrow.compute as pc

    largest = found.summary().sort_by([("size", "descending")]).slice(0, ROWS_SHOWN).to_pylist()
    memberships = found.to_arrow()
    for row in largest:
        members = memberships["node"].filter(pc.equal(memberships["community"], row["community"]))
        row["members"] = sample(members.slice(0, 12).to_pylist(), len(members), width=20)
    print_table(list(largest[0]), [list(row.values()) for row in largest])
    if len(found) > ROWS_SHOWN:
        print(f"... and {len(found) - ROWS_SHOWN:,} more")
