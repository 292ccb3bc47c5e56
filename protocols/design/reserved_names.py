"""A user's names that would hide one of Tactilab's, or be hidden by it."""

from collections.abc import Iterator

from protocols.design.flaw import Flaw
from protocols.editing.in_place import value_at
from protocols.model.protocol import Protocol
from protocols.procedures.names import question_in, staircase_in
from protocols.reading.document import Location
from protocols.reading.usage import Holder, Scope, Usage

_MEANINGS = {
    "condition": "the condition's own name",
    "correct": "whether an answer was right",
    "answer": "what the participant answered",
    "accuracy": "the share of right answers",
    "number": "the condition's number",
    "in_row": "how many trials in a row have had this condition",
    "change": "whether a trial differs from the one before",
    "regime": "the regime of a Markov order",
    "block": "the block's name",
    "trial": "the trial's number",
    **dict.fromkeys(
        ("participant", "visit", "onset", "status", "usable", "reason"),
        "a column of the table of trials",
    ),
}
# PsychoPy runs a row of its table this many times.
_WEIGHTS = ("weight", "weights")


def reserved_names(protocol: Protocol, usage: Usage) -> Iterator[Flaw]:
    places: dict[str, Location] = {}
    for holder in usage.contexts:
        for name, term in holder.values.items():
            if not (name == "condition" and term.text == holder.name):
                places.setdefault(name, term.at)
    for key in ("staircases", "kept"):
        for name in getattr(protocol.outline, key):
            places.setdefault(name, (key, name))
    for name, at in places.items():
        if meaning := _meaning_of(name, protocol):
            text = f"'{name}' is Tactilab's name for {meaning}, and one would hide the other."
            yield Flaw(at, f"{text} Rename yours, here and wherever it is used.")
        elif name in _WEIGHTS and _is_unused_column(name, protocol, usage):
            text = f"'{name}' does not make a condition come more often."
            yield Flaw(at, f"{text} For that, rename it 'count'. Otherwise give it another name.")


def _meaning_of(name: str, protocol: Protocol) -> str | None:
    outline = protocol.outline
    if name == "regime" and not any(block.order.markov for block in outline.blocks):
        return None
    if name.startswith("next_"):
        return "a value of the next trial"
    if (asked := question_in(name)) and asked.question in ("", *protocol.question_names):
        return f"an answer to '{asked.question}'" if asked.question else "the last trial's answer"
    if (own := staircase_in(name)).point and own.staircase in outline.staircases:
        return f"a threshold of '{own.staircase}'"
    return _MEANINGS.get(name)


def _is_unused_column(name: str, protocol: Protocol, usage: Usage) -> bool:
    """A weight in grams is a factor, or is named in a step."""
    holders: list[Holder] = [h for h in usage.contexts if name in h.values]
    is_crossed = name in (value_at(protocol.document.tree, ("conditions", "cross")) or ())
    is_read = name in usage.analysed_names or any((h, name) in usage.uses for h in holders)
    return not is_crossed and not is_read and any(h.scope is Scope.CONDITION for h in holders)
