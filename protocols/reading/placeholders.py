"""Changing a protocol as it is written: `--set`, and putting values in for its `$names`."""

import re
from collections.abc import Mapping
from typing import Any

from protocols.errors import InputError, suggest
from protocols.reading.document import Document, Location

_PLACEHOLDER = re.compile(r"\$(?:(\$)|([^\W\d]\w*)|\{([^{}]+)\})")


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
