"""Keeping the blocks, the classes and the trigger codes in step with a study's conditions."""

from collections.abc import Iterator
from typing import Any

from protocols.editing.comparisons import with_comparisons_followed
from protocols.editing.in_place import value_at, with_copy, with_key_renamed, with_value
from protocols.editing.names import conditions_in, tree_of
from protocols.errors import InputError
from protocols.reading.document import Document, Location
from protocols.reading.format_keys import blocks_of, steps_of
from protocols.reading.placeholders import EXPRESSION_FORMAT, lone_name

_NAMING_CONDITIONS = (
    *("classes", "conditions", "never_first", "never_twice"),
    *("targets", "difference", "sequence"),
)
_LISTS_THAT_A_COPY_JOINS = ("classes", "conditions", "never_first", "never_twice", "targets")
KIND = "kind"
_LIMITS = ("max_run", "never_twice", "never_first", "targets")
# Each condition's level of each factor. Listed conditions are the levels of one factor, `KIND`.
Cells = dict[str, dict[str, str]]
_CODES = range(1, 256)
_SIDES = ("hand", "side", "arm", "foot")


def with_conditions_followed(before: str, after: str) -> str:
    """`after`, with every list of conditions following what has become of them since `before`."""
    old, new = _cells_of(tree_of(before)), _cells_of(tree_of(after))
    if not old or not new or old.keys() == new.keys():
        return after
    old_factors, new_factors = (set(next(iter(cells.values()))) for cells in (old, new))
    if len(old) == len(new) and old_factors == new_factors:
        pairs = zip(old.values(), new.values(), strict=True)
        levels = {(factor, was[factor], now[factor]) for was, now in pairs for factor in was}
        for factor, was, level in sorted(levels) if _is_crossed(after) else ():
            if was != level:
                after = with_comparisons_followed(after, factor, was, [level])
        return _with_names_changed(after, dict(zip(old, new, strict=True)))
    if len(old_factors) == 1 and old_factors < new_factors:
        after = _with_limits_on(after, min(old_factors))
    tree = tree_of(after)
    for at in dict.fromkeys(at[:-1] for name in old for at in _mentions_of(name, tree)):
        if at[-1] in _LISTS_THAT_A_COPY_JOINS:
            followed = _followed(value_at(tree, at), old, new)
            # An empty list would mean all the conditions, so it stays as it is, and is refused.
            if followed or at[-1] not in ("classes", "conditions"):
                after = with_value(after, at, followed or None)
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
        text = with_comparisons_followed(text, "condition", name, [name, own])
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
    if name in factors:
        raise InputError(f"The conditions have a factor '{name}' already. Choose another name.")
    if isinstance(conditions, dict):
        return with_value(text, ("conditions", "cross", name), levels)
    return with_value(text, ("conditions",), {"cross": factors | {name: levels}})


def _is_crossed(text: str) -> bool:
    return bool(value_at(tree_of(text), ("conditions", "cross")))


def _cells_of(tree: dict[str, Any]) -> Cells:
    factors = value_at(tree, ("conditions", "cross"))
    return {
        each.name: {factor: each.values[factor] for factor in factors or ()} or {KIND: each.name}
        for each in conditions_in(tree)
    }


def _followed(listed: list[str], old: Cells, new: Cells) -> list[str]:
    """In the order of the list. A new level joins it wherever all the other levels were in it."""
    spelt = {name.casefold(): name for name in old}
    own = [spelt.get(str(name).casefold(), name) for name in listed]
    followed = []
    for name in own:
        followed += [n for n in new if _agree(old[name], new[n])] if name in old else [name]
    for name, cell in new.items():
        fresh = {f for f in cell if all(was.get(f, cell[f]) != cell[f] for was in old.values())}
        rest = {factor: level for factor, level in cell.items() if factor not in fresh}
        if fresh and all(other in own for other in old if _agree(old[other], rest)):
            followed.append(name)
    return list(dict.fromkeys(followed))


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


def _with_names_changed(text: str, names: dict[str, str]) -> str:
    tree = tree_of(text)
    places = ((*at, "order", "markov") for at, _ in blocks_of(tree))
    markov_orders = [at for at in places if value_at(tree, at)]
    for was, name in ((was, name) for was, name in names.items() if was != name):
        for at in _mentions_of(was, tree):
            text = with_value(text, at, name)
        text = with_comparisons_followed(text, "condition", was, [name])
        for markov in markov_orders:
            for key in _keys_named(was, value_at(tree_of(text), markov), markov):
                text = with_key_renamed(text, key, name.casefold())
    return text


def _keys_named(name: str, node: Any, at: Location) -> Iterator[Location]:
    """The tables of a Markov order have the conditions as their keys. Inner ones come first."""
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _keys_named(name, item, (*at, key))
            if key == name.casefold():
                yield (*at, key)


def _mentions_of(name: str, node: Any, at: Location = ()) -> Iterator[Location]:
    """Where blocks and the analysis name a condition."""
    if at[-1:] == ("order",) and value_at(node, ("of",)):
        # Its lists name the levels of a factor.
        return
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
