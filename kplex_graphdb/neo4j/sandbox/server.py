"""What the two ways of running a sandbox have in common."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

HOST = "127.0.0.1"
USERNAME = "neo4j"


@dataclass(frozen=True)
class Configuration:
    """Everything that a server is started with."""

    version: str
    port: int
    heap: str
    settings: Mapping[str, str]
    plugin_jar: Path | None
    password: str = field(repr=False)


class Server(Protocol):
    def start(self) -> None:
        """Return once the server answers."""

    def wait(self) -> str:
        """Return the last words of the server once it has ended."""

    def stop(self) -> None:
        """End the server and remove its data, however far `start` got."""


def release(version: str) -> tuple[int, int]:
    """(5, 26) or (2026, 8): the two numbering schemes compare correctly."""
    major, minor = version.split(".")[:2]
    return int(major), int(minor)


def base_settings(version: str, port: int) -> dict[str, str]:
    """Bolt with authentication, little disk and memory, and nothing that calls out."""
    settings = {
        "server.bolt.enabled": "true",
        "server.bolt.advertised_address": f"{HOST}:{port}",
        "dbms.security.auth_enabled": "true",
        "dbms.usage_report.enabled": "false",
        "server.config.strict_validation.enabled": "false",
        "server.memory.pagecache.size": "1g",
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "false",
    }
    since = {
        (2025, 11): {"dbms.fleet_manager.enabled": "false"},
        (2026, 2): {"db.query.default_language": "CYPHER_25"},
        (2026, 5): {"server.fleet_discovery.enabled": "false"},
    }
    for first_release, added in since.items():
        if release(version) >= first_release:
            settings |= added
    return settings
