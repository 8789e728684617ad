"""A Neo4j made of Maven Central's jars, run by the local Java."""

import hashlib
import logging
import os
import secrets
import shutil
import subprocess
import tempfile
from importlib.resources import files
from pathlib import Path

from ...errors import DatabaseError
from ..java import cache_directory, find_java, find_maven, run_maven
from .server import HOST, USERNAME, Configuration, release

logger = logging.getLogger(__name__)

_OPENED_PACKAGES = ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
_HASH_ROUNDS = 1024


def check_tools(version: str) -> None:
    """Raise a KplexError that says what to install, if anything is missing."""
    _java_for(version)
    if not _jar_folder(version).is_dir():
        find_maven()


class MavenServer:
    def __init__(self, configuration: Configuration) -> None:
        self._configuration = configuration
        self._home = Path(tempfile.mkdtemp(prefix="kplex-sandbox-"))
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        configuration = self._configuration
        java = _java_for(configuration.version)
        class_path = [_download_jars(configuration.version) / "*", self._home / "plugins" / "*"]
        self._furnish_home()
        logger.info("Starting Neo4j %s", configuration.version)
        with (self._home / "console.log").open("wb") as console:
            self._process = subprocess.Popen(
                [
                    java,
                    f"-Xmx{configuration.heap}",
                    *(f"--add-opens=java.base/{name}=ALL-UNNAMED" for name in _OPENED_PACKAGES),
                    f"--class-path={os.pathsep.join(map(str, class_path))}",
                    self._home / "SandboxServer.java",
                    self._home,
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=console,
                # Ctrl-C is for the parent, which then stops the server in good order.
                start_new_session=True,
            )
        assert self._process.stdout is not None
        if not any(line.strip() == b"ready" for line in self._process.stdout):
            raise DatabaseError(f"The sandbox did not start: {self.wait()}")

    def wait(self) -> str:
        assert self._process is not None
        code = self._process.wait()
        console = self._home / "console.log"
        said = console.read_text(errors="replace").splitlines() if console.exists() else []
        return " ".join([*said[-3:], f"(exit code {code})"])

    def kill(self) -> None:
        """End the server as a crash would. Its data stays, and `start` recovers it."""
        if self._process is not None:
            self._process.kill()
            self._process.communicate()
            self._process = None

    def stop(self) -> None:
        try:
            if self._process is not None:
                self._process.communicate(timeout=10)
                self._process = None
        except subprocess.TimeoutExpired:
            self.kill()
        shutil.rmtree(self._home, ignore_errors=True)

    def _furnish_home(self) -> None:
        configuration = self._configuration
        _copy_resource("SandboxServer.java", self._home)
        settings = {
            **configuration.settings,
            "server.bolt.listen_address": f"{HOST}:{configuration.port}",
        }
        lines = (f"{name}={value}\n".replace("\\", "\\\\") for name, value in settings.items())
        (self._home / "neo4j.conf").write_text("".join(lines), encoding="utf-8")
        for folder in ("plugins", "data/dbms"):
            (self._home / folder).mkdir(parents=True, exist_ok=True)
        (self._home / "data/dbms/auth.ini").write_text(_initial_user(configuration.password))
        if configuration.plugin_jar is not None:
            shutil.copy(configuration.plugin_jar, self._home / "plugins")


def _java_for(version: str) -> Path:
    return find_java(17, preferred_up_to=21) if release(version) < (2025, 0) else find_java(21)


def _jar_folder(version: str) -> Path:
    return cache_directory() / f"neo4j-{version}"


def _download_jars(version: str) -> Path:
    """The folder of one release's jars. It appears whole or not at all."""
    folder = _jar_folder(version)
    if not folder.is_dir():
        logger.info("Downloading Neo4j %s with Maven, to keep in %s", version, folder)
        with tempfile.TemporaryDirectory(dir=folder.parent) as name:
            project = Path(name)
            _copy_resource("pom.xml", project)
            run_maven([f"-Dneo4j.version={version}", "dependency:copy-dependencies"], project)
            try:
                (project / "lib").rename(folder)
            except OSError:
                if not folder.is_dir():  # Otherwise another sandbox got there first.
                    raise
    return folder


def _copy_resource(name: str, folder: Path) -> None:
    (folder / name).write_bytes(files(__package__).joinpath(name).read_bytes())


def _initial_user(password: str) -> str:
    """The line that `neo4j-admin dbms set-initial-password` would write.

    With it, the server never accepts its well-known default password.
    """
    salt = secrets.token_bytes(32)
    digest = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    return f"{USERNAME}:SHA-256,{digest.hex().upper()},{salt.hex().upper()},{_HASH_ROUNDS}:\n"
