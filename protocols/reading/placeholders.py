"""Changing a protocol as it is written: `--set`, and putting values in for its `$names`."""

import re
from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from protocols.errors import InputError, suggest
from protocols.reading.arithmetic import picked, worked_out
from protocols.reading.document import Document, LocatedError, Location

ARITHMETIC_FORMAT = 3
# From this format on, there are expressions, and a design that is silently unfair is refused.
EXPRESSION_FORMAT = 4
# Under these keys, `$a - $b` is text.
_SENTENCES = ("text", "prompt", "instructions", "confirm_first", "label", "labels")
_WORDS = ("event", "condition", "name", "file", "image", "device", "output", "choices", "keys")
_LOOKUP = re.compile(r"(?i)lookup\(([^,]+),(.+)\)")
_LONGEST_TEXT = 200_000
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
        if part == "when" == path[-2] and isinstance(node, dict) and "if" in node:
            # The built-in studies had a `when` where format 4 has an `if`.
            node["if"] = f"${path[-1]} == {value}"
            return
        node = node.setdefault(part, {}) if isinstance(node, dict) else node[_item(node, part, key)]
    is_list = value.startswith("[") and value.endswith("]")
    new = [item.strip() for item in value[1:-1].split(",")] if is_list else value
    node[path[-1] if isinstance(node, dict) else _item(node, path[-1], key)] = new


def _item(node: Any, part: str, key: str) -> int:
    if not isinstance(node, list) or not part.isdecimal() or not 1 <= int(part) <= len(node):
        raise InputError(f"'{key}' leads nowhere at '{part}'. Items of a list count from 1.")
    return int(part) - 1


def fill(
    node: Any,
    values: Mapping[str, str],
    document: Document,
    at: Location,
    random: Random | None = None,
) -> Any:
    """A copy of the tree with each `$name` or `${name}` replaced, and arithmetic worked out.

    `$$` is a dollar sign. Before format 3 there was no arithmetic, so such text stays text.
    """
    if isinstance(node, dict):
        return {k: fill(item, values, document, (*at, k), random) for k, item in node.items()}
    if isinstance(node, list | tuple):
        return [fill(item, values, document, (*at, i), random) for i, item in enumerate(node)]
    if not isinstance(node, str):
        return node

    def value_of(name: str) -> str:
        if name not in values:
            hint = suggest(name, values)
            if re.search(r"[*/+(]", name):
                hint = "In a calculation, put a $ before each name, as in ${100 * $accuracy}."
            raise document.error(at, f"${name} has no value here. {hint}")
        try:
            return values[name]
        except LocatedError as error:
            if error.location != ("values", name) or "$" not in name:
                raise
            # The calculation stands in this text, and not among the values.
            raise document.error(at, error.reason) from None

    key = next((part for part in reversed(at) if isinstance(part, str)), "")
    if document.format >= ARITHMETIC_FORMAT and key not in _SENTENCES:
        try:
            if document.format >= EXPRESSION_FORMAT and (lookup := _LOOKUP.fullmatch(node)):
                node = _looked_up(fill(lookup[1].strip(), values, document, at), lookup[2])
            node = picked(node, random)
            if key not in _WORDS and (result := worked_out(node, value_of, random)):
                return result
        except InputError:
            raise
        except ValueError as error:
            reason = str(error)
            end = "" if reason.endswith((".", "?")) else "."
            raise document.error(at, f"in '{node}', {reason}{end}") from None
    length = len(node)

    def replaced(match: re.Match[str]) -> str:
        nonlocal length
        text = match[1] or value_of((match[2] or match[3]).strip().casefold())
        if (length := length + len(text)) > _LONGEST_TEXT:
            raise document.error(
                at,
                f"with its values filled in, this is over {_LONGEST_TEXT:,} characters long. "
                "Shorten them.",
            )
        return text

    return _PLACEHOLDER.sub(replaced, node)


def _looked_up(word: str, pairs: str) -> str:
    """What `left=right, right=left` gives for a word."""
    results = {}
    for pair in pairs.split(","):
        given, sign, result = map(str.strip, pair.partition("="))
        if not (given and sign and result) or given.casefold() in results:
            raise ValueError("list each word once, as in lookup($side, left=right, right=left)")
        results[given.casefold()] = result
    if word.casefold() not in results:
        raise ValueError(f"nothing is listed for '{word}'. Add it, as in {word}=other")
    return results[word.casefold()]


def texts_in(node: Any) -> Iterator[str]:
    if isinstance(node, dict | list | tuple):
        for item in node.values() if isinstance(node, dict) else node:
            yield from texts_in(item)
    elif isinstance(node, str):
        yield node


def names_in(node: Any) -> set[str]:
    """The `$names` that a tree uses. What stands in braces is one, and may hold others."""
    matches = (match for text in texts_in(node) for match in _PLACEHOLDER.finditer(text))
    names = {(match[2] or match[3]).strip().casefold() for match in matches if not match[1]}
    return names.union(*(names_in(name) for name in names if "$" in name))


def lone_name(text: str) -> str | None:
    """The name, if the text is one `$name` and nothing else."""
    match = _PLACEHOLDER.fullmatch(text)
    return (match[2] or match[3]).strip().casefold() if match and not match[1] else None


def names_only_under(key: str, tree: Mapping[str, Any]) -> set[str]:
    """The `$names` that no other part of a protocol uses."""
    return names_in(tree.get(key)) - names_in([part for k, part in tree.items() if k != key])
