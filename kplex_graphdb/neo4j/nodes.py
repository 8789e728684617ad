"""Reading nodes and their properties as a few long lists, in bounded server memory."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .batches import in_batches
from .connection import Connection, ServerMemoryError
from .cypher import any_of, has_any_label, quote
from .extract import Ids, id_array, joined_keys, key_array
from .projection import Projection

# The server holds some 30 bytes for each id in a list, and 100 or more for a key.
_IDS_PER_PAGE = 1_000_000
_FEWEST_IDS_PER_PAGE = 1_000
_NODES_PER_BATCH = 50_000


def count_nodes(connection: Connection, labels: Sequence[str]) -> int:
    """The nodes of each label added up, which the server knows without a scan."""
    patterns = [any_of([label]) for label in labels] or [""]
    return sum(connection.read(f"MATCH (n{each}) RETURN count(n)")[0][0] for each in patterns)


def list_nodes(connection: Connection, labels: Sequence[str]) -> Ids:
    """The internal ids of the nodes with any of `labels`, in rising order.

    A page holds the ids with one remainder, so pages need no sorting on the server, and writers
    cannot move a node from one page to another.
    """
    statement = f"MATCH (n{any_of(labels)}) WHERE id(n) % $pages = $page RETURN collect(id(n))"
    count = count_nodes(connection, labels)
    pages = count // _IDS_PER_PAGE + 1
    while True:
        try:
            lists = (connection.read(statement, pages=pages, page=n)[0][0] for n in range(pages))
            return np.sort(np.concatenate([id_array(ids) for ids in lists]))
        except ServerMemoryError:
            if count // pages < _FEWEST_IDS_PER_PAGE:
                raise
            pages = 2 * pages + 1


def key_expression(projection: Projection) -> str:
    return "elementId(n)" if projection.key is None else f"n.{quote(projection.key)}"


def key_role(projection: Projection) -> str:
    return f"The key {projection.key!r}"


def read_columns(
    connection: Connection, labels: Sequence[str], node_ids: Ids, expressions: Sequence[str]
) -> Iterator[tuple[int, list[Any]]]:
    """For each batch of nodes: how many are done, and a list for each expression on `n`.

    Nodes that have gone, or have lost their label, are left out.
    """
    columns = ", ".join(f"[n IN nodes | {expression}]" for expression in expressions)
    statement = (
        f"UNWIND $ids AS id MATCH (n) WHERE id(n) = id AND {has_any_label('n', labels)} "
        f"WITH collect(n) AS nodes RETURN [{columns}]"
    )
    return in_batches(
        len(node_ids),
        _NODES_PER_BATCH,
        lambda rows: connection.read(statement, ids=node_ids[rows].tolist())[0][0],
    )


def read_keyed_nodes(
    connection: Connection, projection: Projection, node_ids: Ids
) -> tuple[Ids, pa.Array]:
    """Those of the nodes that are still in the projection, and their keys."""
    ids, keys = _read_ids_and_keys(connection, projection, node_ids)
    if keys.null_count:
        # A node that is deleted while it is read seems to have no key; a second look tells.
        keyless = keys.is_null().to_numpy(zero_copy_only=False)
        ids_again, keys_again = _read_ids_and_keys(connection, projection, ids[keyless])
        ids = np.concatenate([ids[~keyless], ids_again])
        keys = joined_keys([keys.drop_null(), keys_again], key_role(projection))
    return ids, keys


def read_keys(connection: Connection, projection: Projection, node_ids: Ids) -> pa.Array:
    """The key of each of the nodes; null for one that has none, or has gone."""
    ids, keys = _read_ids_and_keys(connection, projection, node_ids)
    return keys.take(pc.index_in(node_ids, pa.array(ids)))


def _read_ids_and_keys(
    connection: Connection, projection: Projection, node_ids: Ids
) -> tuple[Ids, pa.Array]:
    role, expressions = key_role(projection), ["id(n)", key_expression(projection)]
    id_chunks, key_chunks = [id_array([])], []
    for _, (ids, keys) in read_columns(connection, projection.labels, node_ids, expressions):
        id_chunks.append(id_array(ids))
        key_chunks.append(key_array(keys, role))
    return np.concatenate(id_chunks), joined_keys(key_chunks, role)
