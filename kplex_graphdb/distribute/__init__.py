"""Searches in ranges of seeds: spread over a Dask cluster, or recorded in a checkpoint."""

from .enumeration import write_maximal_kplexes

__all__ = ["write_maximal_kplexes"]
