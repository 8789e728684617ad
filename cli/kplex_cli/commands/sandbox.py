import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

import kplex_graphdb as kp

from ..display import progress_bar
from ..messages import log
from ..options import option
from ..output import check_writable

_LEFT_BY_A_SANDBOX = (
    rb"NEO4J_URI=bolt://127\.0\.0\.1:\d+\s.*NEO4J_PASSWORD=[0-9a-f]{32}\s+NEO4J_DATABASE=neo4j"
)


def sandbox(
    env_file: Annotated[
        Path,
        option(None, "--env-file", "PATH", "Gets the NEO4J_* settings once the server answers."),
    ] = Path("sandbox.env"),
    plugin: Annotated[
        bool, option(None, "--plugin/--no-plugin", None, "Install the kplex.* Cypher procedures.")
    ] = True,
    neo4j_version: Annotated[
        str | None,
        option(None, "--neo4j-version", "VERSION", "Such as 2026.08.1. Default: a 5.26 release."),
    ] = None,
    heap: Annotated[str, option(None, "--heap", "SIZE", "The server's Java heap.")] = "1g",
    port: Annotated[
        int | None, option(None, "--port", "PORT", "The Bolt port. Default: a free one.")
    ] = None,
) -> None:
    """Run a throwaway local Neo4j until interrupted.

    Needs Docker, or Java and Maven. The data and the env file are removed at the end.
    """
    _check_replaceable(env_file)
    with running(kp.Sandbox(version=neo4j_version, plugin=plugin, heap=heap, port=port)) as server:
        try:
            server.write_env(env_file)
            log.info(f"Use it from another terminal with --env-file {env_file}. Ctrl-C stops it.")
            server.wait()
        finally:
            if env_file.is_file() and server.auth[1].encode() in env_file.read_bytes():
                env_file.unlink()


@contextmanager
def running(server: "kp.Sandbox") -> "Iterator[kp.Sandbox]":
    with ExitStack() as stack:
        with progress_bar("Starting Neo4j"):
            stack.enter_context(server)
        log.info(f"Neo4j is ready at {server.uri}.")
        yield server


def _check_replaceable(env_file: Path) -> None:
    """Elsewhere --env-file names real credentials, which a slip here must not destroy."""
    check_writable(env_file)
    if not env_file.exists():
        return
    if env_file.is_file():
        content = env_file.read_bytes().strip()
        if not content or re.fullmatch(_LEFT_BY_A_SANDBOX, content, re.DOTALL):
            return
    raise kp.InputError(f"{env_file} exists, and no sandbox wrote it. Name another file.")
