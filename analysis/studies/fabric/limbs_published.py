"""The fabric paper's Tables 2 to 5 and its tests, each beside the paper's own figures."""

from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy import stats

from analysis.arrays import Floats
from analysis.decoding.comparison import Comparison, Paper, Published
from analysis.decoding.cross_validation import shuffled_splits
from analysis.report import figures
from analysis.report.content import ReportPart, Section, Share, Table
from analysis.studies.fabric.limb_model import BAND_NAMES
from analysis.studies.fabric.limbs import GRID, GROUPS, LOG2_COSTS, LOG2_GAMMAS, Folds, Limbs, Pair
from analysis.studies.fabric.options import FABRICS

_CHANNELS = ("all", "sensorimotor")
_REPEATS, _FOLDS = 10, 6
_OVERALL, _LEAVE_ONE_OUT = "overall", "leave one out"
# The paper's own figures in per cent, from delta to gamma. Table 2 has the average, then the peak.
_TABLE_2 = {
    "all": ((33.5, 37.8, 35.8, 38.2, 44.7), (38.5, 51.8, 40.0, 47.6, 67.4)),
    "sensorimotor": ((39.1, 35.6, 33.2, 41.3, 49.2), (57.3, 49.3, 38.5, 57.8, 76.8)),
}
_TABLE_3 = {
    "2": (49.6, 38.1, 27.6, 50.7, 73.8),
    "3": (49.1, 33.3, 26.0, 51.0, 74.5),
    "4": (49.7, 34.7, 23.9, 50.1, 74.8),
    "5": (49.7, 32.4, 26.1, 51.2, 75.0),
    "6": (53.2, 35.0, 22.2, 50.8, 75.4),
    "7": (46.7, 32.6, 32.9, 48.2, 72.6),
    "8": (47.0, 31.3, 28.9, 47.2, 74.8),
    "9": (49.5, 31.4, 27.8, 49.1, 74.7),
    "10": (51.7, 33.0, 25.9, 50.0, 74.8),
    _LEAVE_ONE_OUT: (51.3, 28.2, 12.8, 53.8, 74.4),
}
_TABLES_4_AND_5 = {
    (_OVERALL, "cotton"): (53.2, 35.0, 22.3, 50.8, 75.4),
    (_OVERALL, "nylon"): (21.0, 40.6, 51.4, 63.2, 83.5),
    (_OVERALL, "wool"): (30.3, 25.6, 43.0, 69.2, 84.3),
    ("SA", "cotton"): (47.9, 28.8, 28.5, 48.9, 59.7),
    ("SA", "nylon"): (26.8, 31.9, 54.1, 64.3, 76.2),
    ("SA", "wool"): (22.9, 21.7, 51.1, 53.6, 78.9),
    ("SU", "cotton"): (48.3, 40.9, 27.0, 69.3, 91.0),
    ("SU", "nylon"): (15.5, 40.5, 61.7, 74.9, 91.2),
    ("SU", "wool"): (50.3, 27.8, 40.1, 84.9, 91.6),
    ("UD", "cotton"): (51.4, 31.6, 22.0, 35.3, 78.0),
    ("UD", "nylon"): (24.0, 51.9, 39.2, 53.7, 83.4),
    ("UD", "wool"): (19.8, 30.0, 36.9, 71.9, 84.1),
}
_COLUMNS = tuple(name for band in BAND_NAMES for name in (band, "paper's"))


def search(limbs: Limbs) -> tuple[Pair, Section]:
    """The best pair for gamma at the sensorimotor channels, and the section on the search."""
    splits, grids = shuffled_splits(limbs.labels, 3, 1), {}
    for case in product(_CHANNELS, BAND_NAMES):
        folds = Folds(limbs.features("cotton", *case), splits)
        grids[case] = np.array([folds.are_right(limbs.labels, pair).mean() for pair in GRID])
    rows = [
        (
            *(channels, band, Share(grid.mean()), Share(grid.max())),
            *(int(power) for power in np.log2(GRID[grid.argmax()])),
            *(Share(each[BAND_NAMES.index(band)] / 100) for each in _TABLE_2[channels]),
        )
        for (channels, band), grid in grids.items()
    ]
    figure, axes = figures.panels(2, len(BAND_NAMES), 4, sharex=True, sharey=True)
    for each, ((channels, band), grid) in zip(axes, grids.items(), strict=True):
        values = 100 * grid.reshape(len(LOG2_GAMMAS), -1)
        mesh = each.pcolormesh(LOG2_COSTS, LOG2_GAMMAS, values, vmin=0, vmax=100)
        each.set_title(f"{band}, {channels}", fontsize=8.5)
    figure.supxlabel("log2 C", fontsize=9)
    figure.supylabel("log2 gamma", fontsize=9)
    figure.colorbar(mesh, ax=axes, label="Accuracy (%)")
    parts = (
        figures.picture(
            figure,
            "The 143 pairs: cotton, three shuffled folds of limbs (the paper's Figs. 3 and 4).",
        ),
        Table(
            "grid",
            "The grid's average and its peak, for each band and set of channels (Table 2).",
            (
                *("channels", "band", "average", "peak", "log2 gamma", "log2 C"),
                *("the paper's average", "the paper's peak"),
            ),
            rows,
        ),
    )
    # The paper keeps this one for every band. A pair of its own would lift a band above chance.
    best = GRID[grids["sensorimotor", "gamma"].argmax()]
    return best, Section("Grid search, as published", parts)


