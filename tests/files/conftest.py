import pytest

import kplex_graphdb as kp


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as a file, and reads that."""

    def read(content, name="graph.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return kp.read_graph(path, **options)

    return read
