"""The epochs of an analysis. Each step returns new ones, and logs every trial that it drops."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Window
from analysis.epochs.cutting import each_filtered, sample_span, samples_between, times_of
from analysis.epochs.grouping import (
    QUESTION,
    Values,
    factors_of,
    holds,
    in_order,
    matching,
    require_known,
)
from analysis.epochs.trials import (
    EEG_MISSING,
    LeftOut,
    Trial,
    is_analysed,
    recorded,
    ruled_out,
    select_trials,
    span_of,
    undisturbed,
)
from analysis.preprocessing.filters import BandPass
from analysis.recording import Dataset
from protocols.model.answers import Given
from protocols.trial_table.table import TrialTable

_MANY_REJECTED = 0.3


@dataclass(frozen=True)
class Epochs:
    """The trials that are analysed, in the order of time, and how their EEG is cut and filtered.

    With no `window`, each trial lasts its own duration. `stimuli` are the trials before they were
    cut into pieces or dropped. `complete` are those with all their EEG, before any was rejected:
    a paper's own method starts from them. `bridged` is where a stimulus artefact was replaced.
    The mean of `baseline` is subtracted, and power is a change from that in `power_baseline`.
    Where a study `uses_every_class`, one that is too small to classify stays usable.
    """

    dataset: Dataset
    classes: tuple[str, ...] = ()
    trials: Sequence[Trial] = ()
    left_out: Sequence[LeftOut] = ()
    stimuli: Sequence[Trial] = ()
    complete: Sequence[Trial] = ()
    window: Window | None = None
    band_pass: BandPass | None = None
    baseline: Window | None = None
    bridged: Window | None = None
    power_baseline: Window | None = None
    disturbed: Mapping[str, int] | None = None
    uses_every_class: bool = False
    cells: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def keeping(self, kept: Iterable[Trial], reason: str) -> Self:
        """Every other trial is logged with this reason."""
        wanted = set(kept)
        dropped = [
            LeftOut(reason, trial.number, trial.recording.number, trial.onset_s)
            for trial in self.trials
            if trial not in wanted
        ]
        trials = [trial for trial in self.trials if trial in wanted]
        return replace(self, trials=trials, left_out=[*self.left_out, *dropped])

    def with_warnings(self, *warnings: str) -> Self:
        return replace(self, warnings=[*self.warnings, *warnings])

    def cut_into(self, pieces: Sequence[Trial], reason: str) -> Self:
        """Strokes or windows in place of whole stimuli. `reason` is for a stimulus with none."""
        cut = {piece.stimulus for piece in pieces}
        kept = self.keeping((trial for trial in self.trials if trial.stimulus in cut), reason)
        return replace(kept, trials=pieces)

    def in_window(self, window: Window | None) -> Self:
        """Without the trials that lack a sample of it, or of the baseline."""
        needed = replace(self, window=window).span

        def is_marked(trial: Trial) -> bool:
            start_s, stop_s = span_of(trial, needed)
            return any(a < stop_s and start_s < b for a, b in trial.recording.marked_s)

        unmarked = [trial for trial in self.trials if not is_marked(trial)]
        kept = self.keeping(unmarked, "in a stretch that was marked bad")
        kept = kept.keeping(recorded(unmarked, needed), EEG_MISSING)
        return replace(kept, window=window, complete=kept.trials)

    def undisturbed(self) -> Self:
        """Without the trials that a disturbance spoils, and with a warning that counts them."""
        calm = undisturbed(self.trials, self.span)
        untouched = undisturbed(self.trials, self.span, or_repaired=False)
        repaired = len(set(calm) - set(untouched))
        dropped = len(self.trials) - len(calm)
        kept = self.keeping(calm, "a movement or other disturbance, beyond repair")
        kept = replace(kept, disturbed={"repaired": repaired, "left_out": dropped})
        if not repaired and not dropped:
            return kept
        return kept.with_warnings(
            f"Movements or other disturbances touched {repaired + dropped} of {len(self.trials)} "
            f"trials: {repaired} repaired, {dropped} left out."
        )

    def after_rejection(self, kept: Sequence[Trial], reason: str) -> Self:
        """A few rejected trials are usual. Many point to a fault, and get a warning."""
        rejected = len(self.trials) - len(kept)
        if rejected <= _MANY_REJECTED * len(self.trials):
            return self.keeping(kept, reason)
        return self.keeping(kept, reason).with_warnings(
            f"{rejected} of {len(self.trials)} trials were rejected ({reason}). If one electrode "
            "is the cause, mark it as bad and analyse again."
        )

    def without_classes(self, names: Iterable[str]) -> Self:
        kept = self
        for name in names:
            others = [trial for trial in kept.trials if trial.label != name]
            if self.uses_every_class:
                kept = replace(kept, trials=others)
            else:
                kept = kept.keeping(others, f"too few in the group '{name}'")
            kept = replace(kept, classes=tuple(other for other in kept.classes if other != name))
        return kept

    def factors_of(self, name: str) -> Mapping[str, str]:
        """The level of each factor that makes a class. `cells` has them once it is grouped."""
        return self.cells.get(name, {"condition": name})

    @property
    def counts(self) -> Counter[str]:
        """The number of trials in each class."""
        return Counter(trial.label for trial in self.trials)

    @property
    def dropped(self) -> Counter[str]:
        """The number left out for each reason."""
        return Counter(entry.reason for entry in self.left_out)

    @property
    def why_few(self) -> str:
        """The reasons for leaving trials out, to end a sentence with."""
        reasons = [
            f"{count} left out ({reason.rstrip('.')})" for reason, count in self.dropped.items()
        ]
        return "; ".join(reasons) or "no more were finished"

    @property
    def shared_window(self) -> Window:
        """The window, or else as much as the shortest trial has."""
        return self.window or (0, min(trial.duration_s for trial in self.trials))

    @property
    def span(self) -> Window | None:
        """The window, widened to hold the baseline."""
        if self.window is None or self.baseline is None:
            return self.window
        return min(self.window[0], self.baseline[0]), max(self.window[1], self.baseline[1])

    @property
    def times_s(self) -> Floats:
        return times_of(self.shared_window, self.dataset.rate_hz)

    def samples_in(self, span: Window) -> NDArray[np.bool_]:
        return (self.times_s >= span[0] - 1e-9) & (self.times_s <= span[1] + 1e-9)

    def each(self) -> Iterator[Floats]:
        """Each trial's channels by `times_s`, in µV. They are never all in memory at once."""
        settling_s = self.band_pass.settling_s if self.band_pass else 0
        if self.baseline is None:
            windows = [self.shared_window] * len(self.trials)
            return each_filtered(self.trials, windows, self.band_pass, settling_s)
        rate_hz = self.dataset.rate_hz
        first, count = sample_span(self.shared_window, rate_hz)
        base = samples_between(self.baseline, rate_hz)
        if self.baseline[1] <= self.shared_window[1]:
            base = range(base.start, min(base.stop, first + count))
        start = min(first, base.start)
        both = start / rate_hz, max(first + count, base.stop) / rate_hz
        return (
            epoch[:, first - start : first - start + count]
            - epoch[:, base.start - start : base.stop - start].mean(axis=1, keepdims=True)
            for epoch in each_filtered(
                self.trials, [both] * len(self.trials), self.band_pass, settling_s
            )
        )

    @property
    def table(self) -> TrialTable | None:
        """A session's table, in which a trial that has no epoch left is not usable."""
        if (table := self.dataset.table) is None:
            return None
        analysed = {trial.number for trial in self.trials}
        reasons = {
            entry.number: entry.reason
            for entry in self.left_out
            if entry.number and entry.number in table.rows and entry.number not in analysed
        }
        return table.with_unusable(reasons)


