"""Laying out a segment whose steps may use names that only the session can give."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from functools import partial
from random import Random
from typing import NamedTuple, TypeVar

from protocols.errors import InputError
from protocols.model.answers import NO_ANSWER, Given
from protocols.model.plan import Adaptation, Earlier, Events, Layout, stop_in
from protocols.model.protocol import Protocol
from protocols.model.tree import (
    Steps,
    TrainNode,
    names_in_steps,
    nodes_in,
    steps_in,
    terms_in,
    terms_with_names,
)
from protocols.procedures.blank_trials import BlankTrials
from protocols.procedures.exploring import AlsoTry, Explored, paths
from protocols.procedures.names import question_in
from protocols.procedures.reactions import Nominal, Played, Reactions
from protocols.procedures.timeline import Timeline
from protocols.procedures.tracks import Tracks
from protocols.procedures.turning_points import TurningPoints
from protocols.procedures.unknowns import Unknowns
from protocols.procedures.values import Values
from protocols.reading.document import Location
from protocols.reading.placeholders import EXPRESSION_FORMAT

Result = TypeVar("Result")


class LaidOut(NamedTuple):
    events: Events
    adaptation: Adaptation | None = None
    track: str = ""
    is_blank: bool = False
    blank_of: str = ""
    worked_out: Mapping[str, str] = {}


class _Branches(NamedTuple):
    """`layouts` has each path's events, with the values that were chosen on it."""

    used: dict[str, None]
    layouts: list[tuple[Mapping[str, str], Events]]
    extremes: tuple[Events, ...]


