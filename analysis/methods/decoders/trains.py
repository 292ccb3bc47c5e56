"""How well the target is found from several stimuli of a train, rather than from one."""

from dataclasses import dataclass

import numpy as np

from analysis.decoding.classifier import Decoded
from analysis.statistics.intervals import wilson
from analysis.unavailable import TooLittleData

TRAIN_COLUMNS = ("repetitions", "decisions", "accuracy", "from", "to")
_REPETITIONS = (1, 2, 3, 5, 8, 10, 15, 20, 30)


@dataclass(frozen=True)
class Trains:
    """`rows` have the `TRAIN_COLUMNS`."""

    target: str
    chance: float
    rows: list[tuple[int, int, float, float, float]]


def decide_over_trains(decoded: Decoded) -> Trains:
    """Each decision sums held-out scores of consecutive stimuli, and no stimulus is used twice."""
    evidence = decoded.score.evidence
    assert evidence is not None
    problem = decoded.problem
    labels = problem.validation.labels
    as_target = evidence[:, 0] - evidence[:, 1:].mean(axis=1)
    blocks = np.array([trial.block for trial in problem.trials])
    trains = [
        [as_target[(blocks == block) & (labels == code)] for code in range(len(problem.classes))]
        for block in dict.fromkeys(blocks)
    ]
    rows = []
    for count in _REPETITIONS:
        right = [
            np.argmax([scores[start : start + count].sum() for scores in train]) == 0
            for train in trains
            for start in range(0, min(map(len, train)) - count + 1, count)
        ]
        if right:
            accuracy = float(np.mean(right))
            rows.append((count, len(right), accuracy, *wilson(accuracy, len(right))))
    if not rows:
        raise TooLittleData("No block has a trial of every class.")
    return Trains(problem.classes[0], decoded.score.chance, rows)
