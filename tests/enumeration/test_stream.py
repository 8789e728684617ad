"""Laziness, limits and interruption, on a graph whose listing would never end."""

import pickle
import random
import subprocess
import sys
import threading
import time

import pyarrow as pa
import pytest

import brute_force
import kplex_graphdb as kp

SQUARE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("d", "é")]


@pytest.fixture(scope="module")
def endless():
    return brute_force.graph_of(150, brute_force.random_edges(random.Random(1), 150, 0.8))


def search_threads():
    return [thread for thread in threading.enumerate() if thread.name.startswith("kplex")]


def test_results_carry_the_users_keys_in_every_form():
    graph = kp.Graph.from_edges(SQUARE)
    assert [sorted(members) for members in kp.maximal_kplexes(graph, 2, 4)] == [list("abcd")]
    for table in (
        kp.maximal_kplexes(graph, 2, 3).to_arrow(),
        pa.table(kp.maximal_kplexes(graph, 2, 3)),
    ):
        assert table["plex"].to_pylist() == [0, 1, 2]
        assert sorted(table["size"].to_pylist()) == [3, 3, 4]
        assert {"".join(sorted(row)) for row in table["members"].to_pylist()} == {
            "abcd",
            "adé",
            "cdé",
        }


def test_an_empty_listing_keeps_its_columns():
    stream = kp.maximal_kplexes(kp.Graph.from_edges([]), 2, 3)
    assert stream.to_arrow().column_names == ["plex", "size", "members"]
    assert (stream.count, stream.complete) == (0, True)


def test_a_count_is_an_int_that_survives_pickling():
    count = pickle.loads(pickle.dumps(kp.count_maximal_kplexes(kp.Graph.from_edges(SQUARE), 2, 3)))
    assert (count, count.sizes, count.complete) == (3, {3: 2, 4: 1}, True)


def test_limit_ends_the_search(endless):
    stream = kp.maximal_kplexes(endless, 3, 8, limit=5000)
    assert stream.to_arrow()["plex"].to_pylist() == list(range(5000))
    assert (stream.count, stream.complete, search_threads()) == (5000, False, [])


def test_a_limit_that_is_not_reached_leaves_the_listing_complete():
    stream = kp.maximal_kplexes(kp.Graph.from_edges(SQUARE), 2, 3, limit=4)
    assert (len(list(stream)), stream.complete) == (3, True)


def test_dropping_the_stream_stops_its_threads(endless):
    stream = kp.maximal_kplexes(endless, 3, 8, threads=3)
    assert not search_threads()
    next(stream)
    assert len(search_threads()) == 3
    del stream
    assert not search_threads()


def test_threads_wait_for_a_slow_reader(endless):
    reports = []
    with kp.maximal_kplexes(endless, 3, 8, threads=2, progress=reports.append) as stream:
        batches = stream.batches()
        next(batches)
        while not reports or not reports[-1].found:
            next(batches)
        time.sleep(0.5)
        next(batches)
    assert reports[-1].total == 150
    assert reports[-1].found - stream.count < 250_000


def test_the_time_limit_leaves_a_valid_partial_result(endless):
    count = kp.count_maximal_kplexes(endless, 3, 8, time_limit=0.3)
    assert count > 0
    assert not count.complete
    stream = kp.maximal_kplexes(endless, 3, top=2, time_limit=0.3)
    assert len(list(stream)) == 2
    assert not stream.complete


def test_ctrl_c_stops_the_threads(endless):
    def interrupt(progress):
        if progress.found:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        kp.count_maximal_kplexes(endless, 3, 8, progress=interrupt)
    assert not search_threads()


def test_a_program_can_exit_with_an_unfinished_stream(endless):
    program = (
        "import pickle, sys, kplex_graphdb as kp;"
        "stream = kp.maximal_kplexes(pickle.load(sys.stdin.buffer), 3, 8); next(stream)"
    )
    ended = subprocess.run(
        [sys.executable, "-c", program],
        input=pickle.dumps(endless),
        capture_output=True,
        timeout=60,
    )
    assert (ended.returncode, ended.stderr) == (0, b"")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"k": 0, "min_size": 3}, "k must be at least 1"),
        ({"k": 2.5, "min_size": 9}, "whole number"),
        ({"k": 3, "min_size": 4}, "at least 2k - 1 = 5"),
        ({"k": 2}, "Give min_size"),
        ({"k": 2, "min_size": 3, "limit": 0}, "limit must be at least 1"),
        ({"k": 2, "limit": 1, "top": 1}, "not both"),
        ({"k": 2, "min_size": 3, "containing": "z"}, "no node"),
        ({"k": 2, "min_size": 3, "threads": 0}, "threads"),
        ({"k": 2, "min_size": 3, "time_limit": float("nan")}, "time limit"),
    ],
)
def test_bad_arguments_are_refused_before_the_first_read(options, cause):
    with pytest.raises(kp.InputError, match=cause):
        kp.maximal_kplexes(kp.Graph.from_edges(SQUARE), **options)
