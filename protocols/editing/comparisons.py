"""Keeping a study's expressions, such as `$condition == target`, in step with its names."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal

from protocols.editing.in_place import with_value
from protocols.editing.names import tree_of
from protocols.model.protocol import Condition
from protocols.reading.document import Location
from protocols.reading.expressions import (
    Comparison,
    Expression,
    Junction,
    is_same_value,
    parse_expression,
)
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import lone_name

_HOLDING_EXPRESSIONS = ("if", "until", "first", "only")
Node = Junction | Comparison
# By a `$name`, each of its values that has changed, and the values that now stand for it.
Successors = Mapping[str, Mapping[str, list[str]]]


def successors_of(subject: str, name: str, successors: Successors) -> list[str]:
    """What stands for one value of `$subject` after a change. That may be the value itself."""
    for old, new in successors.get(subject, {}).items():
        if new != [old] and is_same_value(old, name):
            return new
    return [name]


def is_merged(subject: str, names: list[str], successors: Successors) -> bool:
    """Whether these stand for several earlier values, as after a factor was removed."""
    return list(successors.get(subject, {}).values()).count(names) > 1


def with_comparisons_followed(text: str, successors: Successors) -> str:
    """Whatever held for a value then holds for each of its successors.

    The user must decide about one that has gone or was merged, and about a number that became
    another, as in `$level != 0`. Those stay as they are, and the editor's check names them.
    """

    def replacement(comparison: Comparison) -> Node | None:
        for side, word in _equalities(comparison):
            subject = (lone_name(side) or "").removeprefix("next_")
            names = successors_of(subject, word, successors)
            is_new_amount = len(names) == 1 and number_in(word) is not None
            if names in ([], [word]) or is_new_amount or is_merged(subject, names, successors):
                continue
            return _any_of(side, names)
        return None

    return _with_replaced(text, replacement)


def with_numbers_as_names(text: str, conditions: Sequence[Condition], gone: set[str]) -> str:
    """`$number <= 2` becomes `$condition in [a, b]`, which holds however the list changes."""

    def replacement(comparison: Comparison) -> Node | None:
        if comparison.names not in ({"number"}, {"next_number"}):
            return None
        (name,) = comparison.names
        try:
            chosen = [
                c.name
                for c in conditions
                if comparison.holds({name: c.values["number"]}.__getitem__)
            ]
        except ValueError:
            # It stays as it was typed, and the editor's check says what is wrong with it.
            return None
        # If all of them have gone, the editor's check must say so.
        chosen = [each for each in chosen if each not in gone] or chosen
        return _any_of(f"${name.replace('number', 'condition')}", chosen) if chosen else None

    return _with_replaced(text, replacement)


def with_conditions_as_levels(text: str, cells: Mapping[str, Mapping[str, str]]) -> str:
    """`$condition == tap` becomes `$kind == tap`, which holds at any level of a further factor."""

    def replacement(comparison: Comparison) -> Node | None:
        for side, word in _equalities(comparison):
            if (name := lone_name(side) or "") not in ("condition", "next_condition"):
                continue
            prefix = name.removesuffix("condition")
            for cell in (cells[each] for each in cells if is_same_value(each, word)):
                levels = [_any_of(f"${prefix}{factor}", [cell[factor]]) for factor in cell]
                return _joined("and", levels)
        return None

    return _with_replaced(text, replacement)


def _equalities(comparison: Comparison) -> list[tuple[str, str]]:
    """Each side, with the word that it must equal."""
    both_ways = (comparison, comparison.mirrored) if comparison.sign == "==" else ()
    return [(each.left, each.right.strip("'\"")) for each in both_ways]


def _any_of(side: str, names: Sequence[str]) -> Node:
    return _joined("or", [Comparison(side, "==", _word(name)) for name in names])


def _with_replaced(text: str, replacement: Callable[[Comparison], Node | None]) -> str:
    def replaced(node: Node) -> Node:
        if isinstance(node, Junction):
            return _joined(node.word, [*map(replaced, node.parts)])
        return replacement(node) or node

    for at, expression in _expressions_in(tree_of(text), ()):
        if any(map(replacement, expression.comparisons)):
            text = with_value(text, at, _written(replaced(expression.tree)))
    return text


def _expressions_in(node: Any, at: Location) -> Iterator[tuple[Location, Expression]]:
    if isinstance(node, dict | list):
        for key, item in node.items() if isinstance(node, dict) else enumerate(node):
            yield from _expressions_in(item, (*at, key))
    elif isinstance(node, str) and at[-1] in _HOLDING_EXPRESSIONS:
        try:
            yield at, parse_expression(node)
        except ValueError:
            # It stays as it was typed, and the editor's check says what is wrong with it.
            return


def _joined(word: Literal["and", "or", "not"], parts: list[Node]) -> Node:
    if word == "not":
        return Junction(word, tuple(parts))
    flat = [
        each
        for part in parts
        for each in (part.parts if isinstance(part, Junction) and part.word == word else [part])
    ]
    flat = list(dict.fromkeys(flat))
    return Junction(word, tuple(flat)) if flat[1:] else flat[0]


def _word(name: str) -> str:
    is_a_word = name.isalpha() and name.casefold() not in ("and", "or", "not", "in")
    if is_a_word or name.isdecimal() or lone_name(name):
        return name
    return f'"{name}"' if "'" in name else f"'{name}'"


def _written(node: Node) -> str:
    if isinstance(node, Comparison):
        return str(node)
    if node.word == "not":
        return _as_a_choice(node.parts[0], "!=", "not in") or f"not ({_written(node.parts[0])})"
    parts = (
        _as_a_choice(part, "==", "in")
        or (_written(part) if isinstance(part, Comparison) else f"({_written(part)})")
        for part in node.parts
    )
    return _as_a_choice(node, "==", "in") or f" {node.word} ".join(parts)


def _as_a_choice(node: Node, sign: str, sign_of_several: str) -> str:
    """If it only asks whether one value is among some others."""
    parts = node.parts if isinstance(node, Junction) and node.word == "or" else (node,)
    equal = [part for part in parts if isinstance(part, Comparison) and part.sign == "=="]
    if len(equal) < len(parts) or len({each.left for each in equal}) > 1:
        return ""
    others = ", ".join(each.right for each in equal)
    left = equal[0].left
    return f"{left} {sign_of_several} [{others}]" if equal[1:] else f"{left} {sign} {others}"
