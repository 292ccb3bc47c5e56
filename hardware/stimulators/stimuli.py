"""A protocol's stimuli, as the kinds of a rig's stimulators read them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

from hardware.rig import Rig
from hardware.rig_file import settings_of
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import Stimulus, Timed
from protocols.model.plan import Plan, PlannedEvent, Segment
from protocols.reading.document import Document
from protocols.reading.validation import validate


class OutputTest(NamedTuple):
    """A stimulus to try an output with. `level_name` is empty if it has no level to set."""

    device: str
    stimulus: Stimulus
    duration_s: float
    level_name: str


def at_level(stimulus: Stimulus, level: float) -> Stimulus:
    own = getattr(stimulus, "level", None)
    return stimulus if own is None else stimulus.model_copy(update={"level": own * level})


class Stimuli:
    """Raises `InputError`, naming the line, for a step that its stimulator cannot read.

    `rig` has just what the plan uses. `levels` are those set with the participant, by name.
    """

    def __init__(
        self, rig: Rig, plan: Plan, document: Document, levels: Mapping[str, float] = {}
    ) -> None:
        self._configs, self._document = rig.named_stimulators, document
        self._kinds = {name: kind_named(each.kind) for name, each in self._configs.items()}
        self._events = {id(event.step): event for event in plan.events()}
        self._written = {key: self._read(event) for key, event in self._events.items()}
        names = {(test.device, test.stimulus.output): test.level_name for test in self.tests}
        self._given = {
            key: [(d, at_level(s, levels.get(names.get((d, s.output), ""), 1))) for d, s in asked]
            for key, asked in self._written.items()
        }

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
            for timed in kind.tests(settings_of(self._configs[device]), used[device])
        ]
        outputs = Counter(t.stimulus.output for _, t in tests if hasattr(t.stimulus, "level"))

        def level_name(device: str, stimulus: Stimulus) -> str:
            if not hasattr(stimulus, "level"):
                return ""
            if stimulus.output and outputs[stimulus.output] == 1:
                return stimulus.output
            return f"{device}.{stimulus.output}".removesuffix(".")

        return [
            OutputTest(d, t.stimulus, t.duration_s, level_name(d, t.stimulus)) for d, t in tests
        ]

    @property
    def level_names(self) -> list[str]:
        return [test.level_name for test in self.tests if test.level_name]

    def of(self, event: PlannedEvent) -> list[tuple[str, Stimulus]]:
        """Each with its stimulator's name, and at the participant's level."""
        return self._given[id(event.step)]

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

    def _read(self, event: PlannedEvent) -> list[tuple[str, Stimulus]]:
        read = []
        for index, each in enumerate(event.step.stimulate):
            if not each.is_left_out:
                model, at = self._kinds[each.device].Stimulus, (*event.at, "stimulate", index)
                read.append((each.device, validate(model, each.values, self._document, at)))
        return read
