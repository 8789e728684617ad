"""The transport that works on every server: relationships as long lists of integers."""

import numpy as np

from ..progress import Progress, ProgressCallback
from .connection import Connection, ServerMemoryError
from .cypher import any_of, quote
from .extract import Extract, Ids, id_array
from .nodes import list_nodes, read_keyed_nodes
from .projection import Projection

# The server stops a batch at this many relationships, so a run of hubs cannot exhaust it.
_MOST_RELATIONSHIPS = 500_000
_FIRST_BATCH_NODES = 2_000
_MOST_BATCH_NODES = 100_000


def fetch(connection: Connection, projection: Projection, progress: ProgressCallback) -> Extract:
    listed = list_nodes(connection, projection.labels)
    node_ids, node_keys = read_keyed_nodes(connection, projection, listed)
    sources, targets = _read_relationships(connection, projection, node_ids, progress)
    return Extract(node_ids, node_keys, sources, targets)


def relationship_statement(projection: Projection) -> str:
    """The two ends of the relationships that leave the nodes `$ids`, up to `$most` of them.

    Targets outside the projection are dropped by the client, which is cheaper than a look at
    each one's labels.
    """
    weight = f"WHERE r.{quote(projection.weight)} >= $min_weight " if projection.weight else ""
    return (
        "UNWIND $ids AS id MATCH (a) WHERE id(a) = id "
        f"MATCH (a)-[r{any_of(projection.rel_types)}]->(b) {weight}"
        "WITH id, b LIMIT $most RETURN collect(id), collect(id(b))"
    )


def _read_relationships(
    connection: Connection, projection: Projection, node_ids: Ids, progress: ProgressCallback
) -> tuple[Ids, Ids]:
    statement = relationship_statement(projection)
    sources, targets = [id_array([])], [id_array([])]
    done, size, most = 0, _FIRST_BATCH_NODES, _MOST_RELATIONSHIPS
    while done < len(node_ids):
        batch = node_ids[done : done + size]
        ((first, second),) = connection.read(
            statement, ids=batch.tolist(), most=most, min_weight=projection.min_weight
        )
        sources.append(id_array(first))
        targets.append(id_array(second))
        done += len(batch)
        size *= 2
    return np.concatenate(sources), np.concatenate(targets)
