"""Rewriting a protocol of an earlier format as format 4, with what that changes in words."""

import re
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import Any, NamedTuple

from protocols.design.reserved_names import reserved_names
from protocols.design.unstated_strengths import unstated_strengths
from protocols.editing.in_place import value_at, with_key_renamed, with_value
from protocols.errors import InputError
from protocols.model.answers import NO_ANSWER
from protocols.model.plan import Plan
from protocols.model.protocol import PROTOCOL_FORMAT, Protocol
from protocols.procedures.compiling import compile_plan
from protocols.reading.document import Location, key_of, parse_document, read_document
from protocols.reading.format_keys import blocks_of, step_lists_of, steps_of, steps_under
from protocols.reading.loading import load_draft
from protocols.reading.placeholders import ARITHMETIC_FORMAT
from protocols.reading.usage import Usage

_BOUND = re.compile(r"([<>]=?) *(-?[\d.]+)")
_BARE = re.compile(r"(?i)(?!(and|or|not|in)$)(\$?\w+|-?[\d.]+)")


class Upgraded(NamedTuple):
    text: str
    protocol: Protocol
    changes: list[str]


def upgraded(old: Protocol, path: Path) -> Upgraded:
    """For a new file at `path`. Comments, layout and tables stay as they are.

    Raises `InputError` for what only the protocol's author can decide.
    """
    document = old.document
    assert document.path
    if document.format >= PROTOCOL_FORMAT:
        raise InputError(f"{document.source} is in format {PROTOCOL_FORMAT} already.")
    for flaw in reserved_names(old, Usage(old.outline, old.conditions, document)):
        raise document.error(flaw.at, f"{flaw.text} Then upgrade it.")
    plan, changes = compile_plan(old, seed=0), []
    text = with_value(read_document(document.path).text, ("format",), str(PROTOCOL_FORMAT))
    for at, key in unstated_strengths(old, plan):
        if value_at(_tree_of(text), (*at, key)) is None:
            text = with_value(text, (*at, key), "1")
            changes.append(f"{key_of(at)} states '{key}: 1', which it had by default.")
    while at := _first_when(tree := _tree_of(text)):
        expression = _expression_for(tree, at, plan)
        text = with_value(with_key_renamed(text, (*at, "when"), "if"), (*at, "if"), expression)
        changes.append(f"{key_of(at)} has 'if: {expression}' in place of 'when'.")
    try:
        new = load_draft(text, path, source="In format 4")
    except InputError as error:
        raise InputError(
            f"{error} Nothing was written: put that right in {document.source} first."
        ) from error
    return Upgraded(text, new, [*changes, *_differences(old, plan, new, compile_plan(new, seed=0))])


def _tree_of(text: str) -> dict[str, Any]:
    return parse_document(text, "The study").tree


def _first_when(tree: dict[str, Any]) -> Location:
    return next((at for at, keys in (*steps_of(tree), *blocks_of(tree)) if "when" in keys), ())


def _expression_for(tree: dict[str, Any], at: Location, plan: Plan) -> str:
    parts = []
    for name, wanted in value_at(tree, (*at, "when")).items():
        options = []
        for word in wanted if isinstance(wanted, list) else [wanted]:
            looked_up = name
            if name in ("answer", "correct"):
                # With one button, format 4 judges a missing answer too.
                aspect = "answer" if word.casefold() == NO_ANSWER else name
                looked_up = f"{_question_before(tree, at, name, plan)}_{aspect}"
            subject = f"${looked_up}" if looked_up.isidentifier() else f"${{{looked_up}}}"
            options.append(_comparison(subject, word))
        parts.append(options)
    is_alone = len(parts) == 1
    either = (" or ".join(o) if is_alone or len(o) == 1 else f"({' or '.join(o)})" for o in parts)
    return " and ".join(either)


def _comparison(subject: str, word: str) -> str:
    if bound := _BOUND.fullmatch(word):
        return f"{subject} {bound[1]} {bound[2]}"
    quote = '"' if "'" in word else "'"
    return f"{subject} == {word if _BARE.fullmatch(word) or '$' in word else quote + word + quote}"


def _question_before(tree: dict[str, Any], at: Location, aspect: str, plan: Plan) -> str:
    needs = (need for event in plan.events() if event.at == at for need in event.needs)
    meant = {need.question for need in needs if need.aspect == aspect}
    if len(meant) > 1:
        raise InputError(
            f"{key_of(at)} depends on {' or '.join(sorted(meant))}, by turns. Format 4 names the "
            "question, so give these one name first."
        )
    if meant:
        return meant.pop()
    place, steps = next((p, steps) for p, steps in step_lists_of(tree) if at[: len(p)] == p)
    above = takewhile(lambda entry: entry[0] != at, steps_under(steps, place))
    questions = [str(step.get("event")).lower() for _, step in above if "answer" in step]
    return questions[-1] if questions else "previous"


def _differences(old: Protocol, before: Plan, new: Protocol, after: Plan) -> Iterator[str]:
    if any(block.order.has_limits for block in new.outline.blocks):
        yield "An order with limits is drawn evenly, so a seed gives another order than it did."
    if new.cells.count != old.cells.count or len(new.cells.things) > 1:
        yield (
            f"What is counterbalanced is crossed, in {new.cells.count} cells where there were "
            f"{old.cells.count}. A participant's number may give other keys or blocks than it did."
        )
    if new.cells.things:
        yield "A participant's ID must have one clear number, as P07 or sub-07_ses-2 has."
    if any(event.needs for event in before.events()):
        yield (
            "A step that an answer leaves out takes no time, and steps that depend on the same "
            "answer follow one another. Add an 'else' if each trial must last as long."
        )
    if any(segment.is_blank for segment in after.segments):
        yield "Blank trials move no staircase, count as false alarms, and end with their staircase."
    guesses = {track.name: track.staircase.guess for track in before.tracks.values()}
    for name, guess in {t.name: t.staircase.guess for t in after.tracks.values()}.items():
        if guess != guesses.get(name, guess):
            yield f"The guess rate of '{name}' is {guess:.2g}, where it was {guesses[name]:g}."
    for name in {s.event: None for s in after.steps() if s.answer and s.answer.otherwise}:
        yield f"In '{name}', which has one button, no press by the deadline is judged as an answer."
    if old.document.format < ARITHMETIC_FORMAT:
        texts = {(s.event, s.condition, s.text, s.prompt) for s in before.steps()}
        for step in after.steps():
            if (step.event, step.condition, step.text, step.prompt) not in texts:
                yield f"Text in '{step.event}' is now worked out as arithmetic. Check it."
                break
