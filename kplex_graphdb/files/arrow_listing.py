"""A listing in Arrow's IPC format."""

from typing import IO

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..adjacency import Nodes
from ..arrays import from_numpy
from ..graph import Graph


def new_arrow_writer(file: IO[bytes], schema: pa.Schema) -> pa.ipc.RecordBatchStreamWriter:
    """The file format needs seeking to read, so a pipe gets the stream format."""
    return (pa.ipc.new_file if file.seekable() else pa.ipc.new_stream)(file, schema)


class ArrowListing:
    def __init__(self, file: IO[bytes], graph: Graph) -> None:
        self._graph = graph
        self._schema = pa.schema(
            {"plex": pa.int64(), "size": pa.int32(), "members": pa.list_(graph.keys.type)}
        )
        self._writer = new_arrow_writer(file, self._schema)
        self._count = 0

    def add(self, offsets: NDArray[np.int32], members: Nodes) -> None:
        sizes = np.diff(offsets)
        numbers = np.arange(self._count, self._count + len(sizes))
        lists = pa.ListArray.from_arrays(from_numpy(offsets), self._graph.keys_at(members))
        columns = [from_numpy(numbers), from_numpy(sizes), lists]
        self._writer.write_batch(pa.RecordBatch.from_arrays(columns, schema=self._schema))
        self._count += len(sizes)

    def finish(self) -> None:
        self._writer.close()
