"""Progress bars and tables. Users' text reaches rich only as literal, escaped text."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

import kplex_graphdb as kp

from .messages import printable, someone_is_watching

ProgressCallback = Callable[["kp.Progress"], None]


@contextmanager
def progress_bar(activity: str) -> Iterator[ProgressCallback | None]:
    """A bar on stderr that leaves no trace, and the callback that moves it; None off a terminal."""
    if not someone_is_watching():
        yield None
        return

    from rich import progress
    from rich.console import Console

    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=24),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(activity, total=None, status="")
    phase = None

    def show(update: "kp.Progress") -> None:
        nonlocal task, phase
        if update.phase != phase:
            phase = update.phase
            bar.remove_task(task)
            task = bar.add_task(printable(phase[:1].upper() + phase[1:]), total=None, status="")
        bar.update(task, completed=update.done, total=update.total, status=_status(update))

    with bar:
        yield show


def _status(update: "kp.Progress") -> str:
    if update.upper_bound is not None:
        return f"best {update.found or 0:,}, at most {update.upper_bound:,}"
    if update.found is not None:
        return f"{update.found:,} found"
    return f"{update.done:,}" if update.total is None and update.done else ""


def print_table(
    columns: Sequence[str], rows: Iterable[Sequence[object]], file: TextIO | None = None
) -> None:
    """Numbers align right. Only the last column may hold text of any width."""
    values = list(rows)
    cells = [columns, *([_cell(value) for value in row] for row in values)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    aligners = [str.ljust if isinstance(value, str) else str.rjust for value in values[0]]
    for row in cells:
        aligned = zip(aligners, row, widths, strict=True)
        line = "  ".join(align(cell, width) for align, cell, width in aligned)
        print(line.rstrip(), file=file or sys.stdout)


def _cell(value: object) -> str:
    return f"{value:.2f}" if isinstance(value, float) else printable(value)


def sample(keys: Sequence[object], total: int, width: int) -> str:
    """As many of `keys`, the first of `total`, as fit in about `width` characters."""
    shown = [str(key) for key in keys[:1]]
    for key in map(str, keys[1:]):
        if len(", ".join([*shown, key])) > width:
            break
        shown.append(key)
    return ", ".join(shown if len(shown) == total else [*shown, "..."])
