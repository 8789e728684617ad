"""Work in slices that shrink until the server has the memory for them."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

from .connection import ServerMemoryError

logger = logging.getLogger(__name__)

T = TypeVar("T")


def in_batches(count: int, size: int, work: Callable[[slice], T]) -> Iterator[tuple[int, T]]:
    """Call `work` on slices that cover `count` rows; yield the rows done, and each outcome."""
    done = 0
    while done < count:
        size = min(size, count - done)
        try:
            outcome = work(slice(done, done + size))
        except ServerMemoryError:
            if size == 1:
                raise
            logger.warning(
                "Neo4j has no memory for %s rows in a transaction; halving the batch.", f"{size:,}"
            )
            size //= 2
        else:
            done += size
            yield done, outcome
