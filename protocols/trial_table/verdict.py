"""The one verdict on each trial: usable, or why not. The session and the analysis both ask here."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, NamedTuple

from protocols.formats.corrections import Correction
from protocols.formats.events import (
    CONTACT,
    FINISHED,
    OF_THE_TRIAL,
    STIMULUS,
    TOUCH_MEASURED,
    UNMARKED,
    EventRow,
)
from protocols.model.plan import Plan, Segment
from protocols.trial_table.touch import MeasuredTouch

NO_BASELINE = "its block has no whole baseline"
FLAGGED = "flagged by the experimenter"
LEAST_ON_SKIN = 0.9

# The first four are also statuses of `events.tsv`.
TrialStatus = Literal[
    "done", "flagged", "fault", "skipped", "unfinished", "not_run", "not_needed", "planned"
]
_REASONS: dict[TrialStatus, str] = {
    "done": "",
    "flagged": FLAGGED,
    "fault": "a fault of the stimulator",
    "skipped": "skipped",
    "unfinished": "begun, and never finished",
    "not_run": "never begun",
    "not_needed": "not needed, since its staircase or block had ended",
    "planned": "",
}


def reason_against(status: TrialStatus) -> str:
    """Why its status alone rules a trial out. Empty if it does not."""
    return _REASONS[status]


class Verdict(NamedTuple):
    """On the finished attempt at a trial, whose own rows are those at `indices`.

    `reason` is empty if it is usable. `condition` is what was really given. `overruled` is a
    problem with the touch that the experimenter has said does not matter.
    """

    reason: str
    condition: str
    stimulus: EventRow
    indices: Sequence[int]
    is_flagged: bool
    overruled: str
    contact: EventRow | None
    touch: MeasuredTouch | None


class Verdicts:
    """`rows` are those of `events.tsv`. In a live session they grow, and change in place.

    `baseline` names the step that the analysis compares each trial of a block with, if it does.
    `touches` are measured from the recording, by trial, for those whose rows hold no measurement.
    """

    def __init__(
        self,
        plan: Plan,
        rows: Sequence[EventRow],
        corrections: Sequence[Correction] = (),
        baseline: str = "",
        touches: Mapping[int, MeasuredTouch] | None = None,
    ) -> None:
        self._plan = plan
        self.rows = rows
        self.corrections = corrections
        self.baseline = baseline
        self._touches = touches or {}
        self._by_condition = {trial.condition: trial for trial in plan.trials.values()}
        self._of_trial: dict[int, list[int]] = defaultdict(list)
        self._baselines: dict[str, list[int]] = defaultdict(list)
        self._resumes: list[int] = []
        self._indexed = 0

    def of(self, number: int) -> Verdict | None:
        """None for a trial that has no finished attempt."""
        own = self._finished_attempt(number)
        at = next((index for index, row in own.items() if row.event == STIMULUS), None)
        if at is None:
            return None
        stimulus = own[at]
        trial = self._plan.trials[number]
        said = [entry for entry in self.corrections if entry.is_about(stimulus)]
        named = [entry.text for entry in said if entry.action == "condition"]
        condition = named[-1] if named else trial.condition
        flag, overrules = _flag(self._flags_of(stimulus, at), said)
        touch = self._touch_in(number, own)
        problem = _problem_with_contact(trial, list(own.values()))
        problem = problem or self._problem_with_touch(trial, condition, touch)
        reasons = (
            flag,
            reason_against("fault") if stimulus.status == "fault" else "",
            "" if overrules else problem,
            NO_BASELINE if self._lacks_baseline(stimulus.block, at) else "",
        )
        return Verdict(
            reason=next(filter(None, reasons), ""),
            condition=condition,
            stimulus=stimulus,
            indices=list(own),
            is_flagged=bool(flag),
            overruled=problem if overrules else "",
            contact=_contact_in(stimulus, list(own.values())),
            touch=touch,
        )

    def all(self) -> dict[int, Verdict]:
        """By trial."""
        return {number: verdict for number in self._plan.trials if (verdict := self.of(number))}

    def to_redo(self) -> Iterator[tuple[Segment, str]]:
        """Each trial that a correction still asks to run again, with its `repeat` row's note."""
        wanted = {}
        for count, entry in enumerate(self.corrections, 1):
            verdict = self.of(entry.trial) if entry.action == "redo" else None
            if verdict and entry.is_about(verdict.stimulus) and not self._is_served(entry, verdict):
                wanted[entry.trial] = f"as correction {count} asks"
        return ((self._plan.trials[number], note) for number, note in wanted.items())

    def _is_served(self, redo: Correction, verdict: Verdict) -> bool:
        """Whether a repeat was ordered since, or was still due then. A skip calls one off."""
        later = [index for index in self._of_trial[redo.trial] if index > verdict.indices[0]]
        orders = {i: self.rows[i].event for i in later if self.rows[i].event in ("repeat", "skip")}
        until_then = [event for index, event in orders.items() if index < redo.after_rows]
        return "repeat" in (*until_then[-1:], *list(orders.values())[len(until_then) :])

    def _finished_attempt(self, number: int) -> dict[int, EventRow]:
        """Its rows, by index. At most one attempt has such a status."""
        for index in range(self._indexed, len(self.rows)):
            row = self.rows[index]
            if row.event == "resume":
                self._resumes.append(index)
            if row.trial in self._plan.trials:
                self._of_trial[row.trial].append(index)
            elif row.event == self.baseline:
                self._baselines[row.block].append(index)
        self._indexed = len(self.rows)
        rows = {index: self.rows[index] for index in self._of_trial.get(number, ())}
        return {
            index: row
            for index, row in rows.items()
            if row.status in FINISHED and (row.planned is not None or row.event in OF_THE_TRIAL)
        }

    def _flags_of(self, stimulus: EventRow, stimulus_index: int) -> list[int]:
        """Where `events.tsv` flags an attempt. A flag can also come before the stimulus.

        Once a repeat of the trial has begun, a flag is about that, even if it is never finished.
        """
        if stimulus.status != "flagged":
            return []
        flags = []
        own = self._of_trial[stimulus.trial or 0]
        for index in own[own.index(stimulus_index) + 1 :]:
            row = self.rows[index]
            if row.planned is not None and row.status not in FINISHED:
                break
            if row.event == "flag":
                flags.append(index)
        return flags or [stimulus_index]

    def _touch_in(self, number: int, own: Mapping[int, EventRow]) -> MeasuredTouch | None:
        rows = (row for row in own.values() if row.event == TOUCH_MEASURED)
        return next(filter(None, map(MeasuredTouch.in_row, rows)), self._touches.get(number))

    def _problem_with_touch(
        self, trial: Segment, condition: str, touch: MeasuredTouch | None
    ) -> str:
        like = trial if condition == trial.condition else self._by_condition.get(condition, trial)
        asked = like.stimulus.step.touch if like.stimulus else None
        return touch.problem(asked) if touch and asked and asked.is_moving else ""

    def _lacks_baseline(self, block: str, stimulus_index: int) -> bool:
        if not self.baseline:
            return False
        # The cap may have been off since an earlier sitting.
        began = max((index for index in self._resumes if index < stimulus_index), default=-1)
        before = (index for index in self._baselines[block] if began < index < stimulus_index)
        return all(self.rows[index].status != "done" for index in before)


