"""Keeping the blocks, the classes and the trigger codes in step with a study's conditions."""

from collections.abc import Iterator
from typing import Any

from protocols.editing.in_place import value_at, with_copy, with_value
from protocols.editing.names import conditions_in, tree_of
from protocols.reading.document import Location
from protocols.reading.format_keys import blocks_of, steps_of
from protocols.reading.placeholders import lone_name

_NAMING_CONDITIONS = (
    *("classes", "conditions", "never_first", "never_twice"),
    *("targets", "difference", "sequence"),
)
_LISTS_THAT_A_COPY_JOINS = ("classes", "conditions", "never_first", "never_twice", "targets")
_CODES = range(1, 256)
_SIDES = ("hand", "side", "arm", "foot")


def with_conditions_followed(before: str, after: str) -> str:
    """`after`, with every mention of a condition that was renamed or removed since `before`.

    A list of all the conditions stays one of all.
    """
    old, new = ([each.name for each in conditions_in(tree_of(text))] for text in (before, after))
    if not old or not new or set(old) == set(new):
        return after
    if len(old) == len(new):
        tree = tree_of(after)
        for was, name in zip(old, new, strict=True):
            for at in _mentions_of(was, tree):
                after = with_value(after, at, name) if was != name else after
        return after
    tree = tree_of(after)
    for at in (("analysis", "classes"), *((*at, "conditions") for at, _ in blocks_of(tree))):
        listed = value_at(tree, at)
        if isinstance(listed, list) and _folded(listed) == _folded(old):
            after = with_value(after, at, new)
    for was in (name for name in old if name not in new):
        after = _with_mentions_replaced(after, was, [n for n in new if n.startswith(f"{was}/")])
    return after


def with_part_copied(text: str, at: Location) -> str:
    """The copy has its own name and trigger code. A condition's is run and analysed like it."""
    new = (*at[:-1], int(at[-1]) + 1)
    siblings = value_at(tree_of(text), at[:-1])
    item = siblings[at[-1]]
    key = "event" if isinstance(item, dict) and "event" in item else "name"
    is_nameless = isinstance(item, dict) and key not in item
    text = with_copy(text, at)
    if is_nameless:
        return text
    name = _name_of(item, key)
    taken = _folded([_name_of(each, key) for each in siblings])
    own = next(n for n in (f"{name}-{k}" for k in range(2, 9999)) if n.casefold() not in taken)
    text = with_value(text, (*new, key) if isinstance(item, dict) else new, own)
    for code_key in _code_keys(tree_of(text)) if at[0] == "conditions" else ["code"]:
        if isinstance(item, dict) and str(item.get(code_key)).isdecimal():
            text = with_value(
                text, (*new, code_key), _free_code(tree_of(text), int(item[code_key]))
            )
    if at[0] == "conditions":
        for mention in reversed(list(_mentions_of(name, tree_of(text)))):
            if mention[-2] in _LISTS_THAT_A_COPY_JOINS:
                following = (*mention[:-1], int(mention[-1]) + 1)
                text = with_value(with_copy(text, mention), following, own)
    return text


def with_factor(text: str, name: str) -> str:
    """Several listed conditions become the levels of a first factor, `kind`."""
    conditions = tree_of(text).get("conditions")
    levels = ["left", "right"] if name in _SIDES else [f"{name}-1", f"{name}-2"]
    if isinstance(conditions, dict):
        return with_value(text, ("conditions", "cross", name), levels)
    is_trivial = not conditions or (len(conditions) == 1 and isinstance(conditions[0], str))
    factors = {} if is_trivial else {"kind": conditions}
    return with_value(text, ("conditions",), {"cross": factors | {name: levels}})


def _with_mentions_replaced(text: str, name: str, others: list[str]) -> str:
    for at in reversed(list(_mentions_of(name, tree_of(text)))):
        if others and at[-2] in _LISTS_THAT_A_COPY_JOINS:
            listed = value_at(tree_of(text), at[:-1])
            place = int(at[-1])
            text = with_value(text, at[:-1], [*listed[:place], *others, *listed[place + 1 :]])
        elif not others and (at[-2] not in ("classes", "conditions") or _has_others(text, at)):
            text = with_value(text, at, None)
    return text


def _has_others(text: str, at: Location) -> bool:
    """An empty list would mean all the conditions, so its last name stays, and is then refused."""
    return len(value_at(tree_of(text), at[:-1])) > 1


def _mentions_of(name: str, node: Any, at: Location = ()) -> Iterator[Location]:
    """Where blocks and the analysis name a condition."""
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            if at or key in ("blocks", "analysis"):
                yield from _mentions_of(name, item, (*at, key))
    elif set(at[-2:]) & set(_NAMING_CONDITIONS) and str(node).casefold() == name.casefold():
        yield at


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


def _folded(names: list[Any]) -> set[str]:
    return {str(name).casefold() for name in names}
