"""The kernels, built for any CPU of the target architecture."""
