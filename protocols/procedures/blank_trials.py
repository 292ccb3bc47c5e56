"""Telling a blank trial, or catch trial, from one that gives a staircase's level."""

from collections import defaultdict
from collections.abc import Sequence
from math import inf

from protocols.formats.events import STIMULUS
from protocols.model.levels import Level
from protocols.model.plan import Events
from protocols.model.steps import Step, Stimulation
from protocols.model.tree import BranchNode, Steps, nodes_in, steps_in


class BlankTrials:
    def __init__(self) -> None:
        # The step is kept with its text, so that its identity stays its own.
        self._effects: dict[int, tuple[Step, str]] = {}

    def gives_nothing(self, events: Events) -> bool:
        """It names stimulators, and leaves them all out or at a level of 0."""
        entries = [x for event in events for x in event.step.stimulate if not x.may_overlap]
        return bool(entries) and not any(map(_is_given, entries))

    def has_empty_branch(self, events: Events, steps: Steps) -> bool:
        """Its `stimulus` gives nothing, nor does a branch before its first question."""
        branches = tuple(node for node in nodes_in(steps) if isinstance(node, BranchNode))
        in_branches = {node.at for node in steps_in(branches)}
        asked_s = min((e.offset_s for e in events if _asks_the_participant(e.step)), default=inf)
        return not any(
            event.step.touch or any(map(_is_given, event.step.stimulate))
            for event in events
            if event.step.event == STIMULUS
            or (event.at in in_branches and event.offset_s < asked_s)
        )

    def is_blank(self, by_level: Sequence[tuple[str | None, Events]]) -> bool:
        """From a trial's layouts, each with the staircase's level in it, if that entered it."""
        if all(self.gives_nothing(events) for _, events in by_level):
            return True
        layouts = defaultdict(set)
        for level, events in by_level:
            if level is not None:
                layouts[level].add(tuple((e.offset_s, self._effect(e.step)) for e in events))
        return len(layouts) > 1 and len(set(map(frozenset, layouts.values()))) == 1

    def _effect(self, step: Step) -> str:
        if id(step) not in self._effects:
            given = tuple(filter(_is_given, step.stimulate))
            self._effects[id(step)] = step, repr(step.model_copy(update={"stimulate": given}))
        return self._effects[id(step)][1]


def _asks_the_participant(step: Step) -> bool:
    return step.answer is not None and step.answer.source != "signal"


def _is_given(entry: Stimulation) -> bool:
    if entry.is_left_out:
        return False
    return not (isinstance(strength := entry.strength, Level) and strength.value == 0)
