"""A module per command. Each command's docstring is its `--help`."""
