import json
import os
import random
import shutil
import subprocess
import sys
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import pexpect
import pytest

from kplex_cli.main import execute

EXAMPLES = Path(__file__).parents[2] / "examples"


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    """Each test runs beside a copy of examples/, and away from the developer's own database."""
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def kplex(capfd):
    """Runs a command in this process, and checks its exit code."""

    def run(line, *more, code=0):
        capfd.readouterr()
        outcome = Outcome(execute([*line.split(), *map(str, more)]), *capfd.readouterr())
        assert outcome.code == code, outcome.err
        assert "Traceback" not in outcome.err
        return outcome

    return run


@pytest.fixture
def executable():
    return shutil.which("kplex", path=Path(sys.executable).parent)


@pytest.fixture
def start(executable):
    """Starts the installed program, with pipes unless told otherwise."""
    started = []

    def run(line, **settings):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        started.append(subprocess.Popen([executable, *line.split()], text=True, **pipes | settings))
        return started[-1]

    yield run
    for process in started:
        with process:
            process.kill()


@pytest.fixture
def in_terminal(executable):
    """Starts the installed program on a pseudo-terminal."""
    with ExitStack() as started:

        def run(line):
            env = os.environ | {"TERM": "xterm"}
            process = pexpect.spawn(executable, line.split(), 60, env=env, encoding="utf-8")
            return started.enter_context(process)

        yield run


@pytest.fixture
def endless_graph():
    """Dense and random: no listing or proof of its 3-plexes ends during a test."""
    rng = random.Random(1)
    edges = (f"{a} {b}\n" for a, b in combinations(range(250), 2) if rng.random() < 0.85)
    Path("endless.txt").write_text("".join(edges))
    return "endless.txt"
