"""From the steps of a document to their typed tree, and from its terms back to text."""

from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from protocols.formats.events import MASKING
from protocols.model.protocol import Steps
from protocols.model.steps import LONGEST_STEP_S
from protocols.model.tree import Part, StepNode, StimulusNode, Term, Test, TrainNode
from protocols.reading.arithmetic import has_draw
from protocols.reading.document import Document, Location
from protocols.reading.expressions import parse_expression
from protocols.reading.placeholders import fill, names_in

_TIMING_KEYS = ("repeat", "at_s", "duration_s")
_MASKING_RAMP_S = "0.2"


def parse_part(written: Any, at: Location) -> Part:
    if isinstance(written, dict):
        return _parse_keys(written, at)
    if isinstance(written, list | tuple):
        return tuple(parse_part(item, (*at, index)) for index, item in enumerate(written))
    return None if written is None else parse_term(written, at)


def parse_term(text: str, at: Location) -> Term:
    return Term(text, at, frozenset(names_in(text)), has_draw(text))


def parse_test(text: Any, document: Document, at: Location) -> Test:
    if not isinstance(text, str):
        raise document.error(at, "this must be one expression, such as $pain_answer > 8.")
    try:
        return Test(at, parse_expression(text))
    except ValueError as error:
        raise document.error(at, f"in '{text[:80]}', {str(error).rstrip('.')}.") from None


def parse_steps(written: Any, document: Document, at: Location) -> Steps:
    if not isinstance(written, list):
        raise document.error(at, "this must be a list of steps, each of which starts with a dash.")
    for index, step in enumerate(written):
        if not isinstance(step, dict):
            reason = "a step must be lines of 'key: value', with keys such as event, duration_s."
            raise document.error((*at, index), reason)
    return tuple(_parse_node(step, (*at, index)) for index, step in enumerate(written))


def parse_masking(sound: Any, document: Document, at: Location) -> StepNode:
    """Masking noise is one long step with a sound."""
    if not isinstance(sound, dict):
        raise document.error(at, "this must be a sound, such as {noise: white, level: 0.3}.")
    usual = {"ramp_s": _MASKING_RAMP_S}
    if "file" in sound:
        usual["loop"] = "true"
    written = {"event": MASKING, "duration_s": str(LONGEST_STEP_S), "sound": usual | sound}
    return _parse_step(written, at)


def filled(
    part: Part, values: Mapping[str, str], document: Document, random: Random | None = None
) -> Any:
    """Text, lists and dictionaries, with every term worked out."""
    if isinstance(part, Term):
        return fill(part.text, values, document, part.at, random)
    if isinstance(part, Mapping):
        return {key: filled(item, values, document, random) for key, item in part.items()}
    return None if part is None else [filled(item, values, document, random) for item in part]


def _parse_keys(written: dict[str, Any], at: Location) -> dict[str, Part]:
    return {key: parse_part(item, (*at, key)) for key, item in written.items()}


def _parse_node(written: dict[str, Any], at: Location) -> StepNode | TrainNode:
    if "steps" not in written:
        return _parse_step(written, at)
    inner = written["steps"]
    # A train that cannot be played has no steps. That is refused only if a trial comes to it.
    is_playable = isinstance(inner, list) and all(isinstance(step, dict) for step in inner)
    numbered = enumerate(inner) if is_playable else ()
    around = {k: item for k, item in written.items() if k not in (*_TIMING_KEYS, "steps", "when")}
    return TrainNode(
        at=at,
        when=parse_part(written.get("when"), (*at, "when")),
        timing=_parse_keys({k: item for k, item in written.items() if k in _TIMING_KEYS}, at),
        steps=tuple(_parse_node(step, (*at, "steps", index)) for index, step in numbered),
        around=_parse_step(around, at) if around else None,
    )


def _parse_step(written: dict[str, Any], at: Location) -> StepNode:
    keys = _parse_keys(written, at)
    when = keys.pop("when", None)
    return StepNode(at, when, keys, tuple(_stimuli(keys, at)))


def _stimuli(keys: Mapping[str, Part], at: Location) -> Iterator[StimulusNode]:
    for form in ("stimulate", "vibrate"):
        entries = keys.get(form)
        for index, entry in enumerate(entries if isinstance(entries, tuple) else ()):
            if isinstance(entry, Mapping):
                yield StimulusNode((*at, form, index), (form, index), entry)
    if isinstance(sound := keys.get("sound"), Mapping):
        yield StimulusNode((*at, "sound"), ("sound",), sound)
