"""Benchmarks: each checks its answers and prints the table that docs/ shows."""
