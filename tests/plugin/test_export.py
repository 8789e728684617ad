"""`kplex.export` and the `procedure` transport, against a real server."""

import random

import pyarrow as pa
import pytest
from neo4j.exceptions import ClientError

import kplex_graphdb as kp

CREATE = """
UNWIND $nodes AS node
CREATE (n:$(node.labels) {id: node.id, name: 'n' + node.id})
WITH collect(n) AS nodes
UNWIND $links AS link
WITH link, nodes[link.source] AS source, nodes[link.target] AS target
CREATE (source)-[:$(link.type) {weight: link.weight}]->(target)
"""
ODD = "a `b` \\u0060 Ж"


def exported(database, **config):
    """The rows of each table, and the size of each batch."""
    tables, sizes = {"nodes": [], "relationships": []}, []
    for record in database.driver.execute_query("CALL kplex.export($config)", config=config)[0]:
        batch = pa.ipc.open_stream(record["arrow"]).read_all()
        assert batch.num_rows == record["rows"]
        tables[record["table"]] += zip(*batch.to_pydict().values(), strict=True)
        sizes.append((record["table"], batch.num_rows))
    return tables["nodes"], tables["relationships"], sizes


def test_export_matches_a_plain_filter_of_what_was_stored(cypher, database):
    chance = random.Random(1)
    # Rare is few enough to be walked from its nodes; the others are read by a scan of the store.
    shares = {"Rare": 0.1, "Common": 0.6, ODD: 0.3}
    nodes = [
        {"id": id, "labels": [name for name, share in shares.items() if chance.random() < share]}
        for id in range(100)
    ]
    links = [
        {
            "source": chance.randrange(100),
            "target": chance.randrange(100),
            "type": chance.choice(["A", "B", ODD]),
            "weight": chance.choice([None, "9", 1, 2, 1.5, 2.5, float("nan")]),
        }
        for _ in range(1500)
    ]
    cypher(CREATE, nodes=nodes, links=links)
    for labels in [], ["Rare"], ["Common", ODD, "Common"]:
        for types in [], ["A"], ["B", ODD]:
            for weight in {}, {"relationshipWeightProperty": "weight", "minWeight": 2}:
                found_nodes, found_links, _ = exported(
                    database,
                    nodeLabels=labels,
                    relationshipTypes=types,
                    keyProperty="id",
                    batchSize=50,
                    **weight,
                )
                inside = [n["id"] for n in nodes if not labels or set(labels) & set(n["labels"])]
                wanted = [
                    (link["source"], link["target"])
                    for link in links
                    if link["source"] in inside and link["target"] in inside
                    if not types or link["type"] in types
                    if not weight or link["weight"] in (2, 2.5)
                ]
                key_of = dict(found_nodes)
                assert sorted(key for _, key in found_nodes) == inside
                assert sorted((key_of[a], key_of[b]) for a, b in found_links) == sorted(wanted)


def test_batches_are_bounded_by_rows_and_by_the_length_of_keys(cypher, database):
    cypher(
        "UNWIND range(1, 5) AS id CREATE (n:Node {id: id + $tail})-[:LINK]->(n)", tail="x" * 400_000
    )
    *_, sizes = exported(database, keyProperty="id", batchSize=4)
    assert sizes == [("nodes", 3), ("nodes", 2), ("relationships", 4), ("relationships", 1)]
    graph = database.pull(key="id", transport="procedure")
    assert (graph.node_count, graph.loops_dropped) == (5, 5)


@pytest.mark.parametrize("others", [0, 500], ids=["scanned", "walked"])
def test_what_is_deleted_during_an_export_is_left_out(cypher, database, others):
    cypher("UNWIND range(1, $others) AS id CREATE (:Other)", others=others)
    cypher("UNWIND range(1, 20) AS id CREATE (:Node {id: id})")
    cypher("MATCH (a:Node), (b:Node) CREATE (a)-[:LINK {weight: 1}]->(b)")
    config = {"nodeLabels": "Node", "relationshipTypes": "LINK", "keyProperty": "id"}
    config |= {"relationshipWeightProperty": "weight", "minWeight": 1, "batchSize": 5}
    rows = {"nodes": [], "relationships": []}
    with database.driver.session(fetch_size=1) as session:
        for count, record in enumerate(session.run("CALL kplex.export($config)", config=config)):
            rows[record["table"]] += pa.ipc.open_stream(record["arrow"]).read_all().to_pylist()
            if count < 8:
                cypher("MATCH (n:Node {id: $id}) DETACH DELETE n", id=20 - count)
    key_of = {row["id"]: row["key"] for row in rows["nodes"]}
    links = {(key_of[row["source"]], key_of[row["target"]]) for row in rows["relationships"]}
    assert None not in key_of.values()
    assert links >= {(a, b) for a in range(1, 13) for b in range(1, 13)}
    assert len(links) < 20 * 20


def test_export_reads_through_the_callers_transaction(database):
    with database.driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("CREATE (:Uncommitted)-[:LINK]->(:Uncommitted)").consume()
        rows = transaction.run("CALL kplex.export({nodeLabels: 'Uncommitted'})").value("rows")
        transaction.rollback()
    assert rows == [2, 1]


def test_without_a_key_nodes_go_by_element_id(cypher, database):
    made = cypher("CREATE (a)-[:LINK]->(b), (c) RETURN [n IN [a, b, c] | elementId(n)] AS ids")
    graph = database.pull()
    assert graph.origin.transport == "procedure"
    assert graph.keys.to_pylist() == sorted(made[0]["ids"])


def test_an_empty_database_is_an_empty_graph(database):
    assert database.pull(transport="procedure").node_count == 0


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, None], "missing on 1 of 2"),
        ([1, 1], "repeated"),
        ([1, "1"], "only integers or only strings"),
        ([1.5, 2.5], "only integers or only strings"),
    ],
)
def test_unusable_keys_are_bad_input(cypher, database, values, message):
    cypher("UNWIND $values AS value CREATE (:Node {id: value})", values=values)
    with pytest.raises(kp.InputError, match=message):
        database.pull(key="id", transport="procedure")


def test_a_bad_config_names_its_cause(cypher):
    cypher("CREATE (:Node)-[:LINK]->(:Node)")
    for config, message in [
        (None, "must be a map"),
        ({"labels": ["Node"]}, "Unknown config key 'labels'.*nodeLabels"),
        ({"nodeLabels": ["node"]}, "No node has the label 'node'"),
        ({"nodeLabels": ["Node", None]}, "nodeLabels must be a string or a list of strings"),
        ({"relationshipTypes": "LINKS"}, "No relationship has the type 'LINKS'"),
        ({"batchSize": 0}, "from 1 to 65536"),
        ({"minWeight": 1}, "together"),
        ({"relationshipWeightProperty": "unheard of", "minWeight": 1}, "'unheard of'"),
    ]:
        with pytest.raises(ClientError, match=message):
            cypher("CALL kplex.export($config)", config=config)