def select_epochs(dataset: Dataset, classes: Sequence[str], only: str = "") -> Epochs:
    """The trials of these classes, or of every condition, for which the expression `only` holds."""
    classes = classes or _conditions(dataset)
    trials = select_trials(dataset, classes)
    left_out = [
        e for e in ruled_out(dataset, classes) if holds(only, dataset.row_of(e.number).words)
    ]
    chosen, warnings = matching(only, trials, lambda trial: words_of(dataset, trial))
    questions = {trial.response.question for trial in chosen if trial.response}
    if len(questions) > 1:
        warnings.append(
            f"The answers to {' and '.join(sorted(questions))} are all among the epochs. To keep "
            "them apart, use the column question in the option by or only."
        )
    return Epochs(
        dataset,
        tuple(classes),
        chosen,
        left_out,
        stimuli=chosen,
        complete=chosen,
        warnings=warnings,
    )


def without_eeg(dataset: Dataset, classes: Sequence[str]) -> Epochs:
    """For an analysis of the answers alone: no epochs, and the attempts that were ruled out."""
    left_out = ruled_out(dataset, classes or _conditions(dataset))
    return Epochs(dataset, left_out=[entry for entry in left_out if entry.reason != EEG_MISSING])


def _conditions(dataset: Dataset) -> list[str]:
    rows = (row for row in dataset.logged_events if is_analysed(row, dataset.spec.event))
    return sorted({row.condition or row.event for row in rows})


def grouped(epochs: Epochs, by: Sequence[str]) -> Epochs:
    """With a class for each combination of these columns' values, or else the classes as they are.

    Of several events, each has classes of its own.
    """
    dataset = epochs.dataset
    events = dataset.spec.event
    require_known(by, (words_of(dataset, trial) for trial in epochs.trials))
    trials = []
    cells = {}
    for trial in epochs.trials:
        factors = factors_of(words_of(dataset, trial), by) if by else {"condition": trial.label}
        factors = {"event": trial.event, **factors} if len(events) > 1 else factors
        trials.append(replace(trial, label="/".join(factors.values())))
        cells[trials[-1].label] = factors
    event_of = {trial.label: trial.event for trial in trials}
    names = in_order(event_of, dataset.spec.classes or [*dataset.labels])
    if len(events) > 1:
        names.sort(key=lambda name: events.index(event_of[name]))
    return replace(epochs, trials=trials, classes=tuple(names), cells=cells)


def words_of(dataset: Dataset, trial: Trial) -> Values:
    """An epoch's row of the table. An outside recording has only the block and the condition."""
    row = dataset.row_of(trial.number).at(trial.event, trial.repeat)
    words = {"block": trial.block, "condition": trial.condition, QUESTION: "", **row.words}
    if (response := trial.response) is None:
        return words
    own = Given(response.value, response.correct).words
    return words | own | {QUESTION: words[QUESTION] or response.question}
