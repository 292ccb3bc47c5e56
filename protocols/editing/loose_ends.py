"""What a study allows, but is seldom meant while it is being made. The editor names these."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from protocols.editing.in_place import value_at
from protocols.formats.events import PRACTICE, STIMULUS
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.reading.expressions import NONE
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import lone_name, names_in
from protocols.reading.usage import Context, Usage
from protocols.sentences import listed

_MOST_NAMED = 4


def loose_ends(protocol: Protocol, plan: Plan) -> Iterator[str]:
    yield from _unused_words(protocol)
    names = [each.name for each in protocol.conditions]
    run = {each.condition for each in plan.segments if each.kind == "trial"}
    if idle := [name for name in names if name not in run]:
        yield f"No block runs {listed(idle, _MOST_NAMED)}."
    classes = protocol.outline.analysis.classes
    if classes and (left_out := [name for name in names if name in run and name not in classes]):
        yield (
            f"The analysis leaves out {listed(left_out, _MOST_NAMED)}. Its Classes say what "
            "is analysed."
        )
    yield from _shared_codes(plan)
    yield from _two_spellings(protocol)
    for block in protocol.outline.blocks:
        if block.name.casefold().startswith(PRACTICE) and block.name.casefold() != PRACTICE:
            yield f"The block {block.name} is analysed. Only one that is named practice is not."
        if block.order.never_twice[1:] and not block.order.targets:
            yield (
                f"In the block {block.name}, {listed(block.order.never_twice, _MOST_NAMED)} "
                "can still follow one another. To prevent that, list them as its Targets."
            )


def _unused_words(protocol: Protocol) -> Iterator[str]:
    """An unused number has a warning of its own. A factor counts if a value of its levels does."""
    tree = protocol.document.tree
    used = names_in({key: part for key, part in tree.items() if key != "analysis"})
    used |= {name.removeprefix("next_") for name in used} | {"label", "number"}
    used |= {block.order.of for block in protocol.outline.blocks if block.order.of}
    factors: dict[str, Any] = value_at(tree, ("conditions", "cross")) or {}
    for factor, levels in factors.items():
        carried = {key for level in levels if isinstance(level, dict) for key in level}
        used |= {factor} if carried & used - {"name"} else set()
    values = [item for each in protocol.conditions for item in each.values.items()]
    for name in dict.fromkeys(name for name, text in values if number_in(text) is None):
        if name not in used:
            yield (
                f"No step uses ${name}, so it changes nothing that the participant gets. Choose "
                f"${name} in a step's field, such as a vibration's Side."
            )


def _two_spellings(protocol: Protocol) -> Iterator[str]:
    """As in `$hand == $attend`, where each side has a word that the other never has."""
    usage = Usage(protocol.outline, protocol.conditions, protocol.document)
    for test, places in usage.tests.items():
        for comparison in (each for each in test.expression.comparisons if each.sign == "=="):
            names = [lone_name(side) or "" for side in (comparison.left, comparison.right)]
            left, right = (_words_of(name, [context for _, context in places]) for name in names)
            if left - right and right - left:
                yield (
                    f"'{comparison}' is never true where ${names[0]} is {min(left - right)}, nor "
                    f"where ${names[1]} is {min(right - left)}. If those are the same thing, spell "
                    "them alike."
                )


def _words_of(name: str, contexts: list[Context]) -> set[str]:
    values = {(context.plain_value(name) or NONE).casefold() for context in contexts}
    return {value for value in values if value != NONE and number_in(value) is None}


def _shared_codes(plan: Plan) -> Iterator[str]:
    """One code for every condition is a choice, and so is a code that varies within one."""
    codes: dict[str, set[int | None]] = defaultdict(set)
    for segment in (each for each in plan.segments if each.trial):
        codes[segment.condition] |= {
            e.step.code for e in segment.events if e.step.event == STIMULUS
        }
    sharing: dict[int, list[str]] = defaultdict(list)
    for name, own in codes.items():
        if len(own) == 1 and (code := own.pop()):
            sharing[code].append(name)
    others = {e.step.code: e.step.event for e in plan.events() if e.step.event != STIMULUS}
    for code in (code for code in sharing if code in others and len(sharing) > 1):
        yield f"{sharing[code][0]} has the same trigger code as the step {others[code]}, {code}."
    shared = [(code, names) for code, names in sharing.items() if len(names) > 1]
    for code, names in shared[:1] if len(sharing) > 1 else ():
        yield f"{listed(sorted(names), _MOST_NAMED)} have the same trigger code, {code}."
