"""Trials to classify, and how they are held out."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.decoding.cross_validation import (
    LEAST_PER_CLASS,
    CrossValidation,
    cross_validation_for,
)
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial, codes_of, unrepaired
from analysis.unavailable import TooLittleData


@dataclass(frozen=True)
class Problem:
    trials: Sequence[Trial]
    classes: tuple[str, ...]
    validation: CrossValidation

    def keep(self, trials: Iterable[Trial]) -> "Problem":
        """Some of the trials, each in the fold that it had."""
        wanted = set(trials)
        rows = [row for row, trial in enumerate(self.trials) if trial in wanted]
        if len(rows) == len(self.trials):
            return self
        return Problem([self.trials[row] for row in rows], self.classes, self.validation.keep(rows))


def problem_of(
    trials: Sequence[Trial],
    classes: Sequence[str],
    block_word: str = "run",
    block_of: Callable[[Trial], Hashable] = lambda trial: trial.block,
) -> Problem:
    """Whole blocks are held out where possible. Pieces of one stimulus always stay together."""
    stimuli = [trial.stimulus for trial in trials]
    validation = cross_validation_for(
        codes_of(trials, classes),
        classes,
        blocks=[block_of(trial) for trial in trials],
        stimuli=stimuli if len(set(stimuli)) < len(stimuli) else None,
        block_word=block_word,
    )
    return Problem(trials, tuple(classes), validation)


def without_small_classes(epochs: Epochs) -> Epochs:
    """A class with too few trials to classify is left out with a warning, if two others remain."""
    counts = epochs.counts
    small = [name for name in epochs.classes if counts[name] < LEAST_PER_CLASS]
    if not small or len(epochs.classes) - len(small) < 2:
        return epochs
    named = ", ".join(f"{name} ({counts[name]})" for name in small)
    warning = f"Classes with too few trials are left out of the classifier: {named}."
    return epochs.without_classes(small).with_warnings(warning)


def as_recorded(trials: Sequence[Trial], problem: Problem) -> Problem:
    """These trials with no repair, for a paper's own method, which makes its own folds.

    It is `problem` itself if that has the same trials, so that its inputs can serve again.
    """
    trials = unrepaired([trial for trial in trials if trial.label in problem.classes])
    if trials == list(problem.trials):
        return problem
    labels = codes_of(trials, problem.classes)
    if np.bincount(labels, minlength=len(problem.classes)).min() < LEAST_PER_CLASS:
        raise TooLittleData("The paper's own rules leave too few trials.")
    return Problem(trials, problem.classes, CrossValidation.in_one_fold(labels))
