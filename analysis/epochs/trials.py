"""Which events of a dataset are trials of which class."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints, Window
from analysis.io.event_names import class_of
from analysis.recording import Dataset, Recording, Signal
from protocols.errors import InputError, suggest
from protocols.formats.events import CONTACT, FINISHED, PRACTICE, RESPONSE, STIMULUS, EventRow
from protocols.trial_table.verdict import reason_against

EEG_MISSING = "EEG missing: a gap, NaN, or the recording's edge"
_REASONS = {
    "open": "interrupted",
    "interrupted": "interrupted",
    "repeated": "replaced by a repeat",
    "skipped": reason_against("skipped"),
    "flagged": reason_against("flagged"),
    "fault": reason_against("fault"),
}
_SHORTEST_DURATION_S = 0.05
_TIMES_USUAL = 2.5


@dataclass(frozen=True, eq=False)
class Trial:
    """`stimulus` is the same for the windows cut from one stimulus.

    `number` is the session's trial, in which this is the `repeat`th playing of the step `event`.
    An epoch that is locked to an answer has that `response`.
    """

    recording: Recording
    onset_s: float
    duration_s: float
    label: str
    condition: str
    block: str
    stimulus: int
    number: int | None = None
    event: str = STIMULUS
    repeat: int = 1
    response: EventRow | None = None


class UnknownEventError(InputError):
    """No recording has the events of a class."""


class LeftOut(NamedTuple):
    """An attempt at a trial, or a piece of one, that is not analysed."""

    reason: str
    number: int | None
    recording: int
    onset_s: float


def select_trials(dataset: Dataset, classes: Sequence[str]) -> list[Trial]:
    """The finished trials of these classes, in the order that they happened."""
    trials: list[Trial] = []
    played: Counter[tuple[int | None, str]] = Counter()
    for recording in dataset.recordings:
        onsets_s = np.array([*(row.onset for row in recording.events), *recording.eeg.times_s[-1:]])
        for row in recording.events:
            if dataset.session and not is_analysed(row, dataset.spec.event):
                continue
            label = class_of(row.condition or row.event, classes, exact=bool(dataset.session))
            if label is None or row.status != "done":
                continue
            played[row.trial, row.event] += 1
            trial = Trial(
                recording=recording,
                onset_s=row.onset,
                duration_s=row.duration if dataset.session else _outside_duration_s(row, onsets_s),
                label=label,
                condition=row.condition,
                block=row.block,
                stimulus=len(trials),
                number=row.trial,
                event=row.event,
                repeat=played[row.trial, row.event],
                response=row if row.event == RESPONSE and row.question else None,
            )
            trials.append(from_contact(trial) if _is_timed(row, dataset) else trial)
    return trials


def contact_of(trial: Trial) -> EventRow | None:
    """The experimenter's mark during a stimulus, on the EEG's clock."""
    end_s = trial.onset_s + trial.duration_s
    marks = (row for row in trial.recording.events if row.event == CONTACT)
    return next((row for row in marks if trial.onset_s - 0.1 <= row.onset < end_s), None)


def from_contact(trial: Trial) -> Trial:
    """For as long as it was on the skin. A mark with no duration lasts until the step's end."""
    if (contact := contact_of(trial)) is None:
        return trial
    duration_s = contact.duration or trial.onset_s + trial.duration_s - contact.onset
    return replace(trial, onset_s=contact.onset, duration_s=duration_s)


def _is_timed(row: EventRow, dataset: Dataset) -> bool:
    trial = dataset.plan.trials.get(row.trial or 0) if dataset.plan else None
    events = (event for events in trial.layouts for event in events) if trial else ()
    return any(event.from_contact and event.step.event == row.event for event in events)


def ruled_out(dataset: Dataset, classes: Sequence[str]) -> Iterator[LeftOut]:
    """A session's attempts at these classes that did not finish well, or have no recording."""
    recorded_parts = {recording.number for recording in dataset.recordings}
    for row in dataset.logged_events:
        # A skipped trial is counted by its one row `skip`, whether or not it had begun.
        if row.status == "skipped":
            is_attempt = is_analysed(row, ["skip"])
        else:
            is_attempt = is_analysed(row, dataset.spec.event)
        if not is_attempt or class_of(row.condition or row.event, classes, exact=True) is None:
            continue
        verdict = dataset.verdicts.get(row.trial or 0)
        if row.status != "done":
            reason = verdict.reason if verdict and row.status in FINISHED else _REASONS[row.status]
            yield LeftOut(reason, row.trial, row.recording, row.onset)
        elif row.recording not in recorded_parts:
            yield LeftOut(EEG_MISSING, row.trial, row.recording, row.onset)


