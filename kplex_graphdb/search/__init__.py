"""The Python front of the kernels: validation, threads and limits."""
