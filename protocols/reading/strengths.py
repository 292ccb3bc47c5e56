"""Levels that were typed and would have no effect, so that a stimulus would get another."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

from protocols.model.protocol import Protocol
from protocols.reading.document import Location
from protocols.reading.placeholders import names_in

_STIMULI = ("stimulate", "vibrate")
_WORDS = ("level", "amplitude", "intensity", "strength")
_FRACTION = re.compile(r"0?[.,]\d+|\d{1,2} ?%")


def require_levels_used(protocol: Protocol) -> None:
    tree, error = protocol.document.tree, protocol.document.error
    used = {name.removeprefix("next_") for name in names_in(tree)}
    levels = [stimulus.get("level") for stimulus in _stimuli(tree)]
    names = sorted(names_in(levels))
    for at, name, value in _typed_values(protocol):
        if name in used or not _FRACTION.fullmatch(value):
            continue
        first_word = re.split(r"[ (\[]", name)[0]
        if meant := get_close_matches(first_word, names, cutoff=0.75):
            raise error(at, f"nothing uses '{name}'. If it is ${meant[0]}, spell it so.")
        if None in levels and get_close_matches(first_word, _WORDS, cutoff=0.75):
            raise error(
                at,
                f"nothing uses '{name}', and a stimulus has no level of its own. Give that "
                f"stimulus 'level: \"${{{name}}}\"', or remove the value.",
            )
    for index, block in enumerate(protocol.outline.blocks):
        require_not_overruled(protocol, block.values, ("blocks", index, "values"))


def require_not_overruled(protocol: Protocol, names: Collection[str], at: Location) -> None:
    """A condition's value comes before a block's, and before a setting."""
    tree = protocol.document.tree
    trials = [tree.get("trial"), *(block.get("trial") for block in tree["blocks"])]
    in_trials = [stimulus.get("level") for stimulus in _stimuli(trials)]
    everywhere = [stimulus.get("level") for stimulus in _stimuli(tree)]
    for name in names_in(in_trials) & set(names):
        is_only_there = everywhere.count(f"${name}") == in_trials.count(f"${name}")
        if is_only_there and all(name in each.values for each in protocol.conditions):
            raise protocol.document.error(
                (*at, name),
                f"this has no effect, because every condition has its own '{name}'. Change theirs.",
            )


def _stimuli(node: Any, is_inside: bool = False) -> Iterator[dict[str, Any]]:
    if isinstance(node, list):
        for item in node:
            yield from _stimuli(item, is_inside)
    elif isinstance(node, dict):
        if is_inside and not any(isinstance(each, dict | list) for each in node.values()):
            yield node
        for key, item in node.items():
            yield from _stimuli(item, is_inside or key in _STIMULI)


def _typed_values(protocol: Protocol) -> Iterator[tuple[Location, str, str]]:
    for name, setting in protocol.outline.settings.items():
        if not setting.participant:
            yield ("settings", name), name, setting.value
    for index, block in enumerate(protocol.outline.blocks):
        yield from ((("blocks", index, "values", k), k, v) for k, v in block.values.items())
    for index, condition in enumerate(protocol.conditions):
        yield from ((("conditions", index), k, v) for k, v in condition.values.items())
