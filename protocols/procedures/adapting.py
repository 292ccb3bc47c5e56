"""Laying out a segment whose steps may use names that only the history can give."""

from collections.abc import Callable, Mapping
from itertools import product
from random import Random
from typing import NamedTuple

from protocols.errors import InputError
from protocols.formats.events import PRACTICE
from protocols.model.answers import NO_ANSWER
from protocols.model.plan import Adaptation, Events, Track
from protocols.model.protocol import Protocol, Steps
from protocols.procedures.timeline import Timeline
from protocols.procedures.values import PREVIOUS, Values, staircase_in
from protocols.reading.document import Location
from protocols.reading.numbers import number_in
from protocols.reading.placeholders import fill, names_in

_MOST_EXTREMES = 64


class LaidOut(NamedTuple):
    events: Events
    adaptation: Adaptation | None = None
    track: str = ""


def track_name(name: str, per: tuple[str, ...], values: Mapping[str, str]) -> str:
    return "/".join([name, *(values[key] for key in per)])


class Adapting:
    """`tracks` gathers the staircases' tracks, in the order of their first trials."""

    def __init__(self, protocol: Protocol, timeline: Timeline, seed: int) -> None:
        self._protocol, self._timeline, self._seed = protocol, timeline, seed
        self._staircases, self._error = protocol.outline.staircases, protocol.document.error
        self.tracks: dict[str, Track] = {}

    def lay_out(
        self, steps: Steps, given: Mapping[str, str], at: Location, random: Random
    ) -> LaidOut:
        used: dict[str, None] = {}

        def events_with(chosen: Mapping[str, str], random: Random) -> Events:
            def value_of(name: str) -> str:
                used[name] = None
                return chosen.get(name) or self._nominal(name)

            values = Values(self._protocol, given, random, value_of)
            return self._timeline.lay_out(steps, values, at, random)

        events = events_with({}, random) if steps else ()
        if not used:
            return LaidOut(events)
        # Its jitter must be the same whenever it is laid out, in a resumed session too.
        seed = f"{self._seed}/{given['block']}/{random.random()}"

        def again(chosen: Mapping[str, str]) -> Events:
            return events_with(chosen, Random(seed))

        extremes = self._extremes(again, used, at)
        adaptation = Adaptation(frozenset(used), again, extremes)
        return LaidOut(again({}), adaptation, self._track(list(used), given, at))

    def _extremes(
        self, lay_out: Callable[[Mapping[str, str]], Events], used: dict[str, None], at: Location
    ) -> tuple[Events, ...]:
        """One of them may bring in a step that uses another name, and then all are tried again."""
        names: list[str] = []
        extremes: list[Events] = []
        while names != list(used):
            names, extremes = list(used), []
            for ends in product(*map(self._ends, names)):
                if len(extremes) == _MOST_EXTREMES:
                    raise self._error(at, "it depends on too many answers and thresholds at once.")
                try:
                    extremes.append(lay_out(chosen := dict(zip(names, ends, strict=True))))
                except InputError as error:
                    cause = " and ".join(f"${name} is {end}" for name, end in chosen.items())
                    raise InputError(f"{error} That would happen when {cause}.") from None
                if not extremes[-1]:
                    reason = "after some answers it would have no step. Add one without 'when'."
                    raise self._error(at, reason)
        return tuple(extremes)

    def _ends(self, name: str) -> list[str]:
        if name in PREVIOUS:
            return sorted(self._timeline.asked_about[name])
        staircase = self._staircases[self._staircase_of(name)]
        return [str(staircase.max), str(staircase.min)]

    def _nominal(self, name: str) -> str:
        if name in PREVIOUS:
            return NO_ANSWER
        staircase = self._staircases[self._staircase_of(name)]
        start = number_in(staircase.start)
        return str((staircase.min + staircase.max) / 2 if start is None else start)

    def _staircase_of(self, name: str) -> str:
        return name if name in self._staircases else staircase_in(name)[0]

    def _track(self, used: list[str], given: Mapping[str, str], at: Location) -> str:
        for name in used:
            if name not in (*PREVIOUS, *self._staircases):
                self._require_found(name, given, at)
        moved = [name for name in used if name in self._staircases]
        if len(moved) > 1:
            raise self._error(at, f"a trial can follow one staircase, not {' and '.join(moved)}.")
        if not moved:
            return ""
        name, staircase = moved[0], self._staircases[moved[0]]
        track = f"{PRACTICE}/" * (given["block"] == PRACTICE) + self._named(name, given, at)
        if track not in self.tracks:
            self.tracks[track] = Track(name, staircase, given, self._start(name, given))
        return track

    def _named(self, name: str, given: Mapping[str, str], at: Location) -> str:
        per = self._staircases[name].per
        for key in per:
            if given.get(key, "$") in {"$", *self._protocol.formulas}:
                raise self._error(at, f"'{name}' has a track per '{key}', which has no value here.")
        return track_name(name, per, given)

    def _require_found(self, name: str, given: Mapping[str, str], at: Location) -> None:
        staircase, point = staircase_in(name)
        if self._named(staircase, given, at) not in self.tracks:
            raise self._error(at, f"${name} is used before any trial has followed '{staircase}'.")
        own = self._staircases[staircase]
        if point.isdecimal() and own.method != "quest+":
            raise self._error(at, f"only QUEST+ knows ${name}. Use ${staircase}_threshold.")
        if point.isdecimal() and not own.guess < int(point) / 100 < 1 - own.lapse:
            raise self._error(at, f"${name} must lie between the guess rate and 1 - the lapse.")

    def _start(
        self, name: str, given: Mapping[str, str]
    ) -> Callable[[Callable[[str], str]], float | None]:
        staircase, at = self._staircases[name], ("staircases", name, "start")

        def start(adaptive: Callable[[str], str]) -> float | None:
            values = Values(self._protocol, given, Random(self._seed), adaptive)
            text = fill(staircase.start, values, self._protocol.document, at)
            if (level := number_in(text)) is None:
                if text:
                    raise self._error(at, f"'{text}' must be a number.")
                return None
            if not names_in(staircase.start) and not staircase.min <= level <= staircase.max:
                raise self._error(at, "it must lie between min and max.")
            return staircase.bounded(level)

        def found(other: str) -> str:
            if other in self._staircases:
                raise self._error(at, f"use ${other}_threshold here.")
            self._require_found(other, given, at)
            return self._nominal(other)

        start(found)
        return start
