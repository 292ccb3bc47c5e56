"""Each output's strongest stimulus in a plan, and the stimuli that fall short of their level."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from hardware.currents import current_limits
from hardware.outputs import output_titles
from hardware.rig import Rig
from hardware.stimulators.kinds import kind_named
from hardware.stimulators.stimulator import Peak
from hardware.stimulators.stimuli import stated_level, stimulations_of
from protocols.errors import InputError
from protocols.model.levels import Level, Unit
from protocols.model.plan import Plan, PlannedEvent
from protocols.reading.document import Document, Location
from protocols.reading.placeholders import EXPRESSION_FORMAT
from protocols.reading.validation import validate

_MOST_NAMED = 3
# A ramp that takes less than this from a peak is not worth a warning.
_TOLERATED_LOSS = 0.05
_AS_GIVEN = "It is given and recorded at that lower peak."
_SHORTEN = "For its whole level, give it a shorter 'ramp_s', in an entry of 'stimulate'."


class Strongest(NamedTuple):
    """`outputs` are those of one stimulator that are alike. `level` is None if they have none.

    `where` names the conditions that give it.
    """

    title: str
    outputs: tuple[str, ...]
    level: Level | None
    duration_s: float
    where: str

    def __str__(self) -> str:
        name = f"{self.title} ({', '.join(self.outputs)})" if any(self.outputs) else self.title
        strength = self.level or f"on for {self.duration_s:g} s"
        return f"{name}: {strength}, {self.where}."


class Weakened(InputError):
    """From format 4 on, a ramp must let a stimulus reach the level that it states."""


class Strengths(NamedTuple):
    strongest: list[Strongest]
    warnings: list[str]


class _Given(NamedTuple):
    at: Location
    device: str
    output: str
    level: Level | None
    peak: Peak


@dataclass
class _Record:
    """`size` is the level, or the length of a stimulus that has none."""

    size: float = -1
    places: dict[str, None] = field(default_factory=dict)


def strengths_of(plan: Plan, document: Document, rig: Rig) -> Strengths:
    """Before the level that is set with the participant. A staircase is taken at both its ends.

    The level of a stimulator that the rig lacks has no unit.
    """
    reader = _Reader(document, rig)
    records: dict[tuple[str, str, Unit | None, bool], _Record] = {}
    weakest: dict[tuple[Location, str], tuple[_Given, str]] = {}
    for event, place in _events_of(plan):
        for given in reader.read(event):
            level, peak = given.level, given.peak
            key = given.device, given.output, level.unit if level else None, level is not None
            record = records.setdefault(key, _Record())
            size = level.value * peak.recorded_share if level else event.duration_s
            if size > record.size:
                records[key] = record = _Record(size)
            if size == record.size:
                record.places[place] = None
            is_weakened = level and level.value and peak.lost_to_ramps > _TOLERATED_LOSS
            earlier = weakest.get((given.at, given.output))
            if is_weakened and (earlier is None or peak.share < earlier[0].peak.share):
                weakest[given.at, given.output] = given, place
    for given, place in weakest.values() if document.format >= EXPRESSION_FORMAT else ():
        raise Weakened(str(document.error(given.at, f"{_of_ramps(given, place)} {_SHORTEN}")))
    titles = output_titles(rig)
    alike: dict[Strongest, list[str]] = {}
    for (device, output, unit, has_level), record in sorted(
        records.items(), key=lambda r: r[0][:2]
    ):
        strongest = Strongest(
            title=titles.get(device, f"'{device}'"),
            outputs=(),
            level=Level(record.size, unit) if has_level else None,
            duration_s=0 if has_level else record.size,
            where=_listed(list(record.places)),
        )
        alike.setdefault(strongest, []).append(output)
    return Strengths(
        [each._replace(outputs=tuple(outputs)) for each, outputs in alike.items()],
        [
            document.remark(given.at, f"{_of_ramps(given, place)} {_AS_GIVEN} {_SHORTEN}")
            for given, place in weakest.values()
        ],
    )


class _Reader:
    def __init__(self, document: Document, rig: Rig) -> None:
        self._document, self._limits = document, current_limits(rig)
        self._kinds = {name: kind_named(each.kind) for name, each in rig.named_stimulators.items()}
        self._stimuli: dict[int, Any] = {}
        self._given: dict[tuple[int, float], list[_Given]] = {}

    def read(self, event: PlannedEvent) -> list[_Given]:
        key = id(event.step), event.duration_s
        if key not in self._given:
            self._given[key] = list(self._read(event))
        return self._given[key]

    def _read(self, event: PlannedEvent) -> Iterator[_Given]:
        for at, asked in stimulations_of(event):
            if (kind := self._kinds.get(asked.device)) is None:
                level = asked.strength if isinstance(asked.strength, Level) else None
                yield _Given(at, asked.device, asked.output, level, Peak())
                continue
            if id(asked) not in self._stimuli:
                self._stimuli[id(asked)] = validate(kind.Stimulus, asked.values, self._document, at)
            stimulus = self._stimuli[id(asked)]
            level = stated_level(stimulus, is_current=asked.device in self._limits)
            peak = kind.peak_of(stimulus, event.duration_s)
            yield _Given(event.at, asked.device, stimulus.output, level, peak)


def _events_of(plan: Plan) -> Iterator[tuple[PlannedEvent, str]]:
    """Every event with a stimulus that the plan could come to, and what to call its place."""
    for segment in plan.segments:
        is_trial = segment.kind == "trial"
        for event in (
            event for events in segment.layouts for event in events if event.step.stimuli
        ):
            is_of_condition = is_trial or event.step.condition
            yield event, segment.condition_of(event) if is_of_condition else _of_step(event)
        for event in (*segment.preparation, *filter(None, [segment.masking])):
            yield event, _of_step(event)


def _of_step(event: PlannedEvent) -> str:
    return f"the step {event.step.event}"


def _listed(places: list[str]) -> str:
    named = sorted(places)[:_MOST_NAMED]
    if others := len(places) - len(named):
        named.append(f"{others} more")
    return f"in {' and '.join(filter(None, [', '.join(named[:-1]), named[-1]]))}"


def _of_ramps(given: _Given, place: str) -> str:
    assert given.level
    asked, share = given.level.value, given.peak.share
    return (
        f"its ramps leave this stimulus a peak of {asked * share:.2g}, where it would reach "
        f"{asked * given.peak.without_ramps:.2g} without them ({given.output or given.device}, in "
        f"{place})."
    )
