"""The errors that the package raises on purpose. Each message names the cause and the fix."""


class KplexError(Exception):
    """Base of every deliberate error; raised itself when a run fails part-way."""


class InputError(KplexError, ValueError):
    """An argument, a file or the data in it cannot be used. Nothing was changed."""


class DatabaseError(KplexError):
    """Neo4j could not be reached, or failed while it was being read or written."""
