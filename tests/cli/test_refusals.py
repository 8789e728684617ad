import socket
from pathlib import Path

import pytest

from kplex_cli import startup


# The file does not exist, so naming the option shows that it was checked before any reading.
@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("max", "-k"),
        ("max -k 0", "k must be at least 1"),
        ("max -k two", "two"),
        ("max -k 2 --method best", "maple"),
        ("max -k 2 --threads 0", "threads"),
        ("max -k 2 --time-limit -1", "time limit"),
        ("max -k 2 --time-limit nan", "time limit"),
        ("max -k 2 -o out.xlsx", "out.xlsx"),
        ("max -k 2 -o nowhere/out.csv", "no folder"),
        ("max -k 2 -o . --output-format csv", "it is a folder"),
        ("max -k 2 -o - --json", "--json"),
        ("max -k 2 --plot nowhere/out.html", "no folder"),
        ("max -k 2 --plot out.png", ".html"),
        ("communities -k -1", "k must be at least 1"),
        ("communities --write community", "--write applies only to Neo4j"),
        ("communities --label Person", "--label applies only to Neo4j"),
        ("communities --dry-run", "without --write"),
        ("communities --write community --batch-size 0", "--batch-size"),
        ("enumerate -k 3", "--min-size"),
        ("enumerate -k 3 --min-size 4", "2k - 1 = 5"),
        ("enumerate -k 3 --min-size 4 --count", "2k - 1 = 5"),
        ("enumerate -k 3 --min-size 5 --count --top 2", "only one of"),
        ("enumerate -k 3 --min-size 5 --count -o out.csv", "--count"),
        ("enumerate -k 3 --min-size 5 --checkpoint saved -o out.csv", "Parquet parts"),
        ("enumerate -k 3 --top 5 --checkpoint saved", "--top"),
        ("demo -k 0", "k must be at least 1"),
    ],
)
def test_bad_options_are_refused_first(kplex, line, cause):
    before = set(Path().iterdir())
    run = kplex(line, "absent.csv", code=2)
    assert cause in run.err
    assert "absent.csv" not in run.err
    assert run.out == ""
    assert set(Path().iterdir()) == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info absent.csv", "absent.csv"),
        ("demo absent.csv", "absent.csv"),
        ("info", "NEO4J_URI"),
        ("info localhost:7687", "bolt://host:7687"),
        ("info --env-file absent.env", "absent.env"),
        ("info --format csv", "--format applies only to files"),
        ("max edges.csv -k 2 --containing dodo", "dodo"),
        ("maximum edges.csv", "No such command"),
    ],
)
def test_bad_input_names_the_cause(kplex, line, cause):
    assert cause in kplex(line, code=2).err


@pytest.mark.parametrize(
    "line", ["max edges.csv -k 2 -o ./edges.csv", "sandbox --env-file edges.csv"]
)
def test_an_input_is_never_overwritten(kplex, line):
    before = Path("edges.csv").read_bytes()
    kplex(line, code=2)
    assert Path("edges.csv").read_bytes() == before


def test_a_missing_extra_says_how_to_install_it(kplex, monkeypatch):
    monkeypatch.setattr(startup, "find_spec", lambda module: None)
    assert ".[dask]" in kplex("communities edges.csv --scheduler tcp://127.0.0.1:1", code=2).err


def test_a_server_that_is_down_exits_1(kplex):
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        address = "{}:{}".format(*not_listening.getsockname())
        assert address in kplex(f"info bolt://{address}", code=1).err


@pytest.mark.parametrize("line", ["info {}", "info edges.csv {}", "{}", "max -k {}"])
def test_a_password_in_a_uri_is_not_repeated(kplex, line):
    run = kplex(line.format("bolt://neo4j:hunter@2@127.0.0.1:1"), code=2)
    assert "hunter" not in run.out + run.err


def test_messages_carry_no_escape_codes(kplex):
    assert "\x1b" not in kplex("info edges.csv", "\x1b[2J", code=2).err
    assert "\x1b" not in kplex("info", "\x1b[2J.csv", code=2).err
