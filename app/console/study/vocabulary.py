"""What the study editor calls each key, and what it offers for one."""

from typing import Any, get_origin

from analysis.registry import METHODS, info_of
from app.console.panels.driver_fields import options_of
from hardware.stimulators.kinds import kind_named, kind_names
from protocols.editing.names import names_for_steps
from protocols.editing.types_at import Fields, TypesAt
from protocols.model.protocol import BLOCK_STEP_KEYS, BLOCK_TEXT_KEYS, PROTOCOL_STEP_KEYS
from protocols.model.tree import StepNode
from protocols.reading.annotations import alternatives, is_model, item_type
from protocols.reading.document import Document, Location
from protocols.reading.placeholders import EXPRESSION_FORMAT

STEP_LISTS = tuple(
    dict.fromkeys(
        key
        for key in (*PROTOCOL_STEP_KEYS, *BLOCK_STEP_KEYS)
        if key not in (*BLOCK_TEXT_KEYS, "masking")
    )
)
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
    "right": "Right answer",
    "feedback": "Shows the live prediction",
}
_ONLY_IN_FORMAT_4 = (
    *("if", "else", "until", "keep", "kept", "of", "first", "otherwise"),
    *("wait_for", "stops_session", "confirm_first", "repeats_together"),
)
# A key that is not listed starts empty, in the shape that its type gives it.
_EXAMPLES: dict[str, Any] = {
    "answer": {"choices": ["yes", "no"]},
    "masking": {"noise": "white", "level": "0.3"},
    "sound": {"tone_hz": "440", "level": "0.3"},
    "stimulate": [{"device": "vibrators", "output": "right", "level": "0.5"}],
    "vibrate": [{"side": "right", "level": "0.5"}],
}
_A_STEP = {"event": "rest", "duration_s": "1"}


def fields_at(tree: Any, location: Location) -> Fields | None:
    """Those of the mapping there. None where the keys are names of the user's own."""
    fields = _types_in(tree).fields(location)
    is_earlier = Document("", tree).format < EXPRESSION_FORMAT
    hidden = _ONLY_IN_FORMAT_4 if is_earlier else ("when",)
    return fields and {key: field for key, field in fields.items() if key not in hidden}


def choices_at(tree: Any, location: Location) -> list[str]:
    """A step's field also offers the `$names` that it could be bound to."""
    if location == ("analysis", "name"):
        return list(METHODS)
    own = options_of(_types_in(tree).annotation(location))
    if location[-1] == "device":
        own = kind_names(False)
    is_in_a_step = any(part in STEP_LISTS for part in location) and location[-1] != "event"
    return own + [f"${name}" for name in names_for_steps(tree) if is_in_a_step]


def starter_at(tree: Any, location: Location) -> Any:
    """What a key holds when it is added. Empty text or an empty list is for the user to fill."""
    annotation = _types_in(tree).annotation(location)
    if annotation is None or location[-1] in BLOCK_TEXT_KEYS:
        return ""
    if (item := item_type(annotation, 0)) is None:
        return _EXAMPLES.get(str(location[-1]), {}) if _is_mapping(annotation) else ""
    if StepNode in alternatives(item):
        return [_A_STEP]
    return _EXAMPLES.get(str(location[-1]), [{}]) if _is_mapping(item) else []


def title_of(key: str) -> str:
    stem, _, unit = key.rpartition("_")
    plain = f"{stem} ({_UNITS[unit]})" if stem and unit in _UNITS else key
    return _TITLES.get(key) or plain[:1].upper() + plain[1:].replace("_", " ")


def _is_mapping(annotation: Any) -> bool:
    first = next(alternatives(annotation))
    return is_model(first) or get_origin(first) is dict


def _types_in(tree: Any) -> TypesAt:
    return TypesAt(
        tree,
        lambda analysis: info_of(analysis).options if analysis in METHODS else None,
        lambda device: kind_named(device).Stimulus if device in kind_names(False) else None,
    )
