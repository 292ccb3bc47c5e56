"""What becomes of a study's conditions and blocks as they are renamed, copied or crossed."""

from typing import Any

from protocols.editing.in_place import value_at, with_copy, with_value
from protocols.editing.mentions import (
    CONDITION,
    as_list,
    lists_in,
    with_list,
    with_mentions_followed,
)
from protocols.editing.names import conditions_in, tree_of
from protocols.errors import InputError
from protocols.reading.document import Document, Location
from protocols.reading.format_keys import blocks_of, steps_of
from protocols.reading.placeholders import EXPRESSION_FORMAT, lone_name

KIND = "kind"
_LIMITS = ("max_run", "never_twice", "never_first", "targets")
_KEYS_OF_A_CONDITION = ("name", "count")
# Each condition's level of each factor. Listed conditions are the levels of one factor, `KIND`.
Cells = dict[str, dict[str, str]]
# Each earlier name, and those that now stand for it.
Names = dict[str, list[str]]
_CODES = range(1, 256)
_SIDES = ("hand", "side", "arm", "foot")


def with_names_followed(before: str, after: str) -> str:
    """`after`, with each mention following what has become of its subject since `before`.

    Where there are as many conditions as before, a new name is one for the condition in its place.
    Names that only change places are taken as a new order.
    """
    old_tree, new_tree = tree_of(before), tree_of(after)
    successors = {"block": _renamed(_block_names(old_tree), _block_names(new_tree))}
    old, new = _cells_of(old_tree), _cells_of(new_tree)
    if old and new and list(old) != list(new):
        old_factors, new_factors = (set(next(iter(cells.values()))) for cells in (old, new))
        if old_factors == new_factors and (names := _renamed(list(old), list(new))):
            for factor in old_factors if _factors_in(new_tree) else ():
                successors[factor] = {old[was][factor]: [new[names[was][0]][factor]] for was in old}
        else:
            names = {was: [name for name in new if _agree(old[was], new[name])] for was in old}
            for factor in old_factors & new_factors if _factors_in(new_tree) else ():
                gone = {cell[factor] for cell in old.values()}
                gone -= {cell[factor] for cell in new.values()}
                successors[factor] = {level: [] for level in gone}
            if len(old_factors) == 1 and old_factors < new_factors:
                after = _with_limits_on(after, min(old_factors))
            after = _with_new_levels_listed(after, old, new)
        successors = _of_conditions(names, old_tree, new_tree) | successors
    return with_mentions_followed(after, successors) if any(successors.values()) else after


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
    taken = _folded([_name_of(each, key) for each in siblings])
    # A step's name becomes part of a `$name`, which can have no hyphen.
    stem = f"{name}_" if key == "event" else f"{name}-"
    own = next(n for n in (f"{stem}{k}" for k in range(2, 9999)) if n.casefold() not in taken)
    text = with_value(text, (*new, key) if isinstance(item, dict) else new, own)
    for code_key in _code_keys(tree_of(text)) if at[0] == "conditions" else ["code"]:
        if isinstance(item, dict) and str(item.get(code_key)).isdecimal():
            text = with_value(
                text, (*new, code_key), _free_code(tree_of(text), int(item[code_key]))
            )
    if at[:-1] == ("conditions",):
        names = {was: [was] for was in _cells_of(tree)} | {name: [name, own]}
        return with_mentions_followed(text, _of_conditions(names, tree, tree_of(text)))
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
    if name in _KEYS_OF_A_CONDITION:
        raise InputError(f"Every condition has a '{name}' of its own. Name the factor otherwise.")
    if name in factors:
        raise InputError(f"The conditions have a factor '{name}' already. Choose another name.")
    if isinstance(conditions, dict):
        return with_value(text, ("conditions", "cross", name), levels)
    return with_value(text, ("conditions",), {"cross": factors | {name: levels}})


def _renamed(old: list[str], new: list[str]) -> Names:
    """By place, if some have new names. Nothing if they were added, removed or put in order."""
    if len(old) == len(new) == len(set(new)) and set(old) != set(new):
        return {was: [name] for was, name in zip(old, new, strict=True)}
    return {}


def _of_conditions(
    names: Names, old_tree: dict[str, Any], new_tree: dict[str, Any]
) -> dict[str, Names]:
    """A condition is also known by its place in the list, and as a classifier's prediction."""
    successors = {CONDITION: names}
    old, new = conditions_in(old_tree), conditions_in(new_tree)
    if all(each.values["number"] == str(n) for n, each in enumerate(old, 1)):
        numbers = {each.name: each.values["number"] for each in new}
        # The number of one that has gone must not pass to another. No condition has 0.
        successors["number"] = {
            each.values["number"]: [numbers[n] for n in names[each.name] if n in numbers] or ["0"]
            for each in old
        }
    questions = [step for _, step in steps_of(new_tree) if step.get("answer")]
    predicted = [step.get("event") for step in questions if value_at(step, ("answer", "predicted"))]
    for event in predicted:
        successors |= {f"{event}_answer": names, f"previous_{event}_answer": names}
    if predicted and len(predicted) == len(questions):
        successors["previous_answer"] = names
    return successors


def _block_names(tree: dict[str, Any]) -> list[str]:
    return [_name_of(block, "name") for _, block in blocks_of(tree)]


def _factors_in(tree: dict[str, Any]) -> list[str]:
    return list(value_at(tree, ("conditions", "cross")) or ())


def _cells_of(tree: dict[str, Any]) -> Cells:
    conditions = conditions_in(tree)
    factors = _factors_in(tree) if conditions else []
    return {
        each.name: {factor: each.values.get(factor, each.name) for factor in factors}
        or {KIND: each.name}
        for each in conditions
    }


def _with_new_levels_listed(text: str, old: Cells, new: Cells) -> str:
    """A new level joins a list of conditions wherever all the other levels are in it."""
    tree = tree_of(text)
    for at, subject in lists_in(tree):
        listed = as_list(value_at(tree, at))
        joining = []
        for name, cell in new.items() if subject == CONDITION and "when" not in at else ():
            fresh = {f for f in cell if all(was.get(f, cell[f]) != cell[f] for was in old.values())}
            rest = {factor: level for factor, level in cell.items() if factor not in fresh}
            others = [other for other in old if _agree(old[other], rest)]
            if fresh and _folded(others) <= _folded(listed):
                joining.append(name)
        if joining:
            text = with_list(text, at, [*listed, *joining])
    return text


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    return all(one[factor] == other[factor] for factor in one.keys() & other.keys())


def _with_limits_on(text: str, factor: str) -> str:
    """A limit such as `never_twice: [deviant]` must still hold for deviants on either hand."""
    tree = tree_of(text)
    for at, block in blocks_of(tree) if Document("", tree).format >= EXPRESSION_FORMAT else ():
        order = block.get("order")
        if isinstance(order, dict) and "of" not in order and not order.keys().isdisjoint(_LIMITS):
            text = with_value(text, (*at, "order", "of"), factor)
    return text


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
