"""The docs' examples run, and the reference matches the commands."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import cli_reference
import kplex_graphdb as kp

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    text = (ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


@pytest.fixture
def readers_setup(neo4j_server, database, monkeypatch):
    """What the examples assume: a checkout, and a database of people with its credentials."""
    shutil.copytree(ROOT / "examples", "examples")
    database.load(kp.read_graph("edges.csv"), label="Person", rel_type="KNOWS", key="id")
    for name in ("neo4j.env", "sandbox.env"):
        kp.Sandbox.write_env(neo4j_server, name)
    for name, value in neo4j_server.env.items():
        monkeypatch.setenv(name, value)


def labelled_people(cypher):
    return len(cypher("MATCH (n:Person) WHERE n.community IS NOT NULL RETURN n.id"))


def test_the_reference_is_current():
    assert cli_reference.PAGE.read_text(encoding="utf-8") == cli_reference.current_page(), (
        "run `make docs`"
    )


@pytest.mark.parametrize("command", cli_reference.visible_commands())
def test_help_and_reference_name_the_same_options(kplex, command):
    flags = set(re.findall(r"(?<= )--[a-z][a-z0-9-]+", kplex(f"{command} --help").out))
    assert "--help" in flags
    assert not [flag for flag in flags - {"--help"} if flag not in cli_reference.reference()]


@pytest.mark.parametrize("page", ["README.md", "docs/cli.md"])
def test_shell_examples(kplex, readers_setup, page):
    script = "".join(blocks(page, "sh")).replace("\\\n", " ")
    commands = [shlex.split(line, comments=True) for line in script.splitlines() if line]
    ours = [words[1:] for words in commands if words[:1] == ["kplex"]]
    assert ours
    for name, *arguments in ours:
        # A sandbox runs until it is interrupted, so only its options are tried.
        kplex(name, *arguments, *(["--help"] if name == "sandbox" else []))

    makefile = (ROOT / "Makefile").read_text()
    assert all(f"\n{words[1]}:" in makefile for words in commands if words[:1] == ["make"])


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python_examples(readers_setup, cypher, page):
    exec("\n".join(blocks(page, "python")), {})
    assert labelled_people(cypher) > 0


def test_the_example_job(kplex, readers_setup, cypher):
    Path("job.toml").write_text(*blocks("docs/jobs.md", "toml"))
    assert kplex("run job.toml").json["nodes_written"] == labelled_people(cypher) > 0


def test_the_python_page_names_everything_public():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in kp.__all__ if not re.search(rf"\b{name}\b", page)] == []


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *(ROOT / "docs").rglob("*.md")]
    links = [
        page.parent / target
        for page in pages
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert links
    assert [link for link in links if not link.exists()] == []
