"""How well the target is found from several stimuli of a train, rather than from one."""

import numpy as np

from analysis.decoding.problem import Leader
from analysis.decoding.scoring import wilson
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Findings, Section, Share, Table

_REPETITIONS = (1, 2, 3, 5, 8, 10, 15, 20, 30)


def report_trains(section: Section, leader: Leader, findings: Findings) -> None:
    """Each decision sums held-out scores of consecutive stimuli, and no stimulus is used twice."""
    evidence, problem = leader.score.evidence, leader.problem
    assert evidence is not None
    as_target = evidence[:, 0] - evidence[:, 1:].mean(axis=1)
    blocks, labels = np.array([trial.block for trial in problem.trials]), problem.design.labels
    trains = [
        [as_target[(blocks == block) & (labels == code)] for code in range(len(problem.classes))]
        for block in dict.fromkeys(blocks)
    ]
    rows = []
    for count in _REPETITIONS:
        right = [
            np.argmax([each[start : start + count].sum() for each in train]) == 0
            for train in trains
            for start in range(0, min(map(len, train)) - count + 1, count)
        ]
        if right:
            rows.append(
                (
                    count,
                    len(right),
                    float(np.mean(right)),
                    *wilson(float(np.mean(right)), len(right)),
                )
            )
    if not rows:
        raise TooLittleData("No block has a trial of every class.")
    counts, _, shares, low, high = np.array(rows).T
    figure, (axes,) = figures.panels(height_in=2.5, width_in=5.5)
    axes.errorbar(
        counts, 100 * shares, 100 * np.array([shares - low, high - shares]), fmt="o-", capsize=3
    )
    figures.chance_line(axes, leader.score.chance)
    axes.set(xlabel="Stimuli of each class in a decision", ylabel="Target found (%)", ylim=(0, 105))
    keys = ("repetitions", "decisions", "accuracy", "from", "to")
    findings.figures["trains"] = [dict(zip(keys, row, strict=True)) for row in rows]
    section.add(
        figures.picture(
            figure, f"How often '{problem.classes[0]}' scores highest, with 95% intervals."
        ),
        Table(
            "trains",
            "The same in numbers.",
            keys,
            [(*row[:2], *map(Share, row[2:])) for row in rows],
        ),
    )
