"""Stimuli whose strength is left to a default, which format 4 does not allow."""

from collections.abc import Iterator
from typing import NamedTuple

from protocols.design.flaw import UPGRADE, Flaw
from protocols.model.levels import Missing
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.model.tree import Term, steps_in
from protocols.reading.document import Location
from protocols.reading.placeholders import EXPRESSION_FORMAT
from protocols.reading.usage import has_no_strength

# What a stimulator with the name of its kind takes for its whole strength. Of one with another
# name, only the rig can say whether it has a strength.
_KEYS = {"vibrators": "level", "sound": "level", "electrical": "share"}


class Unstated(NamedTuple):
    """With the `key` that gives this stimulus its default, when it is set to 1."""

    at: Location
    key: str


def unstated_strengths(protocol: Protocol, plan: Plan) -> list[Unstated]:
    outline = protocol.outline
    maskings = (block.masking for block in outline.blocks if block.masking)
    played = {id(event.step): event for event in plan.events() if event.step.stimuli}.values()
    unstated = []
    for step in (*steps_in(outline.all_steps), *maskings):
        for stimulus in filter(has_no_strength, step.stimuli):
            written = stimulus.keys.get("device")
            if written is None:
                devices = {"vibrators" if stimulus.path[0] == "vibrate" else "sound"}
            elif isinstance(written, Term) and written.is_plain:
                devices = {written.text.casefold()}
            else:
                own = (event.step for event in played if event.at == step.at)
                devices = {
                    s.device for each in own for s in each.stimuli if s.strength is Missing.UNSET
                }
            is_masking = step.at[-1] == "masking"
            at = step.at if is_masking else stimulus.at
            unstated += [Unstated(at, _KEYS[d]) for d in sorted(devices & _KEYS.keys())][:1]
    return unstated


def strength_flaws(protocol: Protocol, plan: Plan) -> Iterator[Flaw]:
    """One for all, since they have one fix."""
    if not (unstated := unstated_strengths(protocol, plan)):
        return
    at, key = unstated[0]
    if protocol.document.format >= EXPRESSION_FORMAT:
        yield Flaw(at, f"this stimulus does not state its strength. Add one, such as '{key}: 0.5'.")
    else:
        others = f", as do {len(unstated) - 1} more" if len(unstated) > 1 else ""
        text = f"this stimulus states no strength, so it has the full one, '{key}: 1'{others}."
        yield Flaw(at, f"{text} State it. {UPGRADE} that does.")
