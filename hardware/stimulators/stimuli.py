"""A protocol's stimuli, as the kinds of a rig's stimulators read them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from hardware.currents import current_limits
from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import CurrentLimit, Stimulator, Stimulus, Timed
from protocols.errors import suggest
from protocols.model.levels import STRENGTH_KEYS, Level, Unit
from protocols.model.plan import Events, Plan, PlannedEvent, Segment
from protocols.model.steps import Step, Stimulation
from protocols.reading.document import Document, Location
from protocols.reading.placeholders import EXPRESSION_FORMAT
from protocols.reading.validation import validate


class OutputTest(NamedTuple):
    """A stimulus to try an output with. `level_name` is empty if it has no level to set.

    With a `limit`, its level is a current, and the protocol itself can ask for up to `needed_ma`.
    """

    device: str
    stimulus: Stimulus
    duration_s: float
    level_name: str
    limit: CurrentLimit | None = None
    needed_ma: float = 0

    @property
    def unit(self) -> Unit:
        """Of the level that is set with the participant."""
        return Unit.MILLIAMPERE if self.limit else Unit.OF_CAP

    def at_level(self, level: float) -> Stimulus:
        """A current is tried at just this many mA, whatever the protocol's own is."""
        if self.limit:
            return self.stimulus.model_copy(update={"level": level})
        return self.stimulus.at_level(level)


def stated_level(stimulus: Any, is_current: bool) -> Level | None:
    """What a step asks for, in the unit that it has on this stimulator. None if it has no level."""
    if not is_current:
        level = getattr(stimulus, "level", None)
        return None if level is None else Level(level, Unit.OF_CAP)
    if "level" in stimulus.model_fields_set and stimulus.level is not None:
        return Level(stimulus.level, Unit.MILLIAMPERE)
    share = stimulus.at_level(1).level
    return Level(1 if share is None else share, Unit.OF_ACCEPTED_CURRENT)


def stimulations_of(event: PlannedEvent) -> Iterator[tuple[Location, Stimulation]]:
    """Those that are not left out, each with its place in the protocol."""
    for index, each in enumerate(event.step.stimulate):
        if not each.is_left_out:
            yield (*event.at, "stimulate", index), each
    if (sound := event.step.sound) and not sound.is_left_out:
        yield (*event.at, "sound"), sound


def _at_accepted_current(stimulus: Stimulus, accepted_ma: float) -> Stimulus:
    level = stated_level(stimulus, is_current=True)
    assert level
    if level.unit is Unit.MILLIAMPERE:
        return stimulus
    current_ma = round(level.value * accepted_ma, 6)
    return stimulus.at_level(accepted_ma).model_copy(update={"level": current_ma})


