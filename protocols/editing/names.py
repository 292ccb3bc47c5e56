"""The conditions and `$names` of a study that is still being written, and so may be wrong."""

from typing import Any

from protocols.errors import InputError
from protocols.model.protocol import Condition
from protocols.reading.conditions import read_conditions
from protocols.reading.document import Document, parse_document

_NAMED = ("values", "settings", "staircases", "kept")


def tree_of(text: str) -> dict[str, Any]:
    return parse_document(text, "The study").tree


def conditions_in(tree: Any) -> tuple[Condition, ...]:
    """None at all while they cannot be read, or are in a table. The editor's check says why."""
    try:
        return read_conditions(tree.get("conditions"), Document("The study", tree))
    except InputError:
        return ()


def levels_in(tree: Any) -> dict[str, list[str]]:
    """The different values of each name that the conditions carry."""
    levels: dict[str, dict[str, None]] = {}
    for condition in conditions_in(tree):
        for name, value in condition.values.items():
            levels.setdefault(name, {})[value] = None
    return {name: list(own) for name, own in levels.items() if name != "number"}


def names_for_steps(tree: Any) -> list[str]:
    blocks = tree.get("blocks") if isinstance(tree.get("blocks"), list) else []
    holders = [tree.get(key) for key in _NAMED]
    holders += [block.get("values") for block in blocks if isinstance(block, dict)]
    named = (name for holder in holders if isinstance(holder, dict) for name in holder)
    return list(dict.fromkeys([*levels_in(tree), *named, "condition", "number"]))
