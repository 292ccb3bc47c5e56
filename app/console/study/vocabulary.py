"""What the study editor calls each key, and which keys a part of a protocol may have."""

from typing import Any

from pydantic.fields import FieldInfo

from analysis.registry import METHODS, info_of
from app.console.panels.driver_fields import options_of
from hardware.stimulators.kinds import kind_named, kind_names
from protocols.formats.format_1 import Vibration, WrittenStep
from protocols.model import answers
from protocols.model.analysis_spec import AnalysisSpec
from protocols.model.answers.awaited import WaitFor
from protocols.model.kept import Kept
from protocols.model.protocol import (
    BLOCK_STEP_KEYS,
    BLOCK_TEXT_KEYS,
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
from protocols.reading.document import Document, Location
from protocols.reading.editing import value_at
from protocols.reading.placeholders import EXPRESSION_FORMAT

STEP_LISTS = tuple(
    dict.fromkeys(
        key
        for key in (*PROTOCOL_STEP_KEYS, *BLOCK_STEP_KEYS)
        if key not in (*BLOCK_TEXT_KEYS, "masking")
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
    "wait_for": WaitFor,
    **dict.fromkeys((*STEP_LISTS, "then", "else"), WrittenStep),
}
_NAMED: dict[str | int, Any] = {"settings": Setting, "staircases": Staircase, "kept": Kept}
_NAMED_STARTERS: dict[str | int, Any] = {
    "settings": {"value": "1"},
    "staircases": {"start": "0.5", "max": "1"},
    "kept": {"start": "1", "min": "1", "max": "10"},
}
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
    "if": "Only if",
    "else": "Otherwise",
    "until": "Repeated until",
    "of": "Limits apply to",
    "first": "First trial must have",
    "kept": "Values kept between visits",
    "otherwise": "Answer if none comes",
}
_ONLY_IN_FORMAT_4 = ("if", "until", "keep", "of", "first", "wait_for", "stops_session")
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
    "wait_for": {"stream": "Hand", "channel": "speed", "above": "10"},
    "when": {},
    "keep": {},
    "kept": {},
    **dict.fromkeys((*STEP_LISTS, "then", "else"), _A_STEP),
}


def fields_at(tree: Any, location: Location) -> dict[str, FieldInfo] | None:
    """Those of the mapping there. None where the keys are names of the user's own."""
    keys = [part for part in location if isinstance(part, str)]
    if not keys:
        return dict(Outline.model_fields)
    if keys[0] in _NAMED and len(keys) <= 2:
        return dict(_NAMED[keys[0]].model_fields) if len(keys) == 2 else None
    if keys == ["analysis", "options"]:
        name = str(value_at(tree, ("analysis", "name"))).casefold()
        return dict(info_of(name).options.model_fields) if name in METHODS else None
    if keys[-1] in ("stimulate", "sound", "masking"):
        device = str(value_at(tree, (*location, "device")) or "sound").casefold()
        return (
            dict(kind_named(device).Stimulus.model_fields) if device in kind_names(False) else None
        )
    if keys[-1] == "answer" and keys[0] != "conditions":
        kinds = {kind.key: kind.model_fields[kind.key] for kind in answers.KINDS}
        return kinds | {k: f for kind in answers.KINDS for k, f in kind.model_fields.items()}
    model = _MODELS.get(keys[-1]) if keys[0] != "conditions" else None
    if model is None:
        return None
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    if Document("", tree).format < EXPRESSION_FORMAT:
        return {key: field for key, field in fields.items() if key not in _ONLY_IN_FORMAT_4}
    if model is WrittenStep:
        branch = dict.fromkeys(("if", "then", "else"), FieldInfo(annotation=str))
        is_branch = "then" in (value_at(tree, location) or ())
        return branch if is_branch else fields | {key: branch[key] for key in ("if", "else")}
    return {key: field for key, field in fields.items() if key != "when"}


def choices_at(tree: Any, location: Location) -> list[str]:
    if location == ("analysis", "name"):
        return list(METHODS)
    if location[-1] == "device":
        return kind_names(False)
    field = (fields_at(tree, location[:-1]) or {}).get(str(location[-1]))
    return options_of(field.annotation) if field else []


def starter_at(tree: Any, location: Location) -> Any:
    """What a key holds when it is added. Empty text or an empty list is for the user to fill."""
    if len(location) == 2 and location[0] in _NAMED:
        return _NAMED_STARTERS[location[0]]
    field = (fields_at(tree, location[:-1]) or {}).get(str(location[-1]))
    if field is None:
        return ""
    is_list = "tuple[" in str(field.annotation) and location[-1] not in BLOCK_TEXT_KEYS
    return _STARTERS.get(str(location[-1]), [] if is_list else "")


def title_of(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    plain = f"{stem} ({_UNITS[unit]})" if stem and unit in _UNITS else key
    return _TITLES.get(key) or plain[:1].upper() + plain[1:].replace("_", " ")