def is_analysed(row: EventRow, events: Sequence[str]) -> bool:
    """Of a session's presses, only the answers are."""
    return row.event in events and row.block != PRACTICE and row.response_type in ("", "answer")


def require_events(dataset: Dataset, classes: Sequence[str]) -> None:
    """For outside files, where a class that never occurs is most likely mistyped."""
    names = Counter(row.event for recording in dataset.recordings for row in recording.events)
    for recording in dataset.recordings:
        for name, sources in recording.ambiguous_events.items():
            if class_of(name, classes, exact=False):
                raise InputError(
                    f"{recording.name} has the event '{name}' from more than one source, at "
                    f"different times: {' and '.join(map(repr, sources))}. Choose one with "
                    "--markers."
                )
    for wanted in classes:
        if not any(class_of(name, classes, exact=False) == wanted for name in names):
            held = ", ".join(f"{name} ({count})" for name, count in names.most_common(12))
            hint = (
                f"{suggest(wanted, names)} They hold: {held}." if names else "They hold no events."
            )
            causes = "" if names else " ".join(dataset.recordings[0].warnings)
            raise UnknownEventError(
                f"The recordings have no event '{wanted}'. {hint} {causes}".strip()
            )


def span_of(trial: Trial, window: Window | None) -> tuple[float, float]:
    """A window's start and end on the recording's clock. With none, the trial's own."""
    start_s, stop_s = window or (0, trial.duration_s)
    return trial.onset_s + start_s, trial.onset_s + stop_s


def recorded(trials: Sequence[Trial], window: Window | None = None) -> list[Trial]:
    """The trials that have every sample of a window, by default their own duration."""
    return [trial for trial in trials if trial.recording.eeg.covers(*span_of(trial, window))]


def undisturbed(
    trials: Sequence[Trial], window: Window | None = None, or_repaired: bool = True
) -> list[Trial]:
    """The trials with no movement or the like in a window, by default their own duration.

    What disturbs most trials alike is part of the task, so it is left for the controls to judge.
    """

    def size(trial: Trial) -> float:
        start_s, stop_s = span_of(trial, window)
        found = (d for d in trial.recording.disturbances if not (or_repaired and d.is_repaired))
        return max((d.size for d in found if d.start_s < stop_s and start_s < d.stop_s), default=0)

    sizes = np.array([size(trial) for trial in trials])
    is_signal = np.isfinite(sizes)
    usual = np.median(sizes[is_signal]) if is_signal.any() else 0
    return [t for t, each in zip(trials, sizes, strict=True) if each <= _TIMES_USUAL * usual]


def unrepaired(trials: Sequence[Trial]) -> list[Trial]:
    """The same trials, with their electrodes as they were recorded."""
    return with_eeg(trials, lambda recording: recording.unrepaired or recording.eeg)


def with_eeg(trials: Sequence[Trial], eeg_of: Callable[[Recording], Signal]) -> list[Trial]:
    """A trial whose EEG stays the same is returned itself."""
    recordings = {id(trial.recording): trial.recording for trial in trials}
    changed = {
        key: replace(recording, eeg=eeg)
        for key, recording in recordings.items()
        if (eeg := eeg_of(recording)) is not recording.eeg
    }
    return [
        replace(trial, recording=changed[key]) if (key := id(trial.recording)) in changed else trial
        for trial in trials
    ]


def codes_of(trials: Sequence[Trial], classes: Sequence[str]) -> Ints:
    """Each trial's class, as its place among `classes`."""
    return np.array([classes.index(trial.label) for trial in trials], dtype=int)


def _outside_duration_s(row: EventRow, onsets_s: Floats) -> float:
    """A marker with no duration of its own lasts until the next."""
    if row.duration >= _SHORTEST_DURATION_S:
        return row.duration
    later_s = onsets_s[onsets_s > row.onset + _SHORTEST_DURATION_S]
    return float(later_s.min() - row.onset) if len(later_s) else 0
