"""Neo4j's own image, run through testcontainers, whose reaper removes it if the parent dies."""

import logging
import os
from contextlib import closing
from pathlib import Path

from ...errors import DatabaseError, KplexError
from .server import HOST, USERNAME, Configuration

logger = logging.getLogger(__name__)

_BOLT_PORT = 7687


def check_tools() -> None:
    """Raise a KplexError that says what to install, unless a Docker engine answers."""
    try:
        from testcontainers.core.docker_client import DockerClient, get_docker_host
    except ImportError:
        raise KplexError(
            "testcontainers is not installed; it comes with the extra `docker` of this package."
        ) from None
    if not (get_docker_host() or os.name == "nt" or Path("/var/run/docker.sock").exists()):
        raise KplexError("No Docker engine was found. Install Docker and start it.")
    try:
        with closing(DockerClient(timeout=5).client) as client:
            client.ping()
    except Exception:  # The client lets the errors of its several transports through.
        raise KplexError("The Docker engine does not answer. Start it.") from None


def environment(configuration: Configuration) -> dict[str, str]:
    """The settings, spelt as the image wants them."""
    settings = {"server.memory.heap.max_size": configuration.heap, **configuration.settings}
    return {
        "NEO4J_" + name.replace("_", "__").replace(".", "_"): value
        for name, value in settings.items()
    }


class ContainerServer:
    def __init__(self, configuration: Configuration) -> None:
        from testcontainers.community.neo4j import Neo4jContainer

        self._image = f"neo4j:{configuration.version}"
        self._container = Neo4jContainer(
            self._image, username=USERNAME, password=configuration.password
        ).with_envs(**environment(configuration))
        # Docker takes an address beside the port; without one it listens on every interface.
        self._container.ports = {str(_BOLT_PORT): (HOST, configuration.port)}  # type: ignore[dict-item]
        if jar := configuration.plugin_jar:
            self._container.with_volume_mapping(jar, f"/plugins/{jar.name}")

    def start(self) -> None:
        logger.info("Starting %s in Docker", self._image)
        try:
            self._container.start()
        except Exception as error:  # Docker, the wait strategy and the driver share no base class.
            raise DatabaseError(
                f"The sandbox did not start in Docker: {error}. "
                "Set KPLEX_SANDBOX=maven to run it with the local Java."
            ) from error

    def wait(self) -> str:
        outcome = self._container.get_wrapped_container().wait()
        return f"(exit code {outcome['StatusCode']})"

    def stop(self) -> None:
        self._container.stop()
