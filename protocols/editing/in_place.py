"""Changing one thing in a YAML text, and leaving every other character as it was typed.

Each function reads its result back, and raises `InputError` if more than that thing has changed.
"""

import json
import re
from collections.abc import Callable
from typing import Any

from protocols.editing.spans import Span, spans_of
from protocols.errors import InputError
from protocols.reading.document import Location, parse_document

_PLAIN = re.compile(r"(?:[\w$(.+]|-\S)(?:[\w$().+*/^;=<>%!' -]*[\w$().+%!'-])?")
_BY_HAND = "The forms cannot change this part, as it is laid out. Change it under Text."


def value_at(tree: Any, location: Location) -> Any:
    """None if there is none."""
    for part in location:
        if isinstance(part, int):
            tree = tree[part] if isinstance(tree, list) and part < len(tree) else None
        else:
            tree = tree.get(part) if isinstance(tree, dict) else None
    return tree


def written(value: Any) -> str:
    """Text, a list or a mapping, on one line."""
    if isinstance(value, dict):
        return f"{{{', '.join(f'{written(k)}: {written(v)}' for k, v in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(written, value))}]"
    is_plain = _PLAIN.fullmatch(value or "") and value != "null"
    return value if is_plain else "~" if value is None else json.dumps(value, ensure_ascii=False)


def with_value(text: str, location: Location, value: Any) -> str:
    """Set a value, or remove it with None. What an alias brings is changed here alone."""
    tree = parse_document(text, "The study").tree
    if value_at(tree, location) == value:
        return text
    return _written_out(text, tree, location, value)


def _written_out(text: str, tree: Any, location: Location, value: Any) -> str:
    parent, depth = spans_of(text), 0
    while depth < len(location) - 1 and (index := parent.index_of(location[depth])) is not None:
        is_wanted = "list" if isinstance(location[depth + 1], int) else "mapping"
        if parent.items[index].kind != is_wanted:
            break
        parent, depth = parent.items[index], depth + 1
    at, part = location[:depth], location[depth]
    value = _nested(value_at(tree, (*at, part)), location[depth + 1 :], value)
    index, is_merged = parent.index_of(part), parent.index_of("<<") is not None
    if value is None and index is not None and not is_merged:
        return _checked(text, _without(text, parent, index), at, lambda own: own.pop(part))
    new, expected = written(value), "~" if value is None else value
    if index is None:
        edited = _with_entry(
            text, parent, new if isinstance(part, int) else f"{written(part)}: {new}"
        )
    else:
        edited = _replaced(text, parent, index, new)

    def change(own: Any) -> None:
        if isinstance(part, int):
            own[part : part + 1] = [expected]
        else:
            own[part] = expected

    return _checked(text, edited, at, change)


def with_key_renamed(text: str, location: Location, key: str) -> str:
    """The entry keeps its place among the others, if it is written there and not brought in."""
    at, old = location[:-1], location[-1]
    parent: Span | None = spans_of(text)
    for part in at:
        index = parent.index_of(part) if parent else None
        parent = None if parent is None or index is None else parent.items[index]
    if parent is None or (index := parent.index_of(old)) is None:
        value = value_at(parse_document(text, "The study").tree, location)
        return with_value(with_value(text, location, None), (*at, key), value)
    edited = text[: parent.keys[index].start] + written(key) + text[parent.keys[index].end :]
    return _checked(text, edited, at, lambda own: own.update({key: own.pop(old)}))


def with_copy(text: str, location: Location) -> str:
    """An item of a list is followed by a copy of it, in the same layout."""
    at, index = location[:-1], int(location[-1])
    text, parent = _own_list(text, at)
    item = parent.items[index]
    if parent.is_flow:
        edited = (
            f"{text[: item.end]}, {_unanchored(text, item, item.start, item.end)}{text[item.end :]}"
        )
    else:
        start, end = _lines_of(text, parent, index)
        edited = f"{text[:end]}\n{_unanchored(text, item, start, end)}{text[end:]}"
    return _checked(text, edited, at, lambda own: own.insert(index, own[index]))


def with_swap(text: str, location: Location) -> str:
    """An item of a list changes places with the next, with the comments above each."""
    at, index = location[:-1], int(location[-1])
    text, parent = _own_list(text, at)
    (a, b), (c, d) = (
        (parent.items[n].start, parent.items[n].end)
        if parent.is_flow
        else _lines_of(text, parent, n, True)
        for n in (index, index + 1)
    )
    edited = text[:a] + text[c:d] + text[b:c] + text[a:b] + text[d:]
    return _checked(text, edited, at, lambda own: own.insert(index + 1, own.pop(index)))


