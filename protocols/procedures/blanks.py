"""Stimuli to which a trial gives a blank, or `none`, where a default would then take its place."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from protocols.editing.in_place import value_at
from protocols.model.levels import STRENGTH_KEYS, Missing, missing_in
from protocols.model.tree import StepNode
from protocols.reading.document import Location
from protocols.reading.strength_names import names_a_strength

_WAVES = ("file", "noise")
_SINES = ("carrier_hz", "tone_hz")


class Blank(NamedTuple):
    """`entry` is the stimulus as the trial has filled it in."""

    at: Location
    reason: str
    entry: dict[str, Any]
    key: str


def blanks_in(node: StepNode, step: Mapping[str, Any]) -> Iterator[Blank]:
    """`step` is the node with a trial's values put in."""
    for stimulus in node.stimuli:
        entry = value_at(step, stimulus.path)
        if Missing.NONE in (missing_in(entry.get("device")), missing_in(entry.get("output"))):
            continue
        for key, text in list(entry.items()):
            if missing_in(text) and _decides_strength(key, entry):
                reason = (
                    "it is blank or 'none', and a stimulus's strength is never guessed. Fill it "
                    f"in. {_how_to_write_a_blank_trial(str(stimulus.path[0]))}"
                )
                yield Blank((*stimulus.at, key), reason, entry, key)


def _decides_strength(key: str, entry: Mapping[str, Any]) -> bool:
    if key == "file":
        # Without its file, the stimulus would be a sine that nobody asked for.
        return all(missing_in(entry.get(other)) for other in (*_WAVES, *_SINES))
    return key in (*STRENGTH_KEYS, "width_ms") or names_a_strength(key)


def _how_to_write_a_blank_trial(form: str) -> str:
    if form != "stimulate":
        return "For a blank trial, with no stimulus, give it a level of 0."
    return (
        "For a blank trial, with no stimulus, write 'device: $device' in the step, and give that "
        "condition the device none."
    )
