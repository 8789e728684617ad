import json
import pickle
import random
import subprocess
import sys
from collections import Counter

import duckdb
import polars
import pytest

import brute_force
import kplex_graphdb as kp
from kplex_graphdb.distribute import enumeration
from kplex_graphdb.distribute.ranges import ranges_from_first, ranges_from_last


@pytest.fixture
def searched(monkeypatch):
    """The numbers of the ranges that get searched."""
    numbers = []
    search = enumeration._search_range

    def recording(job, number, run):
        numbers.append(number)
        return search(job, number, run)

    monkeypatch.setattr(enumeration, "_search_range", recording)
    return numbers


@pytest.mark.parametrize("count", [0, 1, 64, 65, 1000, 1_000_003])
def test_ranges_hold_each_seed_once(count):
    for ranges in ranges_from_last(count), list(ranges_from_first(count, 512)):
        assert [0, *(seeds.stop for seeds in ranges)] == [*(seeds.start for seeds in ranges), count]
        assert all(ranges)
        assert len(ranges) < 1000


def test_parts_agree_with_brute_force(tmp_path, read_parts):
    rng = random.Random(2)
    for case in range(40):
        nodes, k = rng.randint(1, 10), rng.randint(1, 3)
        edges = brute_force.random_edges(rng, nodes, rng.random())
        min_size, node = 2 * k - 1 + rng.randint(0, 2), rng.choice([None, 0])
        known = brute_force.maximal_kplexes(nodes, edges, k, min_size)
        known = sorted(sorted(plex) for plex in known if node in (None, *plex))
        graph, folder = brute_force.graph_of(nodes, edges), tmp_path / str(case)
        count = kp.write_maximal_kplexes(graph, k, min_size, folder, containing=node)
        assert read_parts(folder) == known
        assert (count.sizes, count.complete) == (Counter(map(len, known)), True)


def test_other_tools_read_the_folder(graph, plexes, tmp_path):
    kp.write_maximal_kplexes(graph, 2, 6, tmp_path)
    assert len(polars.read_parquet(tmp_path)) == len(plexes)
    assert len(duckdb.read_parquet(f"{tmp_path}/*.parquet")) == len(plexes)


KILLED_RUN = """
import os, pickle, signal, sys
import kplex_graphdb as kp

def die_midway(progress):
    if progress.found and any(name.startswith(".part") for name in os.listdir("out")):
        if progress.done >= 20:
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

graph = pickle.load(sys.stdin.buffer)
kp.write_maximal_kplexes(graph, 2, 6, "out", checkpoint="saved", progress=die_midway)
"""


def test_a_killed_run_resumes(graph, plexes, tmp_path, read_parts, searched):
    command = [sys.executable, "-c", KILLED_RUN]
    assert subprocess.run(command, input=pickle.dumps(graph), cwd=tmp_path).returncode not in (0, 1)
    folder, saved = tmp_path / "out", tmp_path / "saved"
    assert 0 < len(read_parts(folder)) < len(plexes)
    assert not (folder / "_SUCCESS").exists()

    count = kp.write_maximal_kplexes(graph, 2, 6, folder, checkpoint=saved)
    assert (count, count.complete) == (len(plexes), True)
    assert read_parts(folder) == plexes
    assert 0 < len(searched) <= 20
    assert [path.name for path in folder.iterdir() if path.suffix != ".parquet"] == ["_SUCCESS"]


def test_a_record_cut_at_any_point_resumes(graph, plexes, tmp_path, searched):
    kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path)
    path = tmp_path / "_checkpoint.jsonl"
    whole = path.read_bytes()
    header = whole.index(b"\n")
    for length in [0, 9, header, header + 1, header + 9, len(whole) // 2, len(whole) - 1]:
        path.write_bytes(whole[:length])
        searched.clear()
        count = kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path)
        assert count.sizes == Counter(map(len, plexes))
        assert len(searched) == 40 - max(0, whole[:length].count(b"\n") - 1)
        assert path.read_bytes() == whole


