"""What a control looks at: the trials whose classes a result compares."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from analysis.arrays import Window
from analysis.decoding.classifier import Decoded, StimulatorTraits
from analysis.decoding.cross_validation import LEAST_PER_CLASS
from analysis.decoding.problem import Problem, problem_of
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial
from analysis.unavailable import Unavailable, attempt, required


@dataclass(frozen=True, kw_only=True)
class Contrast:
    """`held_out` has the trials in folds, or why they cannot be. `line_hz` is the mains.

    It is `decoded` if the result is a classifier's accuracy.
    """

    trials: Sequence[Trial]
    classes: tuple[str, ...]
    held_out: Problem | Unavailable
    window: Window
    stimulator: StimulatorTraits | None
    line_hz: float
    decoded: Decoded | None = None

    @classmethod
    def of_a_classifier(cls, decoded: Decoded) -> Self:
        return cls(
            trials=decoded.problem.trials,
            classes=decoded.problem.classes,
            held_out=decoded.problem,
            window=decoded.window,
            stimulator=decoded.stimulator,
            line_hz=decoded.line_hz,
            decoded=decoded,
        )

    @classmethod
    def of_epochs(cls, epochs: Epochs, among: Sequence[str], stimulator: StimulatorTraits) -> Self:
        """Of these classes. One with very few trials is left out, if two others remain."""
        counts = epochs.counts
        classes = [name for name in among if counts[name] >= LEAST_PER_CLASS]
        if len(classes) < 2:
            classes = [name for name in among if counts[name]]
        trials = [trial for trial in epochs.trials if trial.label in classes]
        held_out: Problem | Unavailable = Unavailable(
            f"It needs {LEAST_PER_CLASS} trials in each of two conditions."
        )
        if len(classes) > 1 and min(counts[name] for name in classes) >= LEAST_PER_CLASS:
            held_out = attempt(problem_of, trials, classes)
        start_s, stop_s = epochs.shared_window
        return cls(
            trials=trials,
            classes=tuple(classes),
            held_out=held_out,
            window=(max(start_s, 0) if stop_s > -start_s else start_s, stop_s),
            stimulator=stimulator,
            line_hz=epochs.dataset.line_frequency_hz,
        )

    @property
    def problem(self) -> Problem:
        return required(self.held_out)

    @property
    def chance(self) -> float:
        return 1 / len(self.classes)

    def in_words(self, accuracy: float) -> str:
        """A control's accuracy. Where the result is no accuracy itself, it needs explaining."""
        if self.decoded:
            return f"{accuracy:.0%}"
        return f"{accuracy:.0%} right in telling the conditions apart (chance is {self.chance:.0%})"