def _nested(node: Any, location: Location, value: Any) -> Any:
    if not location:
        return value
    part = location[0]
    inner = _nested(value_at(node, (part,)), location[1:], value)
    if isinstance(part, int):
        items = node if isinstance(node, list) else []
        return [*items[:part], *([] if inner is None else [inner]), *items[part + 1 :]]
    entries = (node if isinstance(node, dict) else {}) | {part: inner}
    return {key: each for key, each in entries.items() if each is not None}


def _own_list(text: str, location: Location) -> tuple[str, Span]:
    """A list that an alias brings is first written out."""
    span = spans_of(text)
    for part in location:
        if (index := span.index_of(part)) is None or span.items[index].kind == "alias":
            tree = parse_document(text, "The study").tree
            return _own_list(_written_out(text, tree, location, value_at(tree, location)), location)
        span = span.items[index]
    return text, span


def _replaced(text: str, parent: Span, index: int, new: str) -> str:
    old = parent.items[index]
    new = f"&{old.anchor} {new}" if old.anchor else new
    is_below = old.kind != "scalar" and old.kind != "alias" and not old.is_flow
    if parent.keys and (is_below or old.start == old.end):
        key_end = parent.keys[index].end
        return f"{text[:key_end]}: {new}{text[max(old.end, text.index(':', key_end) + 1) :]}"
    return text[: old.start] + new + text[old.end :]


def _with_entry(text: str, parent: Span, entry: str) -> str:
    if parent.is_flow:
        at = parent.items[-1].end if parent.items else parent.end - 1
        return f"{text[:at]}{', ' * bool(parent.items)}{entry}{text[at:]}"
    first = parent.keys[0].start if parent.keys else _dash_of(text, parent, 0)
    indent, at = first - text.rfind("\n", 0, first) - 1, _line_end(text, parent.end)
    return f"{text[:at]}\n{' ' * indent}{'- ' * (not parent.keys)}{entry}{text[at:]}"


def _without(text: str, parent: Span, index: int) -> str:
    starts, end = [each.start for each in parent.keys or parent.items], parent.items[index].end
    is_last = index == len(starts) - 1
    if parent.is_flow:
        start = parent.items[index - 1].end if is_last and index else starts[index]
        return text[:start] + text[end if is_last else starts[index + 1] :]
    if len(starts) == 1:
        start = starts[0] if parent.keys else _dash_of(text, parent, 0)
        return f"{text[:start]}{'{}' if parent.keys else '  []'}{text[end:]}"
    start, end = _lines_of(text, parent, index)
    if parent.keys and text[start : starts[index]].strip():
        # It shares its line with the dash of a list.
        return text[: starts[index]] + text[starts[index + 1] :]
    return text[:start] + text[end + 1 :]


def _lines_of(text: str, parent: Span, index: int, with_comments: bool = False) -> tuple[int, int]:
    """From the start of an entry's first line to the end of its last."""
    first = parent.keys[index].start if parent.keys else _dash_of(text, parent, index)
    start = text.rfind("\n", 0, first) + 1
    comments = re.search(r"(?m)(^ *#.*\n)+\Z", text[:start]) if with_comments else None
    return comments.start() if comments else start, _line_end(text, parent.items[index].end)


def _dash_of(text: str, parent: Span, index: int) -> int:
    after = parent.items[index - 1].end if index else text.rfind("\n", 0, parent.start) + 1
    found = re.compile(r"(?m)^ *(-)(?=\s)").search(text, after)
    if not found:
        raise InputError(_BY_HAND)
    return found.start(1)


def _line_end(text: str, index: int) -> int:
    return found if (found := text.find("\n", index)) >= 0 else len(text)


def _unanchored(text: str, span: Span, start: int, end: int) -> str:
    """In a copy, an anchor would take the aliases below away from the original."""

    def anchors(each: Span) -> list[tuple[int, int]]:
        own = [(each.start, each.start + len(each.anchor) + 1)] if each.anchor else []
        return own + [found for item in each.items for found in anchors(item)]

    for first, last in reversed(anchors(span)):
        rest = text[last:end].lstrip()
        text, end = text[:first] + rest, first + len(rest)
    return text[start:end]


def _checked(text: str, edited: str, at: Location, change: Callable[[Any], object]) -> str:
    change(value_at(expected := spans_of(text).plain(), at))
    try:
        parse_document(edited, "The study")
    except InputError as error:
        raise InputError(f"{_BY_HAND} {error}") from error
    if spans_of(edited).plain() != expected:
        raise InputError(_BY_HAND)
    return edited
