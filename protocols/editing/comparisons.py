"""Keeping a study's expressions, such as `$condition == target`, in step with its names."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from protocols.editing.in_place import with_value
from protocols.editing.names import tree_of
from protocols.reading.document import Location
from protocols.reading.expressions import (
    Comparison,
    Expression,
    Junction,
    is_same_value,
    parse_expression,
)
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


def with_comparisons_followed(text: str, successors: Successors) -> str:
    """Whatever held for a value then holds for each of its successors.

    One that has none stays as it is, and the editor's check then names it.
    """

    def replacement(comparison: Comparison) -> Node | None:
        for own in (comparison, comparison.mirrored) if comparison.sign == "==" else ():
            subject = (lone_name(own.left) or "").removeprefix("next_")
            word = own.right.strip("'\"")
            if (names := successors_of(subject, word, successors)) not in ([], [word]):
                return _joined("or", [Comparison(own.left, "==", _word(name)) for name in names])
        return None

    def followed(node: Node) -> Node:
        if isinstance(node, Junction):
            return _joined(node.word, [*map(followed, node.parts)])
        return replacement(node) or node

    for at, expression in _expressions_in(tree_of(text), ()):
        if any(map(replacement, expression.comparisons)):
            text = with_value(text, at, _written(followed(expression.tree)))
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
    if name.isdecimal() or (name.isalpha() and name.casefold() not in ("and", "or", "not", "in")):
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
