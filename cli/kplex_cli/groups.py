"""Lets commands share options: a dataclass among the parameters stands for all of its fields."""

import inspect
from collections.abc import Callable, Iterator
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any, TypeVar

T = TypeVar("T")


def with_option_groups(command: Callable[..., T]) -> Callable[..., T]:
    """`command` with the flat signature that Typer reads."""

    @wraps(command)
    def flat_command(**values: object) -> T:
        return _call(command, values)

    parameters = list(_flat_parameters(command))
    flat_command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat_command.__annotations__ = {each.name: each.annotation for each in parameters}
    return flat_command


def flags_given(group: Any) -> list[str]:
    """The options of `group` that differ from their defaults, as a user would type them."""
    changed = (each.name for each in fields(group) if getattr(group, each.name) != each.default)
    return [f"--{name.replace('_', '-')}" for name in changed]


def _flat_parameters(target: Any) -> Iterator[inspect.Parameter]:
    for parameter in inspect.signature(target).parameters.values():
        if is_dataclass(parameter.annotation):
            yield from _flat_parameters(parameter.annotation)
        else:
            yield parameter.replace(kind=parameter.KEYWORD_ONLY)


def _call(target: Callable[..., T], values: dict[str, object]) -> T:
    arguments = {}
    for name, parameter in inspect.signature(target).parameters.items():
        is_group = is_dataclass(parameter.annotation)
        arguments[name] = _call(parameter.annotation, values) if is_group else values[name]
    return target(**arguments)
