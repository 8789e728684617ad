"""Transactions that survive passing failures, and driver errors turned into ours."""

import logging
import os
import random
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import neo4j
from neo4j import Record, Transaction
from neo4j.exceptions import (
    AuthError,
    ConfigurationError,
    DriverError,
    GqlError,
    IncompleteCommit,
    Neo4jError,
)

from ..errors import DatabaseError, InputError, KplexError
from .credentials import MissingPasswordError, check_uri, read_variables

logger = logging.getLogger(__name__)

T = TypeVar("T")

RETRY_SECONDS = 30.0
_FIRST_PAUSE_SECONDS = 0.1
_LONGEST_PAUSE_SECONDS = 2.0


class ServerMemoryError(DatabaseError):
    """A transaction was rolled back for want of memory; a smaller one may fit."""


class Connection:
    """A driver and one of its databases. Each transaction sees those before it, in clusters too."""

    def __init__(
        self,
        uri: str | neo4j.Driver | None,
        auth: Any,
        database: str | None,
        env_file: str | os.PathLike[str] | None,
    ) -> None:
        variables = read_variables(env_file)
        self.database = database or variables.get("NEO4J_DATABASE")
        self._username = variables.get("NEO4J_USERNAME") or variables.get("NEO4J_USER", "neo4j")
        self.uri: str | None = None
        self.auth: Any = None
        if isinstance(uri, neo4j.Driver):
            if auth is not None:
                raise InputError("A neo4j.Driver has its own credentials. Leave out auth.")
            self.driver = uri
        else:
            self.uri = check_uri(uri or variables.get("NEO4J_URI"))
            password = variables.get("NEO4J_PASSWORD")
            self.auth = auth or (password and (self._username, password))
            self.driver = self._open_driver(self.uri)
        try:
            with self._translated(), self._transaction(neo4j.READ_ACCESS) as transaction:
                transaction.run("RETURN 1").consume()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Close the driver, unless it is the user's own."""
        if self.uri is not None:
            self.driver.close()

    def read(self, cypher: str, /, **parameters: Any) -> list[Record]:
        return self.read_with(lambda transaction: list(transaction.run(cypher, parameters)))

    def write(self, cypher: str, /, **parameters: Any) -> list[Record]:
        return self.write_with(lambda transaction: list(transaction.run(cypher, parameters)))

    def write_with(self, work: Callable[[Transaction], T]) -> T:
        """Run `work`, which must do no harm when repeated, and commit it."""

        def committed(transaction: Transaction) -> T:
            outcome = work(transaction)
            transaction.commit()
            return outcome

        return self._retried(committed, neo4j.WRITE_ACCESS)

    def read_with(self, work: Callable[[Transaction], T]) -> T:
        """Run `work` in a read-only transaction, from its start again after a passing failure."""
        return self._retried(work, neo4j.READ_ACCESS)

    def _retried(self, work: Callable[[Transaction], T], access: str) -> T:
        # The driver's own retries would repeat a transaction that ran out of memory, in vain.
        deadline, pause = None, _FIRST_PAUSE_SECONDS
        with self._translated():
            while True:
                try:
                    with self._transaction(access) as transaction:
                        return work(transaction)
                except (Neo4jError, DriverError) as error:
                    if not _may_pass(error) or (deadline and time.monotonic() > deadline):
                        raise
                    if deadline is None:
                        deadline = time.monotonic() + RETRY_SECONDS
                        logger.warning(
                            "Trying again for up to %g s: %s", RETRY_SECONDS, _first_line(error)
                        )
                time.sleep(pause * random.uniform(0.5, 1))
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)

    @contextmanager
    def _transaction(self, access: str) -> Iterator[Transaction]:
        """A transaction that is rolled back unless its user commits it."""
        with self.driver.session(
            database=self.database,
            default_access_mode=access,
            bookmark_manager=self.driver.execute_query_bookmark_manager,
            notifications_min_severity="OFF",
        ) as session:
            transaction = session.begin_transaction(metadata={"app": "kplex"})
            try:
                yield transaction
            except (KeyboardInterrupt, KplexError):
                _hang_up(session)
                raise

    def _open_driver(self, uri: str) -> neo4j.Driver:
        try:
            return neo4j.GraphDatabase.driver(uri, auth=self.auth, connection_timeout=10)
        except (ConfigurationError, ValueError) as error:
            raise InputError(f"Cannot use this Neo4j address: {error}") from None

    @contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except GqlError as error:
            raise self._explained(error) from None

    def _explained(self, error: GqlError) -> KplexError:
        place = f"Neo4j at {self.uri}" if self.uri else "Neo4j"
        if not isinstance(error, Neo4jError):
            return DatabaseError(
                f"Cannot reach {place}: {_first_line(error)}. "
                "Check that the server is running, and its address and scheme."
            )
        code = error.code
        if isinstance(error, AuthError):
            if self.uri and not self.auth:
                return MissingPasswordError(self._username)
            return InputError(
                f"{place} refused the user name or the password. "
                "Check NEO4J_USERNAME and NEO4J_PASSWORD."
            )
        if code.endswith("DatabaseNotFound"):
            return InputError(f"{place} has no database {self.database!r}. Check NEO4J_DATABASE.")
        if _is_out_of_memory(error):
            return ServerMemoryError(f"{place} ran out of transaction memory: {_first_line(error)}")
        if code.startswith(("Neo.ClientError.Statement.", "Neo.ClientError.Security.")):
            return InputError(f"Neo4j refused: {error.message}")
        return DatabaseError(f"{place} failed: {error.message}")


def _hang_up(session: neo4j.Session) -> None:
    """End a running statement now; closing the session would wait for it to finish."""
    # Only the asynchronous session has a public name for this.
    if cancel := getattr(session, "_handle_cancellation", None):
        cancel()


def _is_out_of_memory(error: GqlError) -> bool:
    return isinstance(error, Neo4jError) and error.code.endswith("OutOfMemoryError")


def _may_pass(error: Neo4jError | DriverError) -> bool:
    # Every write here can be repeated, so a commit of unknown outcome is safe to try again.
    is_uncertain = isinstance(error, IncompleteCommit)
    return is_uncertain or (error.is_retryable() and not _is_out_of_memory(error))


def _first_line(error: GqlError) -> str:
    text = error.message if isinstance(error, Neo4jError) else str(error)
    return text.partition("\n")[0].rstrip(".:")
