"""Following a session's drift live, by re-centring `rhythms` on the trials that are past."""

from collections.abc import Iterator

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import Arrays
from analysis.decoding.rhythms import Rhythms
from analysis.decoding.riemann import expm, logm

# In trials: what the calibration's centre counts for, and the most that the past ever does.
_CALIBRATION_WEIGHT, _MEMORY = 2, 40


class RunningCentre:
    """`adapted` starts as the calibration's, and moves once every class has occurred again.

    So a stretch of one class, whose mean is that class's effect, never shifts the centre.
    """

    def __init__(self, decoder: Rhythms, adapted: Arrays) -> None:
        self._decoder, self.adapted, self._weight = decoder, adapted, _CALIBRATION_WEIGHT
        self._logs = [logm(adapted[name]) for name in sorted(adapted) if name.startswith("centre")]
        self._waiting: dict[int, list[list[Floats]]] = {}

    def add(self, trial_input: Floats, label: int) -> None:
        regular = self._decoder.regular(self.adapted, trial_input[None])
        own = self._waiting.setdefault(label, [])
        own[:] = [*own[1 - _MEMORY :], [logm(each[0]) for each in regular]]
        shares = self.adapted["shares"]
        if len(self._waiting) < len(shares):
            return
        count = sum(map(len, self._waiting.values()))
        self._weight = min(self._weight, _MEMORY) + count
        for band, log in enumerate(self._logs):
            mean = sum(
                shares[code] * np.mean([trial[band] for trial in trials], axis=0)
                for code, trials in self._waiting.items()
            )
            self._logs[band] = log + (mean - log) * count / self._weight
        self.adapted = self.adapted | {f"centre{b}": expm(m) for b, m in enumerate(self._logs)}
        self._waiting = {}


def fit_recentred(
    decoder: Rhythms, inputs: Floats, labels: Ints, runs: Ints
) -> tuple[Arrays, Arrays]:
    """The adapted and the fitted arrays of a model that expects a `RunningCentre`."""
    bases = decoder.bases(inputs)
    last = decoder.last_stage
    vectors = decoder.by_run(bases, inputs, runs)
    adapted = decoder.centred(bases, inputs) | last.adapt(vectors)
    adapted["shares"] = np.bincount(labels) / len(labels)
    return adapted, last.fit(last.project(adapted, vectors), labels)


def held_out_live(
    decoder: Rhythms, inputs: Floats, validation: CrossValidation, runs: Ints
) -> Floats:
    """Each trial's scores, with its run played in order to a model that never saw its fold."""
    labels = validation.labels

    def played(adapted: Arrays, fitted: Arrays, rows: Ints) -> Iterator[Floats]:
        centre = RunningCentre(decoder, adapted)
        for row in rows:
            yield decoder.decide(fitted, decoder.project(centre.adapted, inputs[row][None]))[0]
            centre.add(inputs[row], int(labels[row]))

    scores = np.empty((len(labels), labels.max() + 1))
    for train, test in validation.splits():
        model = fit_recentred(decoder, inputs[train], labels[train], runs[train])
        for run in np.unique(runs[test]):
            rows = np.flatnonzero(runs == run)
            scores[rows] = list(played(*model, rows))
    return scores