def test_only_lost_parts_are_written_again(graph, plexes, tmp_path, read_parts, searched):
    kp.write_maximal_kplexes(graph, 2, 6, tmp_path, checkpoint=tmp_path)
    lost, damaged, *_ = sorted(tmp_path.glob("part-*"))
    lost.unlink()
    damaged.write_bytes(b"PAR1")
    searched.clear()
    assert kp.write_maximal_kplexes(graph, 2, 6, tmp_path, checkpoint=tmp_path) == len(plexes)
    assert len(searched) == 2
    assert read_parts(tmp_path) == plexes


def test_a_finished_count_does_not_pass_for_a_listing(graph, plexes, tmp_path, read_parts):
    kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path / "saved")
    kp.write_maximal_kplexes(graph, 2, 6, tmp_path / "out", checkpoint=tmp_path / "saved")
    assert read_parts(tmp_path / "out") == plexes


def test_a_time_limit_leaves_whole_parts(tmp_path, read_parts):
    endless = kp.Graph.from_edges(brute_force.random_edges(random.Random(1), 120, 0.8))
    count = kp.write_maximal_kplexes(endless, 4, 24, tmp_path, time_limit=0.2)
    assert not count.complete
    assert len(read_parts(tmp_path)) == count
    assert {path.suffix for path in tmp_path.iterdir()} == {".parquet"}


def test_another_graph_or_other_settings_are_refused(tmp_path):
    edges = [(1, 2), (2, 3), (3, 4), (4, 1), (4, 5)]
    graph = kp.Graph.from_edges(edges)
    kp.count_maximal_kplexes(graph, 2, 3, checkpoint=tmp_path)
    before = (tmp_path / "_checkpoint.jsonl").read_bytes()
    for change, message in [
        ({"graph": kp.Graph.from_edges([*edges[:-1], (3, 5)])}, "another graph"),
        ({"graph": kp.Graph.from_edges([*edges[:-1], (4, 6)])}, "another graph"),
        ({"k": 1}, "k = 2, not 1"),
        ({"min_size": 4}, "min_size = 3, not 4"),
        ({"containing": 2}, "containing = None, not 2"),
    ]:
        arguments = {"graph": graph, "k": 2, "min_size": 3} | change
        with pytest.raises(kp.InputError, match=message):
            kp.count_maximal_kplexes(**arguments, checkpoint=tmp_path)
    assert (tmp_path / "_checkpoint.jsonl").read_bytes() == before
    reordered = kp.Graph.from_edges(edges[::-1])
    assert kp.count_maximal_kplexes(reordered, 2, 3, checkpoint=tmp_path, threads=3).complete


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (json.dumps({"format": "kplex-enumeration", "version": 2}) + "\n", "format version 2"),
        ("my notes\n", "is no checkpoint"),
        ("[]\n", "is no checkpoint"),
    ],
)
def test_an_unknown_record_is_refused_and_kept(graph, tmp_path, content, message):
    (tmp_path / "_checkpoint.jsonl").write_text(content)
    with pytest.raises(kp.InputError, match=message):
        kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path)
    assert (tmp_path / "_checkpoint.jsonl").read_text() == content


def test_two_runs_cannot_share_a_checkpoint(graph, tmp_path):
    def start_another(progress):
        if progress.total:
            kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path)

    with pytest.raises(kp.KplexError, match="Another run"):
        kp.count_maximal_kplexes(graph, 2, 6, checkpoint=tmp_path, progress=start_another)


def test_a_folder_takes_one_listing_only(graph, plexes, tmp_path, read_parts):
    for _ in range(2):
        kp.write_maximal_kplexes(graph, 2, 6, tmp_path)
    with pytest.raises(kp.InputError, match="new or empty folder"):
        kp.write_maximal_kplexes(graph, 2, 7, tmp_path)
    with pytest.raises(kp.InputError, match="is a file"):
        kp.write_maximal_kplexes(graph, 2, 6, tmp_path / "_SUCCESS")
    with pytest.raises(kp.InputError, match="path of a folder"):
        kp.write_maximal_kplexes(graph, 2, 6, "s3://bucket/plexes")
    assert read_parts(tmp_path) == plexes
