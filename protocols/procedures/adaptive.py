"""The procedure of a plan whose levels and steps may follow the answers so far."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

from protocols.formats.events import PRACTICE
from protocols.model.answers import Given
from protocols.model.plan import Plan, Segment
from protocols.procedures.adapting import track_name
from protocols.procedures.fixed_order import FixedOrder
from protocols.procedures.history import Attempt, History
from protocols.procedures.procedure import Pending
from protocols.procedures.staircases import Outcome, Standing, quest_of, standing
from protocols.procedures.values import PREVIOUS, staircase_in


class Adaptive(FixedOrder):
    """The plan has a place for every trial that could be needed, so only values are derived."""

    def __init__(self, plan: Plan, instructs: bool = False) -> None:
        super().__init__(plan, instructs)
        self._adapts = any(each.adaptation for each in plan.segments)
        self._state: State | None = None

    def next(self, history: History) -> Segment | Pending | None:
        segment = super().next(history)
        if not self._adapts or not isinstance(segment, Segment):
            return segment
        state, names = self.state(history), segment.adaptation.names if segment.adaptation else ()
        if any(a.segment.track or any(n in PREVIOUS for n in names) for a in state.unanswered):
            return Pending()
        return state.adapted(segment)

    def unneeded(self, history: History) -> frozenset[int]:
        return self.state(history).unneeded if self._adapts else frozenset()

    def state(self, history: History) -> "State":
        """The runner asks at every turn, so it is kept until the history changes."""
        if self._state is None or not self._state.is_of(history):
            self._state = State(self._plan, history)
        return self._state


class State:
    """What the trials that count have made of the staircases."""

    def __init__(self, plan: Plan, history: History) -> None:
        self._plan, self._history, self._version = plan, history, history.version
        self._counted = history.counted_trials()
        self._adapted: dict[int, Segment] = {}
        self.outcomes: dict[str, list[Outcome]] = defaultdict(list)
        for attempt in self._counted:
            level, correct = attempt.segment.staircase_level, _main_answer(attempt).correct
            if level is not None and correct is not None:
                self.outcomes[attempt.segment.track].append(Outcome(level, correct))
        self.unanswered = [a for a in self._counted if a.segment.main_question in a.awaited]

    def is_of(self, history: History) -> bool:
        return history is self._history and history.version == self._version

    @cached_property
    def unneeded(self) -> frozenset[int]:
        ended = {
            name
            for name, track in self._plan.tracks.items()
            if track.staircase.reversals and name in self.outcomes and self.standing(name).has_ended
        }
        places = (
            (each.place for each in self._plan.segments if each.track in ended) if ended else ()
        )
        return frozenset(places) - self._history.taken

    def standing(self, track: str) -> Standing:
        staircase = self._plan.tracks[track].staircase
        return standing(staircase, self.start(track), tuple(self.outcomes.get(track, ())))

    def start(self, track: str) -> float | None:
        own = self._plan.tracks[track]
        return own.start(partial(self._found, values=own.values))

    def adapted(self, segment: Segment) -> Segment:
        if segment.adaptation is None:
            return segment
        if segment.place not in self._adapted:
            level = self.standing(segment.track).level if segment.track else None
            values = {self._plan.tracks[segment.track].name: str(level)} if segment.track else {}
            for name in segment.adaptation.names - values.keys():
                is_previous = name in PREVIOUS
                values[name] = (
                    self._previous(name, segment)
                    if is_previous
                    else self._found(name, segment.values)
                )
            events = segment.adaptation.lay_out(values)
            self._adapted[segment.place] = replace(segment, events=events, staircase_level=level)
        return self._adapted[segment.place]

    def _previous(self, name: str, segment: Segment) -> str:
        """Practice is not on record for a resumed session, so it never decides a real trial."""
        is_practice = segment.block == PRACTICE
        alike = (a for a in reversed(self._counted) if (a.segment.block == PRACTICE) == is_practice)
        given = next((_main_answer(a) for a in alike if a.segment.questions), Given())
        return given.words[name.removeprefix("previous_")]

    def _found(self, name: str, values: Mapping[str, str]) -> str:
        own, point = staircase_in(name)
        staircase = next(each.staircase for each in self._plan.tracks.values() if each.name == own)
        track = track_name(own, staircase.per, values)
        if not point.isdecimal():
            return str(self.standing(track).threshold)
        quest = quest_of(staircase, self.start(track))
        return str(quest.level_at(self.outcomes.get(track, ()), int(point) / 100))


def _main_answer(attempt: Attempt) -> Given:
    return attempt.answers.get(attempt.segment.main_question, Given())
