"""The `procedure` transport: Arrow batches from the plugin's `kplex.export`, over Bolt."""

from collections.abc import Iterable
from typing import Any

import pyarrow as pa
from neo4j import Transaction

from ..progress import Progress, ProgressCallback
from .connection import Connection
from .extract import Extract
from .projection import Projection

_NODES = pa.schema({"id": pa.int64(), "key": pa.null()})
_RELATIONSHIPS = pa.schema({"source": pa.int64(), "target": pa.int64()})


def is_installed(connection: Connection) -> bool:
    """Whether the server has the plugin, and lets this user call it."""
    return bool(
        connection.read("SHOW PROCEDURES EXECUTABLE YIELD name WHERE name = 'kplex.export'")
    )


def fetch(connection: Connection, projection: Projection, progress: ProgressCallback) -> Extract:
    config: dict[str, Any] = {
        "nodeLabels": list(projection.labels),
        "relationshipTypes": list(projection.rel_types),
        "keyProperty": projection.key,
        "relationshipWeightProperty": projection.weight,
        "minWeight": None if projection.min_weight is None else float(projection.min_weight),
    }

    def read(transaction: Transaction) -> Extract:
        batches: dict[str, list[bytes]] = {"nodes": [], "relationships": []}
        done = dict.fromkeys(batches, 0)
        for table, rows, arrow in transaction.run(
            "CALL kplex.export($config) YIELD table, rows, arrow RETURN table, rows, arrow",
            config=config,
        ):
            batches[table].append(arrow)
            done[table] += rows
            progress(Progress(f"Reading {table}", done[table]))
        return extract_from(batches["nodes"], batches["relationships"])

    return connection.read_with(read)


def extract_from(node_batches: Iterable[bytes], relationship_batches: Iterable[bytes]) -> Extract:
    """Decode what the plugin exports."""
    nodes = join_batches(node_batches, _NODES)
    relationships = join_batches(relationship_batches, _RELATIONSHIPS)
    keys = nodes["key"]
    return Extract(
        nodes["id"].to_numpy(),
        keys.cast(pa.int64()) if pa.types.is_null(keys.type) else keys,
        relationships["source"].to_numpy(),
        relationships["target"].to_numpy(),
    )


def join_batches(batches: Iterable[bytes], schema: pa.Schema) -> pa.Table:
    """One table from IPC streams, in any of which a column of only nulls has the null type."""
    tables = [pa.ipc.open_stream(batch).read_all() for batch in batches]
    return pa.concat_tables([schema.empty_table(), *tables], promote_options="default")
