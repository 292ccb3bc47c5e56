"""A protocol's named settings, and putting `$names` into the rest of it."""

import math
import re
from collections.abc import Mapping
from typing import Any, Self

from pydantic import Field, model_validator

from protocols.document import Document, Location
from protocols.errors import InputError, suggest
from protocols.strict import Strict
from protocols.text import has_decimal_comma, may_be_thousands

_PLACEHOLDER = re.compile(r"\$(?:(\$)|([^\W\d]\w*)|\{([^{}]+)\})")


class Setting(Strict):
    """A choice if it has `choices`, a number if it has `min` or `max`, and otherwise text."""

    value: str = ""
    label: str = ""
    choices: tuple[str, ...] = ()
    min: float | None = None
    max: float | None = None
    whole: bool = False
    participant: bool = False
    asked_when: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="before")
    @classmethod
    def _from_bare_value(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return {"value": given}
        value = given.get("value")
        if not isinstance(value, str):
            return given
        if ("min" in given or "max" in given) and has_decimal_comma(value):
            value = value if may_be_thousands(value) else value.replace(",", ".")
        choices = given.get("choices")
        for choice in choices if isinstance(choices, list) else ():
            value = choice if str(choice).casefold() == value.casefold() else value
        return given | {"value": value}

    @model_validator(mode="after")
    def _value_is_allowed(self) -> Self:
        if self.choices and self.value not in self.choices:
            raise ValueError(f"'{self.value}' is not a choice. {suggest(self.value, self.choices)}")
        if not self.is_number:
            return self
        low = -math.inf if self.min is None else self.min
        high = math.inf if self.max is None else self.max
        kind = "a whole number" if self.whole else "a number"
        complaint = f"'{self.value}' must be {kind} from {low:g} to {high:g}"
        try:
            number = float(self.value)
        except ValueError:
            raise ValueError(complaint) from None
        if not low <= number <= high or (self.whole and not number.is_integer()):
            raise ValueError(complaint)
        return self

    @property
    def is_number(self) -> bool:
        return self.min is not None or self.max is not None


def unanswered(settings: Mapping[str, Setting]) -> Setting | None:
    """A setting whose `asked_when` holds, and that is still blank or at its first choice."""
    values = {name: setting.value.casefold() for name, setting in settings.items()}
    for setting in settings.values():
        when = [values.get(name) == value.casefold() for name, value in setting.asked_when.items()]
        if when and all(when) and setting.value in ("", *setting.choices[:1]):
            return setting
    return None


def apply_override(tree: dict[str, Any], key: str, value: str) -> None:
    """Set a named setting, or any value by its dotted path, such as `blocks.1.each`."""
    settings = tree.get("settings")
    settings = settings if isinstance(settings, dict) else {}
    path = key.strip().casefold().split(".")
    if len(path) == 2 and path[0] == "settings":
        path = path[1:]
    if len(path) == 1:
        name = path[0]
        if name not in settings:
            raise InputError(f"The protocol has no setting '{key}'. {suggest(name, settings)}")
        old = settings[name]
        settings[name] = (old if isinstance(old, dict) else {}) | {"value": value.strip()}
        return
    node: Any = tree
    for part in path[:-1]:
        node = node.setdefault(part, {}) if isinstance(node, dict) else node[_item(node, part, key)]
    is_list = value.startswith("[") and value.endswith("]")
    new = [item.strip() for item in value[1:-1].split(",")] if is_list else value
    node[path[-1] if isinstance(node, dict) else _item(node, path[-1], key)] = new


def _item(node: Any, part: str, key: str) -> int:
    if not isinstance(node, list) or not part.isdecimal() or not 1 <= int(part) <= len(node):
        raise InputError(f"'{key}' leads nowhere at '{part}'. Items of a list count from 1.")
    return int(part) - 1


def fill(node: Any, values: Mapping[str, str], document: Document, at: Location) -> Any:
    """A copy of the tree with each `$name` or `${name}` replaced. `$$` is a dollar sign."""
    if isinstance(node, dict):
        return {key: fill(item, values, document, (*at, key)) for key, item in node.items()}
    if isinstance(node, list | tuple):
        return [fill(item, values, document, (*at, index)) for index, item in enumerate(node)]
    if not isinstance(node, str):
        return node

    def value_of(match: re.Match[str]) -> str:
        if match[1]:
            return "$"
        name = (match[2] or match[3]).strip().casefold()
        if name not in values:
            raise document.error(at, f"${name} has no value here. {suggest(name, values)}")
        return values[name]

    return _PLACEHOLDER.sub(value_of, node)


def names_in(node: Any) -> set[str]:
    """The `$names` that a tree uses."""
    if isinstance(node, dict):
        return names_in(list(node.values()))
    if isinstance(node, list | tuple):
        return {name for item in node for name in names_in(item)}
    matches = _PLACEHOLDER.finditer(node) if isinstance(node, str) else ()
    return {(match[2] or match[3]).strip().casefold() for match in matches if not match[1]}
