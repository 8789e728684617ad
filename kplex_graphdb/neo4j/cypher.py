"""The one place where a user's names become Cypher text."""

from collections.abc import Sequence

from ..errors import InputError


def check_name(role: str, name: object) -> str:
    """`name`, if Neo4j can hold it as a label, a relationship type or a property."""
    if not isinstance(name, str) or not name:
        raise InputError(f"The {role} must be a name, not {name!r}.")
    if any(character == "\0" or "\ud800" <= character <= "\udfff" for character in name):
        raise InputError(f"The {role} {name!r} holds a character that Neo4j cannot store.")
    return name


def quote(name: str) -> str:
    r"""`name` as a Cypher name that means exactly that text.

    Cypher expands \uXXXX before it reads quotes, so \u0060 would end a quoted name. Writing
    each backslash as such an escape leaves none for the name to start.
    """
    return "`" + name.replace("\\", "\\u005C").replace("`", "``") + "`"


def any_of(names: Sequence[str]) -> str:
    """The label or type expression that matches any of `names`, or anything if there are none."""
    return ":" + "|".join(map(quote, names)) if names else ""


def has_any_label(variable: str, labels: Sequence[str]) -> str:
    """A label test on a node already found, which the planner cannot turn into a scan."""
    return f"CASE WHEN {variable}{any_of(labels)} THEN true END" if labels else "true"
