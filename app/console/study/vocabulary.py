"""What the study editor calls each key, and which keys a part of a protocol may have."""

from typing import Any

from pydantic.fields import FieldInfo

from analysis.options import KINDS
from app.console.panels.driver_fields import options_of
from hardware.stimulators.kinds import kind_named, kind_names
from protocols.formats.format_1 import Vibration, WrittenStep
from protocols.model import answers
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.protocol import (
    BLOCK_STEP_KEYS,
    PROTOCOL_STEP_KEYS,
    Amplifier,
    Block,
    Levels,
    Order,
    Outline,
    VirtualParticipant,
)
from protocols.model.settings import Setting
from protocols.model.staircase import Staircase
from protocols.model.steps import Touch
from protocols.reading.document import Location
from protocols.reading.editing import value_at

STEP_LISTS = tuple(
    dict.fromkeys(
        key
        for key in (*PROTOCOL_STEP_KEYS, *BLOCK_STEP_KEYS)
        if key not in ("instructions", "masking")
    )
)
_MODELS: dict[str | int, Any] = {
    "amplifier": Amplifier,
    "analysis": AnalysisSpec,
    "blocks": Block,
    "levels": Levels,
    "order": Order,
    "touch": Touch,
    "vibrate": Vibration,
    "virtual_participant": VirtualParticipant,
    **dict.fromkeys(STEP_LISTS, WrittenStep),
}
_NAMED: dict[str | int, Any] = {"settings": Setting, "staircases": Staircase}
_UNITS = {"s": "s", "hz": "Hz", "ms": "ms", "uv": "µV", "ma": "mA"}
_TITLES = {
    "at_s": "Starts at (s)",
    "code": "Trigger code",
    "count": "Trials in each round",
    "each": "Rounds of the conditions",
    "whole": "Only whole numbers",
    "event": "Event's name",
    "repeat": "Times that it is run",
    "jitter_s": "Longer by up to (s)",
    "eeg": "Records EEG",
    "before": "Before its trials",
    "after": "After its trials",
    "trial": "Steps of a trial",
}
_A_STEP = [{"event": "rest", "duration_s": "1"}]
# What a key that holds others starts with.
_STARTERS: dict[str, Any] = {
    "amplifier": {"rate_hz": "250"},
    "answer": {"choices": ["yes", "no"]},
    "levels": {"start": "1"},
    "masking": {"noise": "white", "level": "0.3"},
    "options": {},
    "order": {"shuffle": "true"},
    "settings": {},
    "sound": {"tone_hz": "440", "level": "0.3"},
    "staircases": {},
    "stimulate": [{"device": "vibrators", "output": "right", "level": "0.5"}],
    "touch": {"movement": "still"},
    "values": {},
    "vibrate": [{"side": "right", "level": "0.5"}],
    "virtual_participant": {},
    "when": {},
    **dict.fromkeys(STEP_LISTS, _A_STEP),
}


def fields_at(tree: Any, location: Location) -> dict[str, FieldInfo] | None:
    """Those of the mapping there. None where the keys are names of the user's own."""
    keys = [part for part in location if isinstance(part, str)]
    if not keys:
        return dict(Outline.model_fields)
    if keys[0] in _NAMED and len(keys) <= 2:
        return dict(_NAMED[keys[0]].model_fields) if len(keys) == 2 else None
    if keys == ["analysis", "options"]:
        kind = KINDS.get(str(value_at(tree, ("analysis", "name"))).casefold())
        return dict(kind.options.model_fields) if kind else None
    if keys[-1] in ("stimulate", "sound", "masking"):
        device = str(value_at(tree, (*location, "device")) or "sound").casefold()
        return (
            dict(kind_named(device).Stimulus.model_fields) if device in kind_names(False) else None
        )
    if keys[-1] == "answer" and keys[0] != "conditions":
        kinds = {kind.key: kind.model_fields[kind.key] for kind in answers.KINDS}
        return kinds | {k: f for kind in answers.KINDS for k, f in kind.model_fields.items()}
    model = _MODELS.get(keys[-1]) if keys[0] != "conditions" else None
    return dict(model.model_fields) if model else None


def choices_at(tree: Any, location: Location) -> list[str]:
    if location == ("analysis", "name"):
        return list(KINDS)
    if location[-1] == "device":
        return kind_names(False)
    field = (fields_at(tree, location[:-1]) or {}).get(str(location[-1]))
    return options_of(field.annotation) if field else []


def starter_at(tree: Any, location: Location) -> Any:
    """What a key holds when it is added. Empty text or an empty list is for the user to fill."""
    if len(location) == 2 and location[0] in _NAMED:
        return {"value": "1"} if location[0] == "settings" else {"start": "0.5", "max": "1"}
    field = (fields_at(tree, location[:-1]) or {}).get(str(location[-1]))
    if field is None:
        return ""
    is_list = "tuple[" in str(field.annotation) and location[-1] != "instructions"
    return _STARTERS.get(str(location[-1]), [] if is_list else "")


def title_of(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    plain = f"{stem} ({_UNITS[unit]})" if stem and unit in _UNITS else key
    return _TITLES.get(key) or plain[:1].upper() + plain[1:].replace("_", " ")
