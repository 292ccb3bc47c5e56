"""A protocol's stimuli, as the kinds of a rig's stimulators read them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

from hardware.arming import current_limits
from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import CurrentLimit, Stimulator, Stimulus, Timed
from protocols.errors import suggest
from protocols.model.plan import Events, Plan, PlannedEvent, Segment
from protocols.model.steps import Step, Stimulation
from protocols.reading.document import Document, Location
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


def _unset_level(test: OutputTest) -> float:
    return min(test.limit.cap_ma, 1) if test.limit else 1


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
            (test.device, test.stimulus.output): levels.get(test.level_name, _unset_level(test))
            for test in self.tests
        }
        self._given = {key: self._at_levels(asked) for key, asked in self._written.items()}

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
            for timed in kind.tests(self._settings[device], used[device])
        ]
        outputs = Counter(t.stimulus.output for _, t in tests if hasattr(t.stimulus, "level"))

        def level_name(device: str, stimulus: Stimulus) -> str:
            if not hasattr(stimulus, "level"):
                return ""
            if stimulus.output and outputs[stimulus.output] == 1:
                return stimulus.output
            return f"{device}.{stimulus.output}".removesuffix(".")

        def needed_ma(device: str) -> float:
            asked = used[device] if device in self._limits else ()
            return max((each.stimulus.level or 0 for each in asked), default=0)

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

    def level_of(self, device: str) -> float:
        """The one that is set with the participant, for a stimulator with one output."""
        return self._levels.get((device, ""), 1)

    def set_level(self, device: str, level: float) -> None:
        self._levels[device, ""] = level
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
                yield segment.events
                yield from segment.adaptation.extremes if segment.adaptation else ()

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
        return [(d, s.at_level(self._levels.get((d, s.output), 1))) for d, s in asked]

    def _read(self, event: PlannedEvent) -> list[tuple[str, Stimulus]]:
        read, step = [], event.step
        for index, each in enumerate((*step.stimulate, step.sound)):
            if each is None or each.is_left_out:
                continue
            at = (*event.at, *(("sound",) if each is step.sound else ("stimulate", index)))
            stimulus = validate(self._kinds[each.device].Stimulus, each.values, self._document, at)
            if (known := self._outputs[each.device]) is not None and stimulus.output not in known:
                raise self._document.error(
                    (*at, "output"),
                    f"the rig's '{each.device}' has no '{stimulus.output}'. "
                    f"{suggest(stimulus.output, known)} Or add it to the rig.",
                )
            if each.device in self._limits:
                self._require_sound_current(step, each, stimulus, at)
            read.append((each.device, stimulus))
        return read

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
        if limit.is_set_by_hand and (strengths := {"level", "share"} & {*asked.values}):
            raise error(
                (*at, min(strengths)),
                f"the rig's '{asked.device}' is set by hand, so a protocol cannot choose its "
                "current. Remove this, or use a stimulator of the kind 'electrical'.",
            )
        if (current_ma := stimulus.level or 0) > limit.cap_ma:
            raise error(
                (*at, "level"),
                f"it can come to {current_ma:g} mA, which is above the rig's cap of "
                f"{limit.cap_ma:g} mA. Lower it, or the 'max' of its staircase.",
            )
