import csv

import pytest

import kplex_graphdb as kp

MOST_RESULTS = 3_000_000
MOST_PEER_SECONDS = 12


def test_quick_rows_of_the_published_counts(data_dir):
    with (data_dir / "expected" / "enumeration.tsv").open() as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    quick = [
        row
        for row in rows
        if int(row["count"]) < MOST_RESULTS and float(row["plexenum_s"] or 0) < MOST_PEER_SECONDS
    ]
    assert len(quick) >= 20
    for row in quick:
        graph = kp.read_graph(data_dir / "graphs" / f"{row['graph']}.txt.gz")
        count = kp.count_maximal_kplexes(graph, int(row["k"]), int(row["min_size"]))
        assert (count, count.complete) == (int(row["count"]), True), row


@pytest.mark.parametrize(
    ("name", "k", "min_size", "known"),
    [("jazz", 2, 3, 29105), ("wiki-vote", 3, 20, 156727), ("tech-WHOIS", 2, 62, 15275)],
)
def test_listings_on_every_build(isa, data_dir, name, k, min_size, known):
    graph = kp.read_graph(data_dir / "graphs" / f"{name}.txt.gz")
    plexes = {frozenset(members) for members in kp.maximal_kplexes(graph, k, min_size, threads=4)}
    assert len(plexes) == known
    assert min(map(len, plexes)) >= min_size
