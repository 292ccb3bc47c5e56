"""A step's `when`, which formats 1 to 3 have in place of `if`."""

from collections.abc import Callable, Mapping
from itertools import product

from pydantic import Field

from protocols.errors import InputError, suggest
from protocols.formats.events import STIMULUS
from protocols.model.answers import NO_ANSWER, Answer, Given
from protocols.model.plan import Events, Need, PlannedEvent, is_allowed
from protocols.model.protocol import Protocol
from protocols.model.tree import StepNode, Term, TrainNode
from protocols.procedures.names import PREVIOUS, staircase_in
from protocols.procedures.possible import all_within
from protocols.procedures.reactions import Nominal, Reactions
from protocols.procedures.values import Values
from protocols.reading.document import Document, Location
from protocols.reading.expressions import is_same_value
from protocols.reading.parsing import filled
from protocols.reading.validation import validate
from protocols.strict import Folded, Several, Strict

_MOST_EXTREMES = 64
_OF_THE_ANSWER = tuple(Given().words)


class _When(Strict):
    when: dict[str, Several[Folded]] = Field(default_factory=dict)


class When:
    """It adds to `flaws` where a `when` does not do what it seems to."""

    def __init__(self, document: Document, flaws: dict[Location, str]) -> None:
        self._document, self._flaws = document, flaws
        self._asked_about: dict[str, set[str]] = {name: {NO_ANSWER} for name in PREVIOUS}

    def needs(
        self, node: StepNode | TrainNode, reactions: Reactions, values: Values
    ) -> tuple[Need, ...] | None:
        """What it asks of its own trial's answers. None if the rest of it fails."""
        if node.when is None:
            return ()
        document, at = self._document, node.at
        needs, holds = [], True
        given = {"when": filled(node.when, values, document)}
        for name, wanted in validate(_When, given, document, at).when.items():
            if name in values:
                holds &= any(is_same_value(values[name], each) for each in wanted)
            elif name in PREVIOUS:
                self._asked_about[name].update(wanted)
                holds &= reactions.value_of(name).casefold() in wanted
            elif name in _OF_THE_ANSWER:
                needs.append(self._need(name, wanted, node, reactions.events, (*at, "when", name)))
            else:
                hint = suggest(name, [*values, *_OF_THE_ANSWER, *PREVIOUS])
                raise document.error((*at, "when", name), f"there is no such value. {hint}")
        return tuple(needs) if holds else None

    def extremes(
        self,
        lay_out: Callable[[Reactions], Events],
        used: dict[str, None],
        protocol: Protocol,
        at: Location,
    ) -> list[tuple[Mapping[str, str], Events]]:
        """A segment at each end of each staircase, and after each answer that a `when` names.

        One of them may bring in a step that uses another name, and then all are tried again.
        """
        names: list[str] = []
        extremes: list[tuple[Mapping[str, str], Events]] = []
        while names != list(used):
            names, extremes = list(used), []
            for ends in product(*(self._ends(name, protocol) for name in names)):
                if len(extremes) == _MOST_EXTREMES:
                    reason = "it depends on too many answers and thresholds at once."
                    raise self._document.error(at, reason)
                chosen = dict(zip(names, ends, strict=True))
                reactions = Nominal(protocol, is_trial=False, chosen=chosen)
                try:
                    extremes.append((chosen, events := lay_out(reactions)))
                except InputError as error:
                    cause = " and ".join(f"${name} is {end}" for name, end in chosen.items())
                    raise InputError(f"{error} That would happen when {cause}.") from None
                used |= reactions.used
                if not events:
                    reason = "after some answers it would have no step. Add one without 'when'."
                    raise self._document.error(at, reason)
        return extremes

    def _ends(self, name: str, protocol: Protocol) -> list[str]:
        if name in PREVIOUS:
            return sorted(self._asked_about[name])
        staircases = protocol.outline.staircases
        staircase = staircases.get(name) or staircases[staircase_in(name).staircase]
        return [str(staircase.max), str(staircase.min)]

    def note_shared_start(self, node: StepNode, rival: PlannedEvent) -> None:
        if "with_previous" not in node.keys:
            self._flaws[node.at] = (
                f"it starts at the same moment as '{rival.step.event}', as both depend on one "
                "answer. In format 4, one step follows the other."
            )

    def _need(
        self,
        aspect: str,
        wanted: tuple[str, ...],
        node: StepNode | TrainNode,
        before: list[PlannedEvent],
        at: Location,
    ) -> Need:
        error = self._document.error
        asked = [(each, each.step.answer) for each in reversed(before) if each.step.answer]
        if not asked:
            reason = "no step before it has an answer. For the last trial's, use previous_"
            raise error(at, f"{reason}{aspect}.")
        event = node.keys.get("event") if isinstance(node, StepNode) else None
        if isinstance(event, Term) and event.text.casefold() == STIMULUS:
            raise error(at, f"the '{STIMULUS}' is always given. Remove 'when'.")
        last, answer = asked[0][0].step.event, asked[0][1]
        options = answer.options if aspect == "answer" else ("yes", "no")
        if aspect == "correct" and not answer.right:
            raise error(at, f"'{last}' has no right answer. Give it one.")
        for word in wanted if options else ():
            if word not in (NO_ANSWER, *map(str.casefold, options)):
                raise error(at, f"it is never '{word}'. {suggest(word, (*options, NO_ANSWER))}")
        meant = last
        if not options and not _can_be(answer, wanted):
            others = (each.step.event for each, other in asked if _can_be(other, wanted))
            meant = next(others, last)
            self._flaws[at] = (
                f"'{last}' can never have this answer, so the step is never played. Correct it."
                if meant == last
                else f"'{last}' can never have this answer, so the one to '{meant}' is taken. The "
                "time of a step that is left out still passes. In format 4, 'else' takes no time."
            )
        return Need(meant, aspect, frozenset(wanted), follows=last)


def _can_be(answer: Answer, wanted: tuple[str, ...]) -> bool:
    values = (
        *all_within(answer.range).values,
        *(w for w in wanted if w in answer.range),
        NO_ANSWER,
    )
    return any(is_allowed(value.casefold(), wanted) for value in values)
