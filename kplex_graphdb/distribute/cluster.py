"""Run the pieces of one search on Dask workers, and receive each result exactly once.

Dask repeats the tasks of a worker that dies, so a piece may run twice; its work must not mind.
"""

import logging
import threading
import time
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from math import inf
from typing import Any, Generic, TypeVar

from ..errors import InputError, KplexError
from ..progress import Progress
from ..search.run import POLL_SECONDS, Run

try:
    import distributed
except ModuleNotFoundError as error:
    raise InputError(
        "A scheduler needs the 'dask' extra: pip install 'kplex-graphdb[dask]'"
    ) from error

logger = logging.getLogger(__name__)

Shared = TypeVar("Shared")
Piece = TypeVar("Piece")
Result = TypeVar("Result")

CONNECT_SECONDS = 10
# How often the graph is sent before giving up on a cluster that keeps losing every copy.
MOST_SENDINGS = 4
RESEND_SECONDS = 1
SAME_INSTALL = "The scheduler and every worker need the same release of kplex-graphdb as here."


@contextmanager
def connected(scheduler: object) -> Iterator[Any]:
    """The given client, or one for the given address that is closed afterwards."""
    if isinstance(scheduler, distributed.Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("The Dask client must be running, and not an asynchronous one.")
        yield scheduler
        return
    if not isinstance(scheduler, str) or not scheduler:
        raise InputError(
            "The scheduler must be an address, such as tcp://host:8786, or a distributed.Client, "
            f"not {scheduler!r}."
        )
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"Cannot use the scheduler address {scheduler!r} ({error}). "
            "Give one such as tcp://host:8786."
        ) from error
    except OSError as error:
        raise KplexError(
            f"No Dask scheduler answered at {scheduler} within {CONNECT_SECONDS} s. "
            "Check the address, and that `dask scheduler` runs there."
        ) from error
    try:
        yield client
    finally:
        # A client that is trying to reconnect logs its own closing as an error.
        client_logger = logging.getLogger("distributed.client")
        client_logger.addFilter(_silence)
        try:
            client.close()
        finally:
            client_logger.removeFilter(_silence)


def _silence(_: logging.LogRecord) -> bool:
    return False


@dataclass(frozen=True)
class _Task(Generic[Shared, Piece, Result]):
    work: Callable[[Shared, Piece, Run], Result]
    piece: Piece
    number: int
    release: str


@dataclass(frozen=True)
class _Answer(Generic[Result]):
    number: int
    result: Result


def spread(
    client: Any,
    work: Callable[[Shared, Piece, Run], Result],
    shared: Shared,
    pieces: Sequence[Piece],
    run: Run,
    status: Callable[[], Progress],
) -> Generator[tuple[Piece, Result], None, None]:
    """Each piece with its `work(shared, piece, worker_run)`, until all are done or `run` stops.

    Pieces start in their order, each on one thread. `shared` goes to each worker once. Closing
    the generator stops the workers, and so does the death of this process.
    """
    tasks = {number: _Task(work, piece, number, _release()) for number, piece in enumerate(pieces)}
    sendings = 0
    while tasks and not run.stopped:
        if sendings == MOST_SENDINGS:
            raise KplexError(
                f"The graph did not reach or stay on the Dask workers in {sendings} tries. "
                "Look for a lack of memory or a network fault in their logs."
            )
        sendings += 1
        futures: list[Any] = []
        try:
            with _failures_explained():
                if not _await_workers(client, run):
                    return
                try:
                    futures += client.scatter([shared], broadcast=True, hash=False)
                except OSError:  # A worker died while it was receiving.
                    time.sleep(RESEND_SECONDS)
                    continue
                key = f"kplex-{uuid.uuid4().hex}"
                keys = [(key, number) for number in tasks]
                futures += client.map(_perform, list(tasks.values()), shared=futures[0], key=keys)
            for answer in _answers(client, futures[1:], run, status):
                yield tasks.pop(answer.number).piece, answer.result
        finally:
            for future in futures:
                future.release()


def _await_workers(client: Any, run: Run) -> bool:
    if not client.nthreads():
        logger.warning("The Dask cluster has no workers. Waiting for one to join.")
        while not client.nthreads() and not run.stopped:
            run.report(Progress("waiting for workers"))
            time.sleep(POLL_SECONDS)
    return not run.stopped


def _answers(
    client: Any, futures: list[Any], run: Run, status: Callable[[], Progress]
) -> Iterator[_Answer[Any]]:
    pending = set(futures)
    while pending and not run.stopped:
        arrived = [future for future in pending if future.done()]
        for future in arrived:
            answer = _fetch(future, run)
            pending.remove(future)
            future.release()
            if answer is not None:
                yield answer
        if not arrived:
            time.sleep(POLL_SECONDS / 4)
        if client.status != "running":
            raise KplexError("The connection to the Dask scheduler was lost. Restart it and rerun.")
        run.report(status())


def _fetch(future: Any, run: Run) -> _Answer[Any] | None:
    """None at the time limit, or if the task was cancelled for the loss of the shared data.

    This waits only if the answer has just died with its worker and is being worked out again.
    """
    if run.stopped:
        return None
    timeout = None if run.seconds_left == inf else run.seconds_left + POLL_SECONDS
    answer: _Answer[Any] | None = None
    with _failures_explained(), suppress(CancelledError, TimeoutError):
        answer = future.result(timeout)
    return answer


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        yield
    except KplexError:
        raise
    except distributed.KilledWorker as error:
        raise KplexError(
            "Several Dask workers died on the same piece of work. "
            f"Look for a lack of memory in their logs. {SAME_INSTALL}"
        ) from error
    except Exception as error:
        raise KplexError(f"The Dask cluster failed: {error!r}. {SAME_INSTALL}") from error


@cache
def _release() -> str:
    return version("kplex-graphdb")


def _perform(task: _Task[Shared, Any, Result], shared: Shared) -> _Answer[Result]:
    """On a worker. Dask cannot interrupt a task, so this watches for its own cancellation."""
    if task.release != _release():
        raise KplexError(f"A worker has release {_release()}, not {task.release}. {SAME_INSTALL}")
    worker = distributed.get_worker()
    state = worker.state.tasks[worker.get_current_task()]

    run, ended = Run(threads=1), threading.Event()

    def watch() -> None:
        while not ended.wait(POLL_SECONDS):
            if state.state == "cancelled":
                run.control.stop()

    threading.Thread(target=watch, name="kplex-watch", daemon=True).start()
    try:
        result = task.work(shared, task.piece, run)
    finally:
        ended.set()
    if run.stopped:  # The scheduler may have asked for the task again since.
        raise distributed.Reschedule
    return _Answer(task.number, result)


def client_of_task() -> Any:
    """On a worker, the client through which a piece of work can reach the scheduler."""
    return distributed.get_client()