def validate(limbs: Limbs, pair: Pair) -> ReportPart:
    labels, count = limbs.labels, len(limbs.labels)

    def repeats(fabric: str, folds: int) -> Any:
        """Bands by shufflings by limbs: whether each is right."""
        shufflings = [
            shuffled_splits(labels, folds, 1, s) for s in range(_REPEATS if folds < count else 1)
        ]
        return np.array(
            [
                [
                    Folds(limbs.features(fabric, band=band), each).are_right(labels, pair)
                    for each in shufflings
                ]
                for band in BAND_NAMES
            ]
        )

    by_folds = {str(k): k for k in range(2, min(11, count))} | {_LEAVE_ONE_OUT: count}
    folds = [
        (name, *_beside(repeats("cotton", k).mean(axis=(1, 2)), _TABLE_3[name]))
        for name, k in by_folds.items()
    ]
    right = {fabric: repeats(fabric, _FOLDS) for fabric in FABRICS}
    chosen = {_OVERALL: labels >= 0} | {g: labels == code for code, g in enumerate(limbs.groups)}
    samples = {
        (group, fabric): right[fabric][..., rows].mean(axis=2)
        for (group, rows), fabric in product(chosen.items(), FABRICS)
    }
    fabrics = [
        (*key, *_beside(each.mean(axis=1), _TABLES_4_AND_5[key])) for key, each in samples.items()
    ]
    tests = []
    for group, compared in product(chosen, (FABRICS, *combinations(FABRICS, 2))):
        by_band = zip(*(samples[group, fabric] for fabric in compared), strict=True)
        correction, name = (3, " and ".join(compared)) if len(compared) == 2 else (1, "all three")
        tests.append((group, name, *(min(correction * _kruskal(each), 1.0) for each in by_band)))
    parts = (
        Table(
            "folds",
            "Cotton at the sensorimotor channels, with gamma's best pair, ten times (the "
            "paper's Table 3). The paper's own figure follows each of ours.",
            ("folds", *_COLUMNS),
            folds,
        ),
        Table(
            "fabrics",
            "Six folds, ten times: overall and per kind of limb (Tables 4 and 5).",
            ("limbs", "fabric", *_COLUMNS),
            fabrics,
        ),
        Table(
            "fabric-tests",
            "Kruskal-Wallis p-values, with Bonferroni's correction for pairs (Figs. 5 and 6). The "
            "ten shufflings share their limbs, so these are too small to generalise from.",
            ("limbs", "fabrics", *BAND_NAMES),
            tests,
        ),
    )
    return ReportPart(
        sections=[Section("Folds and fabrics, as published", parts)],
        published=_published(float(right["cotton"][-1].mean()), limbs),
    )


def _published(accuracy: float, limbs: Limbs) -> Published:
    comparison = Comparison(
        "RBF SVM, best of 143 pairs",
        "ten times six shuffled folds of limbs",
        accuracy=accuracy,
        chance=1 / len(limbs.groups),
        is_held_out=False,
    )
    why_different = (
        "The published method chooses gamma and C on all limbs, and can train on a person's other "
        "arm."
    )
    paper = Paper("Zhang et al. (2022)", 0.754, 27) if limbs.groups == GROUPS else None
    return Published(why_different, comparison, paper)


def _beside(ours: Floats, papers: Sequence[float]) -> list[Share]:
    return [Share(each) for own, its in zip(ours, papers, strict=True) for each in (own, its / 100)]


def _kruskal(samples: Sequence[Floats]) -> float:
    return float(stats.kruskal(*samples).pvalue) if np.ptp(np.concatenate(samples)) else 1.0
