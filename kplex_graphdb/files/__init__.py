"""Graphs from files, and results to files."""

from .reading import read_graph

__all__ = ["read_graph"]
