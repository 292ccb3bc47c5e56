"""What `events.tsv` says of each trial, and its steps as the answers before it laid them out."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

from protocols.formats.events import FINISHED, STIMULUS, EventRow
from protocols.model.answers import Given
from protocols.model.plan import Events, Plan, Segment
from protocols.procedures.history import Attempt, History
from protocols.procedures.replay import Replayed, replay
from protocols.procedures.state import State
from protocols.trial_table.verdict import TrialStatus


class Played(NamedTuple):
    """`steps` and `answers` are those of the attempt that stands, if one was finished.

    `segment` is None where it is not certain how the trial was laid out. `kept` has the kept
    values of that time.
    """

    status: TrialStatus
    steps: Sequence[EventRow]
    answers: Mapping[str, Given]
    segment: Segment | None
    kept: Mapping[str, float]

    @property
    def stimulus(self) -> EventRow | None:
        return next((row for row in self.steps if row.event == STIMULUS), None)

    def is_like(self, events: Events) -> bool:
        """Whether a layout has just the steps that were recorded."""
        names = Counter(event.step.event for event in wanted(events, self.answers))
        return names == Counter(row.event for row in self.steps)


def wanted(events: Events, answers: Mapping[str, Given]) -> Events:
    """Without the steps whose `when` the answers did not meet, or have not met yet."""
    decided = (e for e in events if all(need.question in answers for need in e.needs))
    return tuple(event for event in decided if event.is_wanted(answers))


def played_trials(plan: Plan, rows: Sequence[EventRow]) -> dict[int, Played]:
    """Every numbered trial of the plan, by its number."""
    replayed = replay(rows, plan)
    state = State(plan, replayed.history)
    statuses = _statuses(plan, rows, state)
    trials = {segment.trial: segment for segment in plan.segments if segment.trial}
    played = {
        number: Played(statuses[number], (), {}, None, state.kept_in(trial.run))
        for number, trial in trials.items()
    }
    in_doubt = _begun_before_a_correction(rows)
    for attempt, segment in _as_laid_out(plan, replayed):
        number = attempt.segment.trial
        assert number
        steps = [rows[index] for index in replayed.rows[attempt] if rows[index].planned is not None]
        trial = played[number]._replace(steps=steps, answers=attempt.answers)
        is_certain = segment.adaptation is None or (
            trial.is_like(segment.events)
            and not (number in in_doubt and _depends_on_other_trials(segment, plan))
        )
        played[number] = trial._replace(segment=segment) if is_certain else trial
    return played


def _statuses(plan: Plan, rows: Sequence[EventRow], state: State) -> dict[int, TrialStatus]:
    statuses: dict[int, TrialStatus] = defaultdict(lambda: "not_run")
    numbered = [(row.trial, row) for row in rows if row.trial]
    for number, row in numbered:
        if row.planned is not None:
            statuses[number] = "unfinished"
    for number, row in numbered:
        if (row.event, row.status) == ("skip", "skipped"):
            statuses[number] = "skipped"
    for place in state.unneeded:
        statuses[plan.segments[place].trial or 0] = "not_needed"
    for number, row in numbered:
        if row.event == STIMULUS and row.status in FINISHED:
            statuses[number] = cast(TrialStatus, row.status)
    return statuses


def _as_laid_out(plan: Plan, replayed: Replayed) -> Iterator[tuple[Attempt, Segment]]:
    """Each finished trial, laid out from the attempts before it alone."""
    history = History()
    state = State(plan, history)
    adapts = any(segment.adaptation for segment in plan.segments)
    for attempt in replayed.history.entries:
        if not isinstance(attempt, Attempt):
            continue
        segment = attempt.segment
        if attempt.is_trial and attempt.status in FINISHED:
            if segment.adaptation:
                state.catch_up()
                earlier = state.earlier(segment, segment.staircase_level)
                segment = replace(segment, events=(), earlier=earlier).following(attempt.answers)
            yield attempt, segment
        if adapts:
            history.add(again := Attempt(attempt.segment, has_begun=True, answers=attempt.answers))
            history.end(again, attempt.status)


def _depends_on_other_trials(segment: Segment, plan: Plan) -> bool:
    """The level of its own staircase is on record."""
    assert segment.adaptation
    on_record = {plan.tracks[segment.track].name} if segment.track else set()
    return bool(segment.adaptation.names - on_record)


def _begun_before_a_correction(rows: Sequence[EventRow]) -> set[int]:
    """The trials that were laid out while an attempt counted that was later flagged or repeated."""
    stimuli: list[EventRow] = []
    in_doubt: set[int] = set()
    for row in (row for row in rows if row.trial):
        if row.event == STIMULUS:
            stimuli.append(row)
        elif row.event in ("flag", "repeat"):
            places = [n for n, stimulus in enumerate(stimuli) if stimulus.trial == row.trial]
            later = stimuli[places[-1] + 1 :] if places else ()
            in_doubt.update(stimulus.trial or 0 for stimulus in later)
    return in_doubt
