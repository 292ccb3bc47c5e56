"""The usual things to add to a study, each as it would first be written."""

from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from protocols.editing.in_place import value_at, with_swap, with_value
from protocols.editing.names import conditions_in, levels_in, tree_of
from protocols.errors import InputError
from protocols.reading.document import Document, Location
from protocols.reading.format_keys import step_lists_of, steps_of, steps_under
from protocols.reading.placeholders import EXPRESSION_FORMAT

_MOST_CHOICES = 4
Tree = dict[str, Any]


class Added(NamedTuple):
    text: str
    at: Location


# It is given the study's text, and the part that is chosen.
Addition = Callable[[str, Location], Added]


def _step(make: Callable[[Tree, list[Any]], Tree]) -> Addition:
    """After the chosen step, or else at the end of a trial. `make` gets the steps before it."""

    def add(text: str, chosen: Location) -> Added:
        tree = tree_of(text)
        lists = [at for at, steps in step_lists_of(tree) if steps and at[-1] != "instructions"]
        trials = [at for at in lists if at[-1] == "trial"] or [("trial",)]
        at = next((each for each in lists if chosen[: len(each)] == each), trials[0])
        steps = value_at(tree, at) or []
        is_in_it = chosen[: len(at)] == at and len(chosen) > len(at)
        place = int(chosen[len(at)]) + 1 if is_in_it else len(steps)
        # Steps that start together stay together.
        while _may_be_true(value_at(steps, (place, "with_previous"))):
            place += 1
        step = make(tree, steps[:place])
        if "event" in step:
            step["event"] = _free(step["event"], [own.get("event") for _, own in steps_of(tree)])
        text = with_value(text, (*at, len(steps)), step)
        for index in reversed(range(place, len(steps))):
            text = with_swap(text, (*at, index))
        return Added(text, (*at, place))

    return add


def _may_be_true(written: Any) -> bool:
    """In any spelling that a study may use. A `$name` may come to either."""
    try:
        return written is not None and TypeAdapter(bool).validate_python(written)
    except ValidationError:
        return True


def _question(tree: Tree, before: list[Any]) -> Tree:
    """It asks for the first thing that the conditions differ in."""
    names = {**levels_in(tree), "condition": [each.name for each in conditions_in(tree)]}
    answer: Tree = {"choices": ["yes", "no"], "right": "yes"}
    for name, levels in names.items():
        if 2 <= len(levels) <= _MOST_CHOICES and not any(each[:1].isdigit() for each in levels):
            answer = {"choices": levels, "right": f"${name}"}
            break
    answer["ends_step"] = "true"
    return {"event": "question", "duration_s": "2", "text": "Which was it?", "answer": answer}


def _rating(tree: Tree, before: list[Any]) -> Tree:
    answer = {"scale": ["1", "7"], "labels": ["weak", "strong"], "ends_step": "true"}
    return {"event": "rating", "duration_s": "4", "text": "How strong was it?", "answer": answer}


def _after_an_error(tree: Tree, before: list[Any]) -> Tree:
    steps = (step for _, step in steps_under(before, ()))
    judged = [step.get("event") for step in steps if value_at(step, ("answer", "right"))]
    if not judged:
        raise InputError(
            "Feedback follows a question that has a right answer. Add one, and choose it first."
        )
    step = {"event": "feedback", "duration_s": "0.5", "text": "Wrong", "colour": "yellow"}
    if Document("", tree).format < EXPRESSION_FORMAT:
        return step | {"when": {"correct": "no"}}
    return step | {"if": f"${judged[-1]}_correct == no"}


def _branch(tree: Tree, before: list[Any]) -> Tree:
    return {"if": "$number == 1", "then": [{"event": "rest", "duration_s": "1"}]}


def _train(tree: Tree, before: list[Any]) -> Tree:
    tap = {"event": "tap", "duration_s": "0.05", "vibrate": [{"side": "right", "level": "0.5"}]}
    return {"repeat": "3", "steps": [tap, {"event": "gap", "duration_s": "0.2"}]}


def _named(key: str, name: str, first: Tree) -> Addition:
    def add(text: str, chosen: Location) -> Added:
        at = (key, _free(name, tree_of(text).get(key) or ()))
        return Added(with_value(text, at, first), at)

    return add


def _listed(at: Location, first: Tree, key: str = "name") -> Addition:
    def add(text: str, chosen: Location) -> Added:
        items = value_at(tree_of(text), at) or []
        if not isinstance(items, list):
            text = with_value(text, at, items := [items])
        own = first | {key: _free(first[key], [value_at(item, (key,)) for item in items])}
        place = (*at, len(items))
        return Added(with_value(text, place, own), place)

    return add


def _free(name: str, taken: Collection[Any]) -> str:
    names = (name, *(f"{name}_{number}" for number in range(2, len(taken) + 3)))
    return next(each for each in names if each not in taken)


_STAIRCASE = {"start": "0.5", "min": "0.01", "max": "1", "step_db": "2", "reversals": "10"}
_N140 = {"name": "N140", "channels": ["C3"], "window_s": ["0.11", "0.18"]}
_BREAK = {"event": "break", "duration_s": "30", "confirm_after_s": "10", "text": "Rest"}
ADDITIONS: dict[str, Addition] = {
    "A step": _step(lambda *_: {"event": "rest", "duration_s": "1"}),
    "A question with a right answer": _step(_question),
    "A rating": _step(_rating),
    "Feedback after an error": _step(_after_an_error),
    "A branch": _step(_branch),
    "A train of stimuli": _step(_train),
    "A block": _listed(("blocks",), {"name": "block", "each": "10"}),
    "A break between blocks": _listed(
        ("between_blocks",), _BREAK | {"prompt": "Confirm when the participant is ready."}, "event"
    ),
    "A staircase": _named("staircases", "staircase", _STAIRCASE),
    "A setting": _named("settings", "setting", {"value": "1"}),
    "A measure of the EEG": _listed(("analysis", "options", "measures"), _N140),
}
