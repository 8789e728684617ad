"""What a long operation tells its `progress` callback."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """A snapshot of one phase of an operation.

    `done` and `total` count the phase's own units, such as seeds or rows; `total` is None when
    it is unknown. `found` is the number of results so far or, beside `upper_bound`, the size of
    the best k-plex so far.
    """

    phase: str
    done: int = 0
    total: int | None = None
    found: int | None = None
    upper_bound: int | None = None


ProgressCallback = Callable[[Progress], object]
