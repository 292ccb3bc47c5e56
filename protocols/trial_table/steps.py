"""The cells that a trial's steps fill: what each gave, showed and asked."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from protocols.formats.events import STIMULUS, EventRow, level_before_ramps
from protocols.formats.tsv import Cell
from protocols.model.answers import Given
from protocols.model.levels import Level
from protocols.model.plan import Events, PlannedEvent
from protocols.model.steps import Step, Stimulation

NO_OUTPUT = "none"
# What a step shows or sends. Each has a column only if it differs between trials.
SHOWN_KEYS = ("condition", "code", "show", "text", "colour", "image", "metronome_hz")


class StepColumn(NamedTuple):
    """`number` counts a step's outputs and its repeats together, from 1."""

    step: str
    number: int
    aspect: str

    def __str__(self) -> str:
        if self.number == 1:
            return f"{self.step}_{self.aspect}"
        return f"{self.step}_{self.number}_{self.aspect}"


StepCells = dict[StepColumn, Cell]


def planned_cells(events: Events) -> StepCells:
    """What one layout states. A cell that only a session can fill is None."""
    cells: StepCells = {}
    for event, first in _numbered(events):
        step = event.step
        if not _stimulations(step):
            cells[StepColumn(step.event, first, "output")] = NO_OUTPUT
        for number, stimulation in enumerate(_stimulations(step), first):
            for aspect, cell in _of_stimulation(stimulation).items():
                cells[StepColumn(step.event, number, aspect)] = cell
        for aspect, cell in _of_step(event).items():
            cells[StepColumn(step.event, first, aspect)] = cell
    return cells


def recorded_cells(
    events: Events,
    rows: Sequence[EventRow],
    answers: Mapping[str, Given],
    set_levels: Mapping[str, float],
) -> StepCells:
    """The same for a layout that was played, with its `rows` from `events.tsv`.

    `set_levels` are those that were set with the participant, by output.
    """
    waiting: dict[str, list[EventRow]] = defaultdict(list)
    for recorded in reversed(rows):
        waiting[recorded.event].append(recorded)
    cells = planned_cells(events)
    for event, first in _numbered(events):
        step = event.step
        row = waiting[step.event].pop() if waiting[step.event] else None
        for number, stimulation in enumerate(_stimulations(step), first):
            level = _delivered_level(stimulation, step, row, set_levels) if row else None
            cells[StepColumn(step.event, number, "level")] = level
        if row:
            cells[StepColumn(step.event, first, "onset")] = row.onset
            cells[StepColumn(step.event, first, "duration")] = row.duration
    for question, given in answers.items():
        cells[StepColumn(question, 1, "answer")] = given.value
        cells[StepColumn(question, 1, "rt")] = given.response_time_s
        cells[StepColumn(question, 1, "correct")] = given.correct
    return cells


def jittered_cells(layouts: Sequence[Events]) -> StepCells:
    """A trial's own jitter, from its first layout. The others may be those of a like trial."""
    lengths_s = [{e.at: e.step.duration_s for e in events} for events in layouts]
    return {
        StepColumn(event.step.event, first, "duration"): event.duration_s
        for event, first in _numbered(layouts[0])
        if event.step.jitter_s and all(s.get(event.at) == event.step.duration_s for s in lengths_s)
    }


def in_common(alternatives: Sequence[StepCells]) -> StepCells:
    """The cells that are the same whichever of these the trial comes to."""
    first, *others = alternatives
    return {
        column: cell
        for column, cell in first.items()
        if all(column in other and other[column] == cell for other in others)
    }


def _numbered(events: Events) -> Iterator[tuple[PlannedEvent, int]]:
    """Each step with the number of its first column. A metronome's beats are no steps."""
    used: Counter[str] = Counter()
    for event in (event for event in events if event.at):
        yield event, used[event.step.event] + 1
        used[event.step.event] += max(len(_stimulations(event.step)), 1)


def _stimulations(step: Step) -> list[Stimulation]:
    """With those that are left out, as in a catch trial."""
    return [*step.stimulate, step.sound] if step.sound else [*step.stimulate]


def _of_step(event: PlannedEvent) -> dict[str, Cell]:
    step = event.step
    has_own_end = step.waits or step.wait_for or (step.answer and step.answer.ends_step)
    cells: dict[str, Cell] = {"duration": None if has_own_end else event.duration_s}
    if step.event != STIMULUS:
        cells["onset"] = None
    cells |= {key: getattr(step, key) for key in SHOWN_KEYS}
    if step.touch:
        cells |= {f"touch_{key}": value for key, value in step.touch}
    if step.answer:
        cells |= dict.fromkeys(("answer", "rt", "correct"))
        cells["right"] = step.answer.right
    return cells


def _of_stimulation(stimulation: Stimulation) -> dict[str, Cell]:
    level = _stated_level(stimulation)
    output = NO_OUTPUT if stimulation.is_left_out else stimulation.output or stimulation.device
    cells: dict[str, Cell] = {
        "output": output,
        "level": level,
        "planned_level": level,
        "device": stimulation.device,
    }
    for key, value in (stimulation.model_extra or {}).items():
        cells.setdefault(key, value if isinstance(value, int | float) else str(value))
    return cells


def _stated_level(stimulation: Stimulation) -> float | None:
    """None for a stimulator without levels, and for a share of the accepted current."""
    if stimulation.is_left_out:
        return 0
    strength = stimulation.strength
    if isinstance(strength, Level):
        return None if "share" in stimulation.values else strength.value
    # Formats 1 to 3 give a vibration its whole level by default.
    return 1 if stimulation.device == "vibrators" else None


def _delivered_level(
    stimulation: Stimulation, step: Step, row: EventRow, set_levels: Mapping[str, float]
) -> float | None:
    """A row has one level: the strongest of its step's first stimulator."""
    if stimulation.is_left_out:
        return 0
    felt = [other for other in step.stimuli if not other.may_overlap] or step.stimuli
    if row.level is not None and len(felt) == 1 and felt[0] is stimulation:
        return row.level
    device, output = stimulation.device, stimulation.output
    names = (name for name in (f"{device}.{output}", output, device) if name in set_levels)
    set_level = set_levels.get(next(names, ""))
    level = _stated_level(stimulation)
    if level is None:
        return set_level
    level *= 1 if set_level is None else set_level
    if row.level and device == felt[0].device:
        level *= row.level / level_before_ramps(row)
    return round(level, 6)
