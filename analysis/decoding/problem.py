"""Trials to classify, and the classifier whose accuracy leads the report."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.decoding.decoder import Decoder, Floats, Learner
from analysis.decoding.folds import Design
from analysis.decoding.scoring import Score
from analysis.epochs import Band
from analysis.trials import Trial, Window

InputsOf = Callable[[Sequence[Trial]], Floats]


@dataclass(frozen=True)
class Problem:
    """Trials to classify, and how they are held out."""

    trials: Sequence[Trial]
    classes: tuple[str, ...]
    design: Design


@dataclass(frozen=True)
class Leader:
    """All that the controls and the explanation need to know of the headline."""

    learner: Learner
    problem: Problem
    inputs: Floats
    inputs_of: InputsOf
    score: Score
    bands: tuple[Band, ...]

    @property
    def is_cut_from_stimuli(self) -> bool:
        """Whether the trials are windows or strokes of a long stimulus, not whole stimuli."""
        return len({trial.stimulus for trial in self.problem.trials}) < len(self.problem.trials)

    @property
    def window(self) -> Window:
        """What the classifier looks at, without any baseline."""
        if not isinstance(self.learner, Decoder):
            return 0, float(np.percentile([t.duration_s for t in self.problem.trials], 10))
        start_s, stop_s = self.learner.window
        return (max(start_s, 0) if stop_s > -start_s else start_s), stop_s
