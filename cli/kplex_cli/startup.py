"""Process-wide settings that keep a short command short."""

import gc
import io
import os
import sys
from importlib.util import find_spec

import kplex_graphdb as kp

_EXTRA_MODULES = {"dask": "distributed", "gds": "graphdatascience"}


def prepare_process() -> None:
    # Nothing here does linear algebra, so numpy need not start a thread per core for it.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # pyarrow and the Neo4j driver import pandas wherever it is installed, which takes longer
    # than many searches. A None entry makes it look absent, until `require_extra` lifts that.
    sys.modules.setdefault("pandas", None)  # type: ignore[arg-type]
    # Imports create many objects and next to no garbage.
    gc.set_threshold(200_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def require_extra(extra: str, flag: str) -> None:
    """Refuse `flag` unless the optional packages behind it are installed."""
    if find_spec(_EXTRA_MODULES[extra]) is None:
        raise kp.InputError(
            f"{flag} needs the '{extra}' extra. In the source folder, run: pip install '.[{extra}]'"
        )
    if sys.modules.get("pandas") is None:
        sys.modules.pop("pandas", None)
