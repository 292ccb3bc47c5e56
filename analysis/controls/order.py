"""Can the classes be told from time alone, as when each surface is mounted once?"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import groupby, islice

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.controls import judging
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding
from analysis.controls.removal import without_drift
from analysis.decoding.cross_validation import LEAST_PER_CLASS, CrossValidation
from analysis.decoding.decoder import Arrays, Learner
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import balanced_accuracy, held_out, permutation_p
from analysis.unavailable import Unavailable

_SESSION_MOMENTS, _RUN_MOMENTS = 12, 5
_SESSION = "the session"
_PERMUTATIONS = 999


@dataclass(frozen=True)
class _NearInTime(Learner):
    """Votes for the class that was commonest around the same time."""

    @property
    def method(self) -> str:
        return "the commonest class nearby in time"

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        members = labels[:, None] == np.arange(labels.max() + 1)
        return {
            "weights": features.T @ members / np.maximum(members.sum(axis=0), 1),
            "bias": np.zeros(1),
        }


def look(contrast: Contrast) -> Finding:
    """Time in the session and time in the run are tested apart, with Bonferroni's correction."""
    if contrast.decoded is None and (lone := _in_one_stretch(contrast)):
        return Finding(
            accuracy=None,
            p_value=None,
            tripped=True,
            looked_at=f"When each stimulus came in {_SESSION}",
            statement=(
                f"The order of the stimuli puts all of '{lone}' in one stretch, so any drift looks "
                "like an effect"
            ),
        )
    clocks = when(contrast.problem)
    found = {
        name: _tested(each, contrast.problem.validation, name) for name, each in clocks.items()
    }
    name = min(found, key=found.__getitem__)
    p_value, accuracy = min(found[name][0] * len(found), 1), found[name][1]
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=judging.matters(accuracy, p_value, contrast),
        looked_at=f"When each stimulus came in {' and in '.join(clocks)}",
        statement=(
            f"The order of the stimuli in {name} alone gives {contrast.in_words(accuracy)}, and "
            "so could any drift"
        ),
        without_it=partial(without_drift, clocks[name]),
        numbers={"clock": name},
    )


def _in_one_stretch(contrast: Contrast) -> str:
    """A class whose trials all came in a row. With so many, that is not by chance."""
    stretches = Counter(label for label, _ in groupby(trial.label for trial in contrast.trials))
    counts = Counter(trial.label for trial in contrast.trials)
    lone = (name for name in counts if stretches[name] == 1 and counts[name] >= LEAST_PER_CLASS)
    return next(lone, "") if isinstance(contrast.held_out, Unavailable) else ""


def when(problem: Problem) -> dict[str, Floats]:
    """Each trial's nearness to some moments of the session, and to some moments of a run."""
    stimuli = np.array([trial.stimulus for trial in problem.trials])
    runs = np.unique([trial.block for trial in problem.trials], return_inverse=True)[1]
    in_run = np.empty(len(stimuli))
    for run in np.unique(runs):
        in_run[runs == run] = _shares(stimuli[runs == run])
    clocks = {_SESSION: _nearness(_shares(stimuli), _SESSION_MOMENTS)}
    return clocks | ({"each run": _nearness(in_run, _RUN_MOMENTS)} if runs.max() else {})


def _tested(moments: Floats, validation: CrossValidation, clock: str) -> tuple[float, float]:
    """The p-value and the accuracy."""
    scores_for = held_out(_NearInTime(), moments, validation)

    def margin(labels: Ints) -> float:
        """Steadier than the accuracy, which a few lucky neighbours can lift."""
        scores = scores_for(labels)
        return float(scores[np.arange(len(labels)), labels].mean() - scores.mean())

    accuracy = balanced_accuracy(validation.labels, scores_for(validation.labels).argmax(axis=1))
    if clock == _SESSION:
        return judging.p_of(
            margin, validation.labels, _anywhere(validation), _PERMUTATIONS
        ), accuracy
    # A few short runs often draw the same order by chance, so here every permutation counts.
    shuffles = islice(validation.permutations(np.random.default_rng(0)), _PERMUTATIONS)
    return permutation_p(margin(validation.labels), map(margin, shuffles))[0] or 1, accuracy


def _shares(stimuli: Ints) -> Floats:
    ranks = np.unique(stimuli, return_inverse=True)[1]
    return (ranks + 0.5) / (ranks.max() + 1)


def _nearness(shares: Floats, moments: int) -> Floats:
    bumps = np.exp(-np.square(shares[:, None] * moments - np.arange(moments) - 0.5))
    return bumps / np.linalg.norm(bumps, axis=1, keepdims=True)


def _anywhere(validation: CrossValidation) -> Iterator[Ints]:
    """Across the folds too, since runs with unlike mixes of classes are an effect of order."""
    random = np.random.default_rng(0)
    _, first, unit_of = np.unique(validation.units, return_index=True, return_inverse=True)
    while True:
        labels = random.permutation(validation.labels[first])[unit_of]
        if all(len(np.unique(labels[train])) > labels.max() for train, _ in validation.splits()):
            yield labels


CONTROL = Control(
    name="order",
    cause="order",
    advice="Present the classes in a random order, with each one spread over the whole session.",
    look=look,
)
