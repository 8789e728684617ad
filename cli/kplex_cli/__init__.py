"""The `kplex` command."""
