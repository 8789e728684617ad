import csv
import json
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pyarrow.json
import pyarrow.parquet
import pytest

BIRDS = ["emu", "hen", "jay", "kea", "owl", "tit"]
TREES = ["ash", "elm", "fir", "oak", "yew"]
FISH = ["cod", "eel", "gar", "ray"]
READERS = {
    "csv": pa.csv.read_csv,
    "jsonl": pa.json.read_json,
    "parquet": pa.parquet.read_table,
    "arrow": lambda path: pa.ipc.open_file(path).read_all(),
}


def pick(report, *names):
    return [report[name] for name in names]


@pytest.mark.parametrize("line", ["communities", "max -k 2", "enumerate -k 2 --min-size 4", "info"])
def test_json_has_the_shared_keys(kplex, line):
    report = kplex(f"{line} edges.csv --json").json
    assert pick(report, "nodes", "edges") == [16, 29]
    assert list(report["seconds"]) == ["read", "compute", "write"]
    assert report["seconds"]["compute"] > 0
    assert "transport" not in report


@pytest.mark.parametrize("method", ["auto", "bnb", "maple", "maple-com", "maple-hyb"])
def test_max_reports_a_proof(kplex, method):
    report = kplex(f"max edges.csv -k 2 --json --method {method}").json
    assert sorted(report["members"]) == BIRDS
    assert pick(report, "size", "optimal", "upper_bound", "connected") == [6, True, 6, True]


@pytest.mark.parametrize("method", ["dcc", "kls"])
def test_max_by_local_search(kplex, method):
    run = kplex(f"max edges.csv -k 2 --method {method} --seed 5 --stop-at 6 --max-steps 9999")
    assert sorted(run.out.split()) == BIRDS


def test_max_containing_a_node(kplex):
    assert sorted(kplex("max edges.csv -k 2 --containing ash").out.split()) == TREES


def test_containing_takes_an_integer_key(kplex):
    Path("numbers.txt").write_text("1 2\n2 3\n1 3\n3 40\n")
    assert kplex("max numbers.txt -k 1 --containing 40 --json").json["members"] == [3, 40]


def test_enumerate_prints_a_kplex_per_line(kplex):
    lines = kplex("enumerate edges.csv -k 2 --min-size 4").out.splitlines()
    assert sorted(sorted(line.split()) for line in lines) == [TREES, FISH, BIRDS]


def test_count_puts_the_number_alone_on_stdout(kplex):
    assert kplex("enumerate edges.csv -k 2 --min-size 4 --count").out == "3\n"
    report = kplex("enumerate edges.csv -k 2 --min-size 4 --count --json").json
    assert pick(report, "count", "complete", "sizes") == [3, True, {"4": 1, "5": 1, "6": 1}]


def test_top_needs_no_minimum_size(kplex):
    report = kplex("enumerate edges.csv -k 2 --top 2 --json").json
    assert [sorted(members) for members in report["plexes"]] == [BIRDS, TREES]


def test_reaching_the_limit_is_success(kplex, endless_graph):
    assert len(kplex(f"enumerate {endless_graph} -k 3 --min-size 9 --limit 7").out.split("\n")) == 8


@pytest.mark.parametrize("ending", READERS)
def test_each_command_saves_its_columns(kplex, ending):
    def saved(line):
        kplex(f"{line} edges.csv -k 2 -o out.{ending}")
        return READERS[ending](f"out.{ending}")

    assert sorted(saved("max").to_pydict().pop("node")) == BIRDS
    assert saved("communities").column_names[:3] == ["node", "community", "primary"]
    listing = saved("enumerate --min-size 4")
    shape = (["plex", "node"], 15) if ending == "csv" else (["plex", "size", "members"], 3)
    assert (listing.column_names, len(listing)) == shape


def test_standard_output_takes_a_format(kplex):
    rows = csv.DictReader(kplex("max edges.csv -k 2 -o -").out.splitlines())
    assert sorted(row["node"] for row in rows) == BIRDS
    lines = kplex("max edges.csv -k 2 --output-format jsonl").out.splitlines()
    assert sorted(json.loads(line)["node"] for line in lines) == BIRDS


@pytest.mark.parametrize("method", ["cover", "disjoint", "percolation"])
def test_communities_are_the_three_groups(kplex, method):
    report = kplex(f"communities edges.csv --method {method} --json -o out.csv").json
    assert pick(report, "communities", "largest", "complete") == [3, 6, True]
    assert pick(report, "nodes_written", "nodes_cleared") == [0, 0]
    labels = {row["node"]: row["community"] for row in READERS["csv"]("out.csv").to_pylist()}
    assert report["nodes_labelled"] == len(labels)
    assert [len({labels[node] for node in group}) for group in (BIRDS, TREES, FISH)] == [1, 1, 1]


def test_attach_labels_the_fringe(kplex):
    assert kplex("communities edges.csv --attach --json").json["nodes_labelled"] == 16


def test_table_lists_the_largest_first(kplex):
    header, *rows = (line.split() for line in kplex("communities edges.csv").out.splitlines())
    assert [row[header.index("size")] for row in rows] == ["6", "5", "4"]


def test_no_community_comes_with_advice(kplex):
    run = kplex("communities edges.csv --min-size 9")
    assert run.out == ""
    assert "6 nodes" in run.err


@pytest.mark.parametrize("line", ["communities", "max -k 2"])
def test_plot(kplex, line):
    kplex(f"{line} edges.csv --plot out.html")
    assert "kea" in Path("out.html").read_text(encoding="utf-8")


def test_checkpoint_counts_and_writes_parts(kplex):
    line = "enumerate edges.csv -k 2 --min-size 4 --json"
    assert kplex(f"{line} --count --checkpoint counted").json["count"] == 3
    assert kplex(f"{line} -o parts --checkpoint listed").json["count"] == 3
    assert sorted(pa.parquet.read_table("parts")["size"].to_pylist()) == [4, 5, 6]


def test_time_limit_leaves_a_readable_listing(kplex, endless_graph):
    line = f"enumerate {endless_graph} -k 3 --min-size 9 --time-limit 0.1 --json -o out.parquet"
    report = kplex(line, code=3).json
    assert report["complete"] is False
    assert report["count"] == pa.parquet.read_metadata("out.parquet").num_rows


def test_time_limit_on_a_labelling_exits_3(kplex, endless_graph):
    line = f"communities {endless_graph} -k 3 --method disjoint --time-limit 0.1 --json"
    assert kplex(line, code=3).json["complete"] is False


def test_time_limit_on_max_exits_0(kplex, endless_graph):
    report = kplex(f"max {endless_graph} -k 3 --time-limit 0.1 --json").json
    assert report["optimal"] is False
    assert report["upper_bound"] > report["size"] == len(report["members"])


def test_dropped_edges_are_counted(kplex):
    Path("messy.txt").write_text("1 2\n2 1\n1 2\n3 3\n")
    report = kplex("info messy.txt --json").json
    assert pick(report, "edges", "loops_dropped", "repeats_dropped") == [1, 1, 2]


@pytest.mark.parametrize("line", ["max -k 1", "enumerate -k 1 --min-size 3", "communities -k 1"])
def test_keys_are_neither_markup_nor_escape_codes(kplex, line):
    a, b, c = "[/b]", "\x1b[31m", ":x:"
    Path("odd.csv").write_text(f"source,target\n{a},{b}\n{b},{c}\n{a},{c}\n")
    out = kplex(f"{line} odd.csv").out
    assert "\x1b" not in out
    assert all(text in out for text in (a, "1b[31m", c))
