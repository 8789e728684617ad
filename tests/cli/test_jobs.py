import json
import signal
from pathlib import Path

import pytest


def write_job(text, path="job.toml"):
    Path(path).write_text(text)
    return path


def test_a_job_equals_its_command_line(kplex):
    job = write_job('source = "edges.csv"\nk = 2\nmin_size = 5\nattach = true\nheader = true')
    report = kplex("run", job).json
    direct = kplex("communities edges.csv -k 2 --min-size 5 --attach --header --json").json
    assert (report["status"], report["exit_code"], report["communities"]) == ("done", 0, 2)
    assert report | direct == report | {"seconds": direct["seconds"]}


def test_paths_are_relative_to_the_job_file(kplex):
    Path("jobs").mkdir()
    text = 'command = "max"\nsource = "../edges.csv"\nk = 2\noutput = "a.csv"\nreport = "a.json"'
    run = kplex("run", write_job(text, "jobs/max.toml"))
    assert json.loads(Path("jobs/a.json").read_text()) == run.json
    assert len(Path("jobs/a.csv").read_text().splitlines()) == 1 + run.json["size"] == 7


@pytest.mark.parametrize(("source", "code"), [("edges.csv", 0), ("absent.csv", 2)])
def test_every_log_line_is_json(kplex, source, code):
    run = kplex("run", write_job(f'source = "{source}"\nreport = "a.json"'), code=code)
    lines = [json.loads(line) for line in run.err.splitlines()]
    assert {tuple(line) for line in lines} == {("time", "level", "message")}
    assert lines[-1]["level"] == ("error" if code else "info")
    assert json.loads(Path("a.json").read_text())["exit_code"] == code


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("min-sise = 4", "Did you mean min-size?"),
        ("top = 4", "no key 'top'"),
        ("[search]\nk = 2", "no tables"),
        ('password = "hunter2"', "no secrets"),
        ('NEO4J_PASSWORD = "hunter2"', "no secrets"),
        ('[neo4j]\npassword = "hunter2"', "no tables"),
        ('source = "bolt://neo4j:hunter2@127.0.0.1:1"', "no secrets"),
        ('command = "sandbox"', "command must be one of"),
        ("version = 2", "version 2"),
        ("k = 2.5", "2.5"),
        ("k = [2, 3]", "k must be one"),
        ("label = []", "label must be one or more"),
        ("write = true", "write must be"),
        ('attach = "no"', "true or false"),
        ("min-size = 4\nmin_size = 5", "twice"),
        ("k = = 2", "line 1"),
        ('report = "job.toml"', "different files"),
        ('report = "nowhere/a.json"', "no folder"),
    ],
)
def test_a_bad_job_is_refused(kplex, text, cause):
    run = kplex("run", write_job(text), code=2)
    assert run.json["status"] == "failed"
    assert cause in run.json["error"]
    assert "hunter2" not in run.out + run.err
    assert Path("job.toml").read_text() == text


def test_a_missing_job_file(kplex):
    assert "absent.toml" in kplex("run absent.toml", code=2).json["error"]


def test_a_job_cut_short(kplex, endless_graph):
    text = f'command="enumerate"\nsource="{endless_graph}"\nk=3\nmin-size=9\ntime-limit=0.1'
    assert kplex("run", write_job(text), code=3).json["status"] == "incomplete"


def test_runs_do_not_overlap_and_a_killed_one_leaves_no_lock(kplex, start, endless_graph):
    job = write_job(f'command = "max"\nsource = "{endless_graph}"\nk = 3\nreport = "a.json"')
    first = start(f"run {job}")
    assert json.loads(first.stderr.readline())["message"].startswith("Read")

    assert "Another run" in kplex("run", job, code=1).json["error"]
    assert not Path("a.json").exists()

    first.send_signal(signal.SIGKILL)
    first.wait()
    assert kplex("run", write_job('source = "edges.csv"')).json["status"] == "done"