def standing(
    corrections: Sequence[Correction], verdicts: Mapping[int, Verdict]
) -> list[Correction]:
    """Those about an attempt that still counts, and was not replaced since."""
    return [
        entry
        for entry in corrections
        if entry.trial in verdicts and entry.is_about(verdicts[entry.trial].stimulus)
    ]


def _flag(flag_rows: Sequence[int], said: Sequence[Correction]) -> tuple[str, bool]:
    """Why the experimenter leaves it out, and whether they have overruled its touch's problem.

    To include a trial takes its flag away. It overrules only if the trial has no flag by then.
    """
    actions = [(float(index), "exclude", FLAGGED) for index in flag_rows]
    actions += [(entry.after_rows - 0.5, entry.action, entry.text) for entry in said]
    flag, overrules = "", False
    for _, action, text in sorted(actions, key=lambda each: each[0]):
        if action == "exclude":
            flag = FLAGGED if text == FLAGGED else f"{FLAGGED}: {text}"
            overrules = False
        elif action == "include":
            overrules = not flag
            flag = ""
    return flag, overrules


def _contact_in(step: EventRow, rows: Sequence[EventRow]) -> EventRow | None:
    marks = (row for row in rows if row.event == CONTACT)
    return next((row for row in marks if -0.1 <= row.onset - step.onset < step.duration), None)


def _problem_with_contact(trial: Segment, rows: Sequence[EventRow]) -> str:
    timed = [event for events in trial.layouts for event in events if event.from_contact]
    for row in (row for row in rows if row.planned is not None):
        if not (lengths_s := [e.duration_s for e in timed if e.step.event == row.event]):
            continue
        if row.note == UNMARKED:
            return UNMARKED
        contact = _contact_in(row, rows)
        if contact and contact.duration < LEAST_ON_SKIN * min(lengths_s):
            return f"on the skin for under {LEAST_ON_SKIN:.0%} of the planned time"
    return ""
