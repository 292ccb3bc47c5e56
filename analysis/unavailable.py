"""A result that the data cannot give is a value with a reason, so that the others still stand."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class TooLittleData(Exception):
    """There is no sound result to give. The message says why, in plain words."""


@dataclass(frozen=True)
class Unavailable:
    reason: str


def attempt(
    compute: Callable[Arguments, Value], *arguments: Arguments.args, **named: Arguments.kwargs
) -> Value | Unavailable:
    """What `compute` returns, or else the reason that it gave with `TooLittleData`."""
    try:
        return compute(*arguments, **named)
    except TooLittleData as reason:
        return Unavailable(str(reason))


def required(value: Value | Unavailable) -> Value:
    """For a step that builds on an earlier one, and so is unavailable for the same reason."""
    if isinstance(value, Unavailable):
        raise TooLittleData(value.reason)
    return value


def numbers_of(*parts: object, **named: object) -> dict[str, Any]:
    """For `results.json`: the fields of each available part, and each available named value."""
    available = [vars(part) for part in parts if not isinstance(part, Unavailable)]
    numbers = {key: value for fields in (*available, named) for key, value in fields.items()}
    return {key: value for key, value in numbers.items() if not isinstance(value, Unavailable)}


def not_used(option: str, why: str) -> str:
    """The warning for an option that was given and had no effect."""
    return f"The option {option} was not used: {why}."