class Adapting:
    """Whatever the answers, a segment can only become one of the layouts that are checked here."""

    def __init__(self, protocol: Protocol, timeline: Timeline, seed: int) -> None:
        self._protocol, self._timeline, self._seed = protocol, timeline, seed
        self._error = protocol.document.error
        self._has_expressions = protocol.document.format >= EXPRESSION_FORMAT
        self._unknowns = Unknowns(protocol)
        self._turning_points = TurningPoints(protocol)
        self._blank_trials = BlankTrials()
        self._names: dict[Steps, frozenset[str] | None] = {}
        self._branches: dict[Hashable, _Branches] = {}
        self.tracks = Tracks(protocol, seed)

    def lay_out(
        self, steps: Steps, given: Mapping[str, str], at: Location, random: Random, is_trial: bool
    ) -> LaidOut:
        protocol = self._protocol
        if not steps:
            return LaidOut(())

        def layout_with(reactions: Reactions, random: Random, seed: str = "") -> Layout:
            values = Values(protocol, given, random, reactions.value_of, seed)
            return self._timeline.lay_out(steps, values, reactions, at)

        first = Nominal(protocol, is_trial)
        try:
            events, _, worked_out = layout_with(first, random)
        except InputError:
            # Going through every branch meets it again, and can say what leads there.
            if not (self._has_expressions and (first.used or first.decisive)):
                raise
        if not first.used and not first.decisive:
            fixed = LaidOut(events, worked_out=worked_out)
            return self._off_the_staircase(fixed, steps, given, is_trial)
        # Its jitter must be the same whenever it is laid out, in a resumed session too.
        seed = f"{self._seed}/{given['block']}/{random.random()}"

        def again(reactions: Reactions) -> Layout:
            return layout_with(reactions, Random(seed), seed if self._has_expressions else "")

        def as_played(earlier: Earlier, answers: Mapping[str, Given]) -> Layout:
            return again(Played(protocol, is_trial, earlier, answers))

        used = dict(first.used)
        if self._has_expressions:
            key = steps, self._all_that_matters(steps, given, seed)
            if key not in self._branches:
                values = Values(protocol, given, Random(0), str, seed)
                also_try = partial(self._turning_points.of, terms_with_names(steps), values)
                explored = self.explore(lambda r: again(r).events, at, is_trial, also_try)
                self._branches[key] = _Branches(
                    used={name: None for reactions, _ in explored for name in reactions.used},
                    layouts=[(reactions.chosen, events) for reactions, events in explored],
                    extremes=_distinct(events for _, events in explored),
                )
            also_used, layouts, extremes = self._branches[key]
            used |= also_used
        else:
            layouts = self._timeline.when.extremes(lambda r: again(r).events, used, protocol, at)
            extremes = tuple(events for _, events in layouts)
        adaptation = Adaptation(frozenset(used), as_played, extremes)
        nominal = again(Nominal(protocol, is_trial)).events
        events = next((each for each in (nominal, *extremes) if not stop_in(each)), nominal)
        if not (staircase := self.tracks.staircase_among(list(used), given, at)):
            return self._off_the_staircase(LaidOut(events, adaptation), steps, given, is_trial)
        by_level = [(chosen.get(staircase), events) for chosen, events in layouts]
        is_blank = is_trial and self._blank_trials.is_blank(by_level)
        if is_blank and self._has_expressions:
            blank_of = self.tracks.name_if_any(staircase, given)
            return LaidOut(events, adaptation, is_blank=True, blank_of=blank_of)
        return LaidOut(events, adaptation, self.tracks.follow(staircase, given, at), is_blank)

    def _all_that_matters(self, steps: Steps, given: Mapping[str, str], seed: str) -> Hashable:
        """Segments that are alike in this have the same branches, but for their jitter."""
        if steps not in self._names:
            self._names[steps] = None if _may_differ_by_chance(steps) else names_in_steps(steps)
        if (names := self._names[steps]) is None:
            return seed
        basis = Values(self._protocol, given, Random(0), str, seed).basis(names)
        return basis.given, given.get("condition"), "next_condition" in given

    def _off_the_staircase(
        self, laid_out: LaidOut, steps: Steps, given: Mapping[str, str], is_trial: bool
    ) -> LaidOut:
        """A trial that uses no staircase's level may be a blank one. Before format 4, none was."""
        staircases = self._protocol.outline.staircases
        if not (is_trial and self._has_expressions and staircases):
            return laid_out
        layouts = laid_out.adaptation.extremes if laid_out.adaptation else [laid_out.events]
        written = Values(self._protocol, given, Random(0), str).basis(names_in_steps(steps))
        passed_over = [name for name in written.adaptive if name in staircases]
        if passed_over and all(self._blank_trials.has_empty_branch(e, steps) for e in layouts):
            blank_of = self.tracks.name_if_any(passed_over[0], given)
            return laid_out._replace(is_blank=True, blank_of=blank_of)
        return laid_out._replace(is_blank=all(map(self._blank_trials.gives_nothing, layouts)))

    def explore(
        self,
        work_out: Callable[[Reactions], Result],
        at: Location,
        is_trial: bool = False,
        also_try: AlsoTry = lambda *_: (),
    ) -> list[tuple[Explored, Result]]:
        """The result along every path. An `InputError` says what would lead to it."""
        results = []
        for path in paths(partial(self._error, at)):
            reactions = Explored(self._protocol, is_trial, self._unknowns, path, also_try)
            try:
                results.append((reactions, work_out(reactions)))
            except InputError as error:
                if not reactions.cause:
                    raise
                cause = f"That would happen when {reactions.cause}.{_advice(reactions.chosen)}"
                raise InputError(f"{error} {cause}") from None
        return results


def _may_differ_by_chance(steps: Steps) -> bool:
    """Jitter can make steps clash only where some are placed beside others."""
    nodes = list(nodes_in(steps))
    keys = {key for step in steps_in(steps) for key in step.keys}
    trains = [node for node in nodes if isinstance(node, TrainNode)]
    if "jitter_s" in keys and (trains or keys & {"at_s", "with_previous"}):
        return True
    is_drawn = any(term.is_random for train in trains for term in terms_in(train.timing))
    return is_drawn or any(step.is_random for step in steps_in(steps))


def _advice(chosen: Mapping[str, str]) -> str:
    for name, value in chosen.items():
        if value == NO_ANSWER and question_in(name):
            return f" An answer can be missing: put the step under 'if: ${name} != none'."
    return ""


def _distinct(layouts: Iterable[Events]) -> tuple[Events, ...]:
    """Those with the most stimulation for their length come first."""
    by_key = {tuple((id(e.step), e.offset_s) for e in events): events for events in layouts}
    return tuple(sorted(by_key.values(), key=_share_stimulated, reverse=True))


def _share_stimulated(events: Events) -> float:
    length_s = max((event.end_s for event in events), default=0)
    return sum(event.duration_s * len(event.step.stimuli) for event in events) / (length_s or 1)
