import os
import socket
import sys

import pytest

import kplex_graphdb as kp
from kplex_graphdb.neo4j import java
from kplex_graphdb.neo4j.sandbox import container
from kplex_graphdb.neo4j.sandbox.server import Configuration, release


def test_the_server_speaks_the_cypher_of_a_real_install(cypher, database):
    version = cypher("CALL dbms.components() YIELD versions RETURN versions[0] AS v")[0]["v"]
    assert version == os.environ.get("KPLEX_NEO4J_VERSION", version)
    with database.driver.session() as session:
        language = session.run("EXPLAIN RETURN 1").consume().plan["args"]["version"]
    assert language.split()[-1] == ("25" if release(version) >= (2026, 2) else "5")


def test_it_says_what_to_install(monkeypatch, tmp_path):
    monkeypatch.delenv("KPLEX_SANDBOX", raising=False)
    monkeypatch.delenv("JAVA_HOME", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(java, "_USUAL_HOMES", ())
    monkeypatch.setitem(sys.modules, "testcontainers.core.docker_client", None)
    reason = kp.Sandbox.unavailable_reason()
    assert "testcontainers is not installed" in reason
    assert "No JDK" in reason
    with pytest.raises(kp.KplexError, match="needs Docker, or else Java and Maven"), kp.Sandbox():
        pass


def test_bad_options(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for options, message in [
            ({"port": taken.getsockname()[1]}, "Cannot use port"),
            ({"version": "latest"}, "such as 5.26"),
            ({"heap": "big"}, "512m"),
        ]:
            with pytest.raises(kp.InputError, match=message):
                kp.Sandbox(**options)
    with pytest.raises(kp.InputError, match="Cannot write"):
        kp.Sandbox().write_env(tmp_path / "absent" / "env")


def test_settings_are_spelt_as_the_image_wants_them():
    configuration = Configuration("5.26.30", 1, "2g", {"db.tx_log.preallocate": "false"}, None, "")
    assert container.environment(configuration) == {
        "NEO4J_server_memory_heap_max__size": "2g",
        "NEO4J_db_tx__log_preallocate": "false",
    }
