"""What stands for each of a study's conditions, levels and blocks after a change."""

from typing import Any

from protocols.editing.comparisons import with_conditions_as_levels, with_numbers_as_names
from protocols.editing.in_place import value_at, with_key_renamed, with_value
from protocols.editing.mentions import (
    CONDITION,
    as_list,
    lists_in,
    with_list,
    with_mentions_followed,
)
from protocols.editing.names import conditions_in, tree_of
from protocols.reading.document import Document
from protocols.reading.format_keys import blocks_of, steps_of
from protocols.reading.placeholders import EXPRESSION_FORMAT

KIND = "kind"
_LIMITS = ("max_run", "never_twice", "never_first", "targets")
# Each condition's level of each factor. Listed conditions are the levels of one factor, `KIND`.
Cells = dict[str, dict[str, str]]
# Each earlier name, and those that now stand for it.
Names = dict[str, list[str]]


def with_names_followed(before: str, after: str) -> str:
    """`after`, with each mention following what has become of its subject since `before`.

    A name that still exists keeps its mentions, wherever it now stands.
    """
    old_tree, new_tree = tree_of(before), tree_of(after)
    blocks = _new_names(_block_names(old_tree), _block_names(new_tree))
    successors = {"block": {was: [name] for was, name in blocks.items()}}
    old, new = _cells_of(old_tree), _cells_of(new_tree)
    if not old or not new or list(old) == list(new):
        return with_mentions_followed(after, successors) if blocks else after
    old_factors, new_factors = (list(next(iter(cells.values()))) for cells in (old, new))
    renamed = {was: dict(cell) for was, cell in old.items()}
    for factor in (factor for factor in old_factors if factor in new_factors):
        old_levels, new_levels = (_levels_of(factor, cells) for cells in (old, new))
        levels = _new_names(old_levels, new_levels)
        for cell in renamed.values():
            cell[factor] = levels.get(cell[factor], cell[factor])
        if _factors_in(new_tree):
            successors[factor] = {was: [] for was in old_levels if was not in new_levels}
            successors[factor] |= {was: [level] for was, level in levels.items()}
    names = {was: [name for name in new if _agree(renamed[was], new[name])] for was in old}
    after = _with_numbers_named(after, names, old_tree, new_tree)
    if set(old_factors) < set(new_factors):
        after = _with_a_further_factor(after, old)
    after = _with_new_levels_listed(after, renamed, new)
    return with_mentions_followed(after, _of_conditions(names, old_tree, new_tree) | successors)


def with_copy_followed(old_tree: dict[str, Any], text: str, name: str, copy_name: str) -> str:
    """`text` has a copy of a condition, which then gets all that the original gets."""
    new_tree = tree_of(text)
    names = {was: [was] for was in _cells_of(old_tree)} | {name: [name, copy_name]}
    text = _with_numbers_named(text, names, old_tree, new_tree)
    return with_mentions_followed(text, _of_conditions(names, old_tree, new_tree))


def _new_names(old: list[str], new: list[str]) -> dict[str, str]:
    """Each name that has gone, where one that is new has taken its place."""
    pairs = zip(old, new, strict=True) if len(old) == len(new) else ()
    return {was: name for was, name in pairs if was not in new and name not in old}


def _levels_of(factor: str, cells: Cells) -> list[str]:
    return list(dict.fromkeys(cell[factor] for cell in cells.values()))


def _numbers_of(names: Names, old_tree: dict[str, Any], new_tree: dict[str, Any]) -> Names:
    """Those that have changed. A `number` that the study gives itself is a value like any other."""
    old = conditions_in(old_tree)
    if any(each.values["number"] != str(place) for place, each in enumerate(old, 1)):
        return {}
    now = {each.name: each.values["number"] for each in conditions_in(new_tree)}
    # The number of one that has gone must not pass to another. No condition has 0.
    numbers = {
        each.values["number"]: [now[name] for name in names[each.name] if name in now] or ["0"]
        for each in old
    }
    return {was: own for was, own in numbers.items() if own != [was]}


def _with_numbers_named(
    text: str, names: Names, old_tree: dict[str, Any], new_tree: dict[str, Any]
) -> str:
    if not _numbers_of(names, old_tree, new_tree):
        return text
    gone = {was for was, own in names.items() if not own}
    return with_numbers_as_names(text, conditions_in(old_tree), gone)


def _of_conditions(
    names: Names, old_tree: dict[str, Any], new_tree: dict[str, Any]
) -> dict[str, Names]:
    """A condition is also known by its place in the list, and as a classifier's prediction."""
    successors = {CONDITION: names, "number": _numbers_of(names, old_tree, new_tree)}
    # A classifier may also take the first factor alone as its classes.
    classes = {
        was: [was, *own] if own and own[0].startswith(f"{was}/") else own
        for was, own in names.items()
    }
    questions = [step for _, step in steps_of(new_tree) if step.get("answer")]
    predicted = [step.get("event") for step in questions if value_at(step, ("answer", "predicted"))]
    for event in predicted:
        successors |= {f"{event}_answer": classes, f"previous_{event}_answer": classes}
    if predicted and len(predicted) == len(questions):
        successors["previous_answer"] = classes
    return successors


def _block_names(tree: dict[str, Any]) -> list[str]:
    return [str(block.get("name")) for _, block in blocks_of(tree)]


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
    others_of: Names = {}
    for name, cell in new.items():
        fresh = {f for f in cell if all(was.get(f, cell[f]) != cell[f] for was in old.values())}
        rest = {factor: level for factor, level in cell.items() if factor not in fresh}
        if fresh:
            others_of[name] = [other for other in old if _agree(old[other], rest)]
    tree = tree_of(text)
    for at in (at for at, subject in lists_in(tree) if subject == CONDITION):
        listed = as_list(value_at(tree, at))
        joining = [
            name
            for name, others in others_of.items()
            if _folded(others) <= _folded(listed) and name not in listed
        ]
        if joining:
            text = with_list(text, at, [*listed, *joining])
    return text


def _agree(one: dict[str, str], other: dict[str, str]) -> bool:
    return all(one[factor] == other[factor] for factor in one.keys() & other.keys())


def _with_a_further_factor(text: str, old: Cells) -> str:
    """A limit or a branch for the deviants must hold for the deviants on either hand."""
    text = with_conditions_as_levels(text, old)
    factor, *others = next(iter(old.values()))
    tree = tree_of(text)
    if others:
        return text
    for at, block in blocks_of(tree) if Document("", tree).format >= EXPRESSION_FORMAT else ():
        order = block.get("order")
        if isinstance(order, dict) and "of" not in order and not order.keys().isdisjoint(_LIMITS):
            text = with_value(text, (*at, "order", "of"), factor)
    for at, _ in steps_of(tree):
        asked = value_at(tree_of(text), (*at, "when")) if value_at(tree, (*at, "when")) else None
        if isinstance(asked, dict) and CONDITION in asked and factor not in asked:
            text = with_key_renamed(text, (*at, "when", CONDITION), factor)
    return text


def _folded(names: list[Any]) -> set[str]:
    return {str(name).casefold() for name in names}
