"""Put a graph into a database, adding only what is not there yet."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from neo4j import Transaction

from ..errors import DatabaseError, InputError
from ..graph import Graph
from ..progress import Progress, ProgressCallback
from .batches import in_batches
from .connection import Connection
from .cypher import quote
from .schema import key_indexes, unique_constraint

_ROWS_PER_TRANSACTION = 20_000
_INDEX_WAIT_SECONDS = 3600


@dataclass(frozen=True)
class LoadReport:
    """What a load added. Nodes and relationships that were there already do not count."""

    nodes_created: int
    relationships_created: int


def load_graph(
    connection: Connection,
    graph: Graph,
    label: str,
    rel_type: str,
    key: str,
    progress: ProgressCallback,
) -> LoadReport:
    _ensure_index(connection, label, key)
    loader = _Loader(connection, graph, label, rel_type, key)
    try:
        nodes = loader.add_nodes(progress)
        relationships = loader.add_relationships(nodes == graph.node_count, progress)
    except (DatabaseError, InputError) as error:
        raise DatabaseError(
            f"{error} The graph may be loaded in part; loading it again adds the rest."
        ) from None
    return LoadReport(nodes, relationships)


def _ensure_index(connection: Connection, label: str, key: str) -> None:
    """Without an index, each end of each relationship would cost a scan of the label."""
    if name := key_indexes(connection, key).get(label):
        connection.read("CALL db.awaitIndex($name, $wait)", name=name, wait=_INDEX_WAIT_SECONDS)
    else:
        connection.write(unique_constraint(label, key))


def node_statement(label: str, key: str) -> str:
    return f"UNWIND $keys AS key MERGE (:{quote(label)} {{{quote(key)}: key}})"


def relationship_statement(label: str, rel_type: str, key: str, *, may_exist: bool) -> str:
    link = f"(a)-[:{quote(rel_type)}]-"
    return (
        "UNWIND range(0, size($sources) - 1) AS row "
        "WITH $sources[row] AS source, $targets[row] AS target "
        f"MATCH (a:{quote(label)}) USING INDEX a:{quote(label)}({quote(key)}) "
        f"WHERE a.{quote(key)} = source "
        f"MATCH (b:{quote(label)}) USING INDEX b:{quote(label)}({quote(key)}) "
        f"WHERE b.{quote(key)} = target "
        + (f"MERGE {link}(b)" if may_exist else f"CREATE {link}>(b)")
    )


@dataclass(frozen=True)
class _Loader:
    connection: Connection
    graph: Graph
    label: str
    rel_type: str
    key: str

    def add_nodes(self, progress: ProgressCallback) -> int:
        statement = node_statement(self.label, self.key)

        def add(rows: slice) -> int:
            keys = self.graph.keys[rows].to_pylist()
            return self.connection.write_with(
                lambda transaction: (
                    transaction.run(statement, keys=keys).consume().counters.nodes_created
                )
            )

        return _total("Loading nodes", self.graph.node_count, add, progress)

    def add_relationships(self, nodes_are_new: bool, progress: ProgressCallback) -> int:
        offsets, neighbours = self.graph.adjacency
        owners = np.repeat(np.arange(self.graph.node_count, dtype=np.int32), np.diff(offsets))
        rising = owners < neighbours
        ends = {"sources": owners[rising], "targets": neighbours[rising]}

        def add(rows: slice) -> int:
            keys = {end: self.graph.keys.take(ends[end][rows]).to_pylist() for end in ends}
            # CREATE is much the faster, but only a first attempt between new nodes can use it.
            may_exist = not nodes_are_new

            def attempt(transaction: Transaction) -> int:
                nonlocal may_exist
                statement = relationship_statement(
                    self.label, self.rel_type, self.key, may_exist=may_exist
                )
                may_exist = True
                return transaction.run(statement, keys).consume().counters.relationships_created

            return self.connection.write_with(attempt)

        return _total("Loading relationships", self.graph.edge_count, add, progress)


def _total(phase: str, count: int, add: Callable[[slice], int], progress: ProgressCallback) -> int:
    created = 0
    for done, added in in_batches(count, _ROWS_PER_TRANSACTION, add):
        created += added
        progress(Progress(phase, done, count))
    return created
