"""Graphs from files, and results to files."""

from .reading import read_graph
from .writing import check_output, write_result

__all__ = ["check_output", "read_graph", "write_result"]