class Stimuli:
    """Raises `InputError`, naming the line, for a step that its stimulator cannot read.

    `rig` has just what the plan uses. `levels` are those set with the participant, by name.
    """

    def __init__(
        self, rig: Rig, plan: Plan, document: Document, levels: Mapping[str, float] = {}
    ) -> None:
        self._configs, self._document, self._plan = rig.named_stimulators, document, plan
        self._kinds = {name: kind_named(each.kind) for name, each in self._configs.items()}
        self._settings = {name: settings_of(each) for name, each in self._configs.items()}
        self._outputs = {
            name: kind.outputs(self._settings[name], self._configs[name].simulated)
            for name, kind in self._kinds.items()
        }
        self._limits = current_limits(rig)
        self._events = {id(event.step): event for event in plan.events()}
        self._written = {key: self._read(event) for key, event in self._events.items()}
        for events in self._runs_of_steps():
            self._require_still_screen(events)
        self._levels = {
            (test.device, test.stimulus.output): levels.get(test.level_name, 1)
            for test in self.tests
            if not test.limit
        }
        self.accepted_ma = {
            test.device: levels.get(test.level_name, min(test.limit.cap_ma, 1))
            for test in self.tests
            if test.limit
        }
        self._given = {key: self._at_levels(asked) for key, asked in self._written.items()}
        for key, asked in self._written.items():
            for device, stimulus in asked:
                # This reads a file, which must not wait until its stimulus is due.
                self.peak_share(device, stimulus, self._events[key].duration_s)

    @cached_property
    def tests(self) -> list[OutputTest]:
        """A level is named by its output, as `left`; where that is not enough, as `arm.left`."""
        used: dict[str, list[Timed]] = defaultdict(list)
        for key, asked in self._written.items():
            for device, stimulus in asked:
                used[device].append(Timed(0, self._events[key].duration_s, stimulus))
        tests = [
            (device, timed)
            for device, kind in self._kinds.items()
            # A stimulator that passes a current has one accepted current, so one test.
            for timed in kind.tests(self._settings[device], used[device])[
                : 1 if device in self._limits else None
            ]
        ]
        outputs = Counter(t.stimulus.output for _, t in tests if hasattr(t.stimulus, "level"))

        def level_name(device: str, stimulus: Stimulus) -> str:
            if not hasattr(stimulus, "level"):
                return ""
            if device in self._limits:
                return device
            if stimulus.output and outputs[stimulus.output] == 1:
                return stimulus.output
            return f"{device}.{stimulus.output}".removesuffix(".")

        def needed_ma(device: str) -> float:
            is_current = device in self._limits
            levels = {stated_level(each.stimulus, is_current) for each in used[device]}
            currents = (each.value for each in levels if each and each.unit is Unit.MILLIAMPERE)
            return max(currents, default=0)

        return [
            OutputTest(d, s, duration_s, level_name(d, s), self._limits.get(d), needed_ma(d))
            for d, (_, duration_s, s) in tests
        ]

    @property
    def level_names(self) -> list[str]:
        return [test.level_name for test in self.tests if test.level_name]

    def of(self, event: PlannedEvent) -> list[tuple[str, Stimulus]]:
        """Each with its stimulator's name, and at the participant's level."""
        if (key := id(event.step)) not in self._given:
            # A staircase has come to a new level. Keeping the event keeps its key its own.
            self._events[key], self._given[key] = event, self._at_levels(self._read(event))
        return self._given[key]

    def peak_share(self, device: str, stimulus: Stimulus, duration_s: float) -> float:
        """How much of its level a stimulus reaches."""
        return self._kinds[device].peak_of(stimulus, duration_s).recorded_share

    def accept_current(self, device: str, current_ma: float) -> None:
        self.accepted_ma[device] = current_ma
        self._given.clear()

    def extremes(self) -> Iterator[dict[str, list[Timed]]]:
        """By stimulator, each of the strongest and densest sessions that the plan could become."""
        yield from map(self.timed, self._plan.extremes())
        for masking in {
            id(s.masking): s.masking for s in self._plan.segments if s.masking
        }.values():
            yield {
                device: [Timed(0, masking.duration_s, each)] for device, each in self.of(masking)
            }

    def timed(self, segments: Iterable[Segment], start_s: float = 0) -> dict[str, list[Timed]]:
        """By stimulator, for segments that are played one after another."""
        timed: dict[str, list[Timed]] = defaultdict(list)
        for segment in segments:
            for event in segment.events:
                for device, stimulus in self.of(event):
                    timed[device].append(
                        Timed(start_s + event.offset_s, event.duration_s, stimulus)
                    )
            start_s += segment.duration_s
        return timed

    def _runs_of_steps(self) -> Iterator[Events]:
        if any(kind.is_timed_by_computer(s) for kind, s in self._asked_of_kinds()):
            for segment in self._plan.segments:
                yield from segment.layouts

    def _asked_of_kinds(self) -> Iterator[tuple[type[Stimulator], Stimulus]]:
        return ((self._kinds[d], s) for asked in self._written.values() for d, s in asked)

    def _require_still_screen(self, events: Events) -> None:
        """A flip holds the runner up for some milliseconds."""
        changes_s = [at_s for e in events if e.step.is_shown for at_s in (e.offset_s, e.end_s)]
        for event in events:
            asked = self._written[id(event.step)]
            is_timed = any(self._kinds[d].is_timed_by_computer(s) for d, s in asked)
            if is_timed and any(event.offset_s < at_s < event.end_s for at_s in changes_s):
                raise self._document.error(
                    event.at,
                    "the screen changes during this train, which would hold up its pulses. Move "
                    "that change before or after it.",
                )

    def _at_levels(self, asked: list[tuple[str, Stimulus]]) -> list[tuple[str, Stimulus]]:
        return [(device, self._at_level(device, stimulus)) for device, stimulus in asked]

    def _at_level(self, device: str, stimulus: Stimulus) -> Stimulus:
        if device in self._limits:
            return _at_accepted_current(stimulus, self.accepted_ma.get(device, 0))
        return stimulus.at_level(self._levels.get((device, stimulus.output), 1))

    def _read(self, event: PlannedEvent) -> list[tuple[str, Stimulus]]:
        read, step = [], event.step
        for at, each in stimulations_of(event):
            stimulus = validate(self._kinds[each.device].Stimulus, each.values, self._document, at)
            if (known := self._outputs[each.device]) is not None and stimulus.output not in known:
                raise self._document.error(
                    (*at, "output"),
                    f"the rig's '{each.device}' has no '{stimulus.output}'. "
                    f"{suggest(stimulus.output, known)} Or add it to the rig.",
                )
            if self._document.format >= EXPRESSION_FORMAT and hasattr(stimulus, "level"):
                self._require_strength(each, at)
            if each.device in self._limits:
                self._require_sound_current(step, each, stimulus, at)
            read.append((each.device, stimulus))
        return read

    def _require_strength(self, asked: Stimulation, at: Location) -> None:
        if asked.values.keys().isdisjoint(STRENGTH_KEYS):
            example = "share: 1" if asked.device in self._limits else "level: 0.5"
            reason = f"this stimulus does not state its strength. Add one, such as '{example}'."
            raise self._document.error(at, reason)

    def _require_sound_current(
        self, step: Step, asked: Stimulation, stimulus: Any, at: Location
    ) -> None:
        limit, error = self._limits[asked.device], self._document.error
        if sum(not each.is_left_out for each in step.stimulate) > 1:
            raise error(
                at,
                "a step's row records one level, so a current needs a step of its own. Start that "
                "step with 'with_previous: true'.",
            )
        is_whole = asked.strength == Level(1, Unit.OF_ACCEPTED_CURRENT)
        if (
            limit.is_set_by_hand
            and not is_whole
            and (strengths := {*STRENGTH_KEYS} & {*asked.values})
        ):
            raise error(
                (*at, min(strengths)),
                f"the rig's '{asked.device}' is set by hand, so a protocol cannot choose its "
                "current. Give it 'share: 1', or use a stimulator of the kind 'electrical'.",
            )
        if (current_ma := stimulus.level or 0) > limit.cap_ma:
            raise error(
                (*at, "level"),
                f"it can come to {current_ma:g} mA, which is above the rig's cap of "
                f"{limit.cap_ma:g} mA. Lower it, or the 'max' of its staircase.",
            )
