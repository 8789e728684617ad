"""The `kplex` command: a thin skin on the public API of kplex_graphdb."""
