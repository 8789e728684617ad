import os
from pathlib import Path

import pytest

from kplex_graphdb import _kernels

pytest_plugins = ["neo4j_server"]


@pytest.fixture(scope="session")
def data_dir():
    """The public graphs and their known answers."""
    folder = Path(os.environ.get("KPLEX_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no reference data in {folder}; set KPLEX_DATA")
    return folder


@pytest.fixture(params=_kernels.usable_isas())
def isa(request, monkeypatch):
    """Runs the test once for each instruction-set build."""
    monkeypatch.setenv("KPLEX_ISA", request.param)
    return request.param
