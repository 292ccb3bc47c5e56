"""The places where a study names its conditions, levels and blocks, and keeping them in step."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from protocols.editing.comparisons import (
    Successors,
    is_merged,
    successors_of,
    with_comparisons_followed,
)
from protocols.editing.in_place import value_at, with_copy, with_key_renamed, with_value
from protocols.editing.names import tree_of
from protocols.reading.document import Location
from protocols.reading.format_keys import blocks_of, steps_of

CONDITION = "condition"
_OPTIONS = ("analysis", "options")
_SIDES = (*_OPTIONS, "side")
# Where an empty list would mean all the conditions.
_NEVER_EMPTIED = ("classes", "conditions")


class Mention(NamedTuple):
    """The words at this place are values of `$subject`."""

    at: Location
    subject: str


def with_mentions_followed(text: str, successors: Successors) -> str:
    tree = tree_of(text)
    for at, subject in lists_in(tree):
        listed = as_list(value_at(tree, at))
        followed = [new for name in listed for new in successors_of(subject, name, successors)]
        if followed != listed and (followed or not (at[-1] in _NEVER_EMPTIED or "when" in at)):
            text = with_list(text, at, list(dict.fromkeys(followed)))
    for at, subjects in _single_names_in(tree):
        if isinstance(name := value_at(tree, at), str):
            parts = name.split("/", len(subjects) - 1)
            renamed = (_renamed(*each, successors) for each in zip(subjects, parts, strict=False))
            if (new_name := "/".join(renamed)) != name:
                text = with_value(text, at, new_name)
    for at in _markov_tables(tree):
        for name in value_at(tree, at):
            new_name = _renamed(CONDITION, name, successors).casefold()
            # An alias may have brought the new name already.
            if new_name != name and value_at(tree_of(text), (*at, name)) is not None:
                text = with_key_renamed(text, (*at, name), new_name)
    if isinstance(sides := value_at(tree, _SIDES), dict):
        followed_sides = {
            new.casefold(): side
            for name, side in sides.items()
            for new in successors_of(CONDITION, name, successors)
        }
        text = with_value(text, _SIDES, followed_sides or None)
    return with_comparisons_followed(text, successors)


def lists_in(tree: dict[str, Any]) -> Iterator[Mention]:
    """Those that a copy joins."""
    mentions = []
    for at, block in blocks_of(tree):
        limited = str(value_at(block, ("order", "of")) or CONDITION).casefold()
        mentions.append(Mention((*at, "conditions"), CONDITION))
        for key in ("never_first", "never_twice", "targets"):
            mentions.append(Mention((*at, "order", key), limited))
    for at, step in steps_of(tree):
        if isinstance(when := step.get("when"), dict):
            mentions += [Mention((*at, "when", name), name) for name in when]
    mentions.append(Mention(("analysis", "classes"), CONDITION))
    return (mention for mention in mentions if as_list(value_at(tree, mention.at)))


def as_list(node: Any) -> list[str]:
    """One word may stand for a list of it. Anything else has no names to follow."""
    items = node if isinstance(node, list) else [node]
    return items if all(isinstance(item, str) for item in items) else []


def with_list(text: str, at: Location, names: list[str]) -> str:
    """A list keeps its layout and its comments where its names change, or one is added."""
    present = value_at(tree_of(text), at)
    if isinstance(present, str) and len(names) == 1:
        return with_value(text, at, names[0])
    if not isinstance(present, list) or len(names) - len(present) not in (0, 1):
        return with_value(text, at, names or None)
    if len(names) > len(present):
        new = next((n for n, name in enumerate(present) if name != names[n]), len(present))
        copied = max(new - 1, 0)
        text = with_copy(text, (*at, copied))
        present.insert(copied, present[copied])
    for index, name in enumerate(names):
        if name != present[index]:
            text = with_value(text, (*at, index), name)
    return text


def _renamed(subject: str, name: str, successors: Successors) -> str:
    """A name that is split, merged or removed stays, and the editor's check then names it."""
    names = successors_of(subject, name, successors)
    return names[0] if len(names) == 1 and not is_merged(subject, names, successors) else name


def _single_names_in(tree: dict[str, Any]) -> Iterator[tuple[Location, list[str]]]:
    """Each with its subjects. A group's name has a part for each column that `by` names."""
    for at, block in blocks_of(tree):
        rows = value_at(block, ("order", "sequence"))
        for index, row in enumerate(rows if isinstance(rows, list) else ()):
            place = (*at, "order", "sequence", index)
            yield ((*place, "name") if isinstance(row, dict) else place), [CONDITION]
    grouped_by = [name.casefold() for name in as_list(value_at(tree, (*_OPTIONS, "by")))]
    subjects = grouped_by or [CONDITION]
    if len(as_list(value_at(tree, ("analysis", "event")))) > 1:
        subjects.insert(0, "event")
    for index in (0, 1):
        yield (*_OPTIONS, "difference", index), subjects
    yield (*_OPTIONS, "catch"), [CONDITION]


def _markov_tables(tree: dict[str, Any]) -> Iterator[Location]:
    """Their keys are conditions. Inner ones come first."""

    def tables_under(node: Any, at: Location) -> Iterator[Location]:
        if isinstance(node, dict | list):
            for key, item in node.items() if isinstance(node, dict) else enumerate(node):
                yield from tables_under(item, (*at, key))
        if isinstance(node, dict):
            yield at

    for at, block in blocks_of(tree):
        yield from tables_under(value_at(block, ("order", "markov")), (*at, "order", "markov"))
