"""Copying a part of a study, and crossing its conditions with a factor."""

from typing import Any

from protocols.editing.in_place import value_at, with_copy, with_value
from protocols.editing.mentions import with_mentions_followed
from protocols.editing.names import conditions_in, tree_of
from protocols.editing.successors import KIND, with_copy_followed
from protocols.errors import InputError
from protocols.reading.document import Location
from protocols.reading.format_keys import steps_of
from protocols.reading.placeholders import lone_name

_KEYS_OF_A_CONDITION = ("name", "count")
_CODES = range(1, 256)
_SIDES = ("hand", "side", "arm", "foot")


def with_part_copied(text: str, at: Location) -> str:
    """The copy has its own name and trigger code. A condition's is run and analysed like it."""
    tree = tree_of(text)
    new = (*at[:-1], int(at[-1]) + 1)
    siblings = value_at(tree, at[:-1])
    item = siblings[at[-1]]
    key = "event" if isinstance(item, dict) and "event" in item else "name"
    is_nameless = isinstance(item, dict) and key not in item
    text = with_copy(text, at)
    if is_nameless:
        return text
    name = _name_of(item, key)
    taken = {_name_of(each, key).casefold() for each in siblings}
    # A step's name becomes part of a `$name`, and a hyphen after a block's name numbers its runs.
    stem = f"{name}-" if at[0] == "conditions" else f"{name}_"
    own = next(n for n in (f"{stem}{k}" for k in range(2, 9999)) if n.casefold() not in taken)
    text = with_value(text, (*new, key) if isinstance(item, dict) else new, own)
    for code_key in _code_keys(tree_of(text)) if at[0] == "conditions" else ["code"]:
        if isinstance(item, dict) and str(item.get(code_key)).isdecimal():
            text = with_value(
                text, (*new, code_key), _free_code(tree_of(text), int(item[code_key]))
            )
    if at[:-1] == ("conditions",):
        return with_copy_followed(tree, text, name, own)
    if at[:-1] == ("blocks",):
        return with_mentions_followed(text, {"block": {name: [name, own]}})
    return text


def with_factor(text: str, name: str) -> str:
    """Several listed conditions become the levels of a first factor, `kind`."""
    conditions = tree_of(text).get("conditions")
    levels = ["left", "right"] if name in _SIDES else [f"{name}-1", f"{name}-2"]
    if isinstance(conditions, dict):
        factors = conditions.get("cross", {})
    elif not conditions or (len(conditions) == 1 and isinstance(conditions[0], str)):
        factors = {}
    else:
        factors = {KIND: conditions}
    if isinstance(conditions, list) and any(value_at(each, (KIND,)) for each in conditions):
        raise InputError(
            f"The listed conditions would become the factor ${KIND}, and they have a value of that "
            "name. Rename the value under Text first."
        )
    if name in _KEYS_OF_A_CONDITION:
        raise InputError(f"Every condition has a '{name}' of its own. Name the factor otherwise.")
    if name in factors:
        raise InputError(f"The conditions have a factor '{name}' already. Choose another name.")
    if isinstance(conditions, dict):
        return with_value(text, ("conditions", "cross", name), levels)
    return with_value(text, ("conditions",), {"cross": factors | {name: levels}})


def _code_keys(tree: dict[str, Any]) -> set[str]:
    """The values of a condition that a step sends as its trigger code."""
    names = (lone_name(str(step.get("code"))) for _, step in steps_of(tree))
    return {name for name in names if name}


def _free_code(tree: dict[str, Any], near: int) -> str:
    written = [each.values.get(key) for each in conditions_in(tree) for key in _code_keys(tree)]
    for _, step in steps_of(tree):
        of_answers = value_at(step, ("answer", "code"))
        written += [
            step.get("code"),
            *(of_answers if isinstance(of_answers, list) else [of_answers]),
        ]
    free = [code for code in _CODES if str(code) not in written]
    return str(next((code for code in free if code > near), min(free, default=near)))


def _name_of(item: Any, key: str) -> str:
    return str(item.get(key, "") if isinstance(item, dict) else item)
