"""What is held out together, and between what labels may be permuted."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import Ints
from analysis.unavailable import TooLittleData

LEAST_PER_CLASS = 6
_MOST_FOLDS = 10
_CONTIGUOUS_FOLDS = 5
_CLUSTERED_Z = -3.5
_LEAST_PER_RUN, _MOST_UNEVEN = 8, 0.15


@dataclass(frozen=True)
class CrossValidation:
    """Per epoch: its class, its fold, and the unit that was given that class at random.

    `runs` numbers each epoch's run, if every run has about the same mix of classes. Only then is a
    run's mean free of the classes' effect, so that the run can be re-centred on it.
    """

    labels: Ints
    folds: Ints
    units: Ints
    description: str
    runs: Ints | None = None

    @classmethod
    def in_one_fold(cls, labels: Ints, description: str = "") -> Self:
        """For labels that are scored in some other way than by these folds."""
        return cls(labels, np.zeros_like(labels), np.arange(len(labels)), description)

    @property
    def is_clustered(self) -> bool:
        return len(np.unique(self.units)) < len(self.units)

    def splits(self) -> Iterator[tuple[Ints, Ints]]:
        for fold in np.unique(self.folds):
            yield np.flatnonzero(self.folds != fold), np.flatnonzero(self.folds == fold)

    def keep(self, rows: Sequence[int]) -> "CrossValidation":
        labels = self.labels[rows]
        runs = None if self.runs is None else _if_mixed_alike(labels, self.runs[rows])
        kept = CrossValidation(labels, self.folds[rows], self.units[rows], self.description, runs)
        classes = len(np.unique(kept.labels))
        if classes <= self.labels.max() or not _trains_every_class(kept.labels, kept.folds):
            raise TooLittleData("Too few trials have all the EEG that it needs.")
        return kept

    def permutations(self, random: np.random.Generator) -> Iterator[Ints]:
        """Whole units swap labels within a fold, so each training set keeps its make-up."""
        _, first, unit_of = np.unique(self.units, return_index=True, return_inverse=True)
        labels, folds = self.labels[first], self.folds[first]
        by_fold = np.argsort(folds, kind="stable")
        while True:
            permuted = labels.copy()
            permuted[by_fold] = labels[np.lexsort((random.random(len(labels)), folds))]
            yield permuted[unit_of]


def cross_validation_for(
    labels: Ints,
    classes: Sequence[str],
    blocks: Sequence[Hashable],
    stimuli: Sequence[int] | None = None,
    block_word: str = "run",
) -> CrossValidation:
    """Leave out a block at a time where the data allow it, and otherwise the next best thing."""
    counts = np.bincount(labels, minlength=len(classes))
    if len(classes) < 2 or counts.min() < LEAST_PER_CLASS:
        listed = ", ".join(f"{name} ({n})" for name, n in zip(classes, counts, strict=True))
        counted = "trials" if stimuli is None else "windows or strokes, cut from the trials,"
        raise TooLittleData(
            f"There are too few usable {counted} for an accuracy that would mean anything: "
            f"{listed}. At least two classes need {LEAST_PER_CLASS} each."
        )
    groups = _numbered(blocks)
    units = _units(labels, groups, _numbered(range(len(labels)) if stimuli is None else stimuli))
    count = int(groups.max()) + 1
    mixed = sum(len(np.unique(labels[groups == group])) > 1 for group in range(count))
    # A block of one class tells nothing when held out alone, and has no labels to permute.
    if (count > 1 and mixed > 0.75 * count) or (count > 2 and mixed == count - 1):
        folds = groups * min(count, _MOST_FOLDS) // count
        text = f"leaving out one of {count} {block_word}s at a time"
        if count > _MOST_FOLDS:
            text = f"{_MOST_FOLDS} folds of whole {block_word}s"
        if _trains_every_class(labels, folds):
            runs = _if_mixed_alike(labels, groups) if units.max() + 1 == len(labels) else None
            return CrossValidation(labels, folds, units, text, runs)
    if units.max() + 1 < len(labels):
        return _dealt(labels, units, classes)
    folds = np.arange(len(labels)) * _CONTIGUOUS_FOLDS // len(labels)
    if not _trains_every_class(labels, folds):
        raise TooLittleData("One class occurs in one stretch only, so it cannot be held out.")
    return CrossValidation(labels, folds, units, f"{_CONTIGUOUS_FOLDS} contiguous folds")


def shuffled_splits(
    labels: Ints, folds: int, repeats: int, seed: int = 0
) -> list[tuple[Ints, Ints]]:
    """Stratified folds of shuffled epochs, as the papers use. These are not held out."""
    random, splits = np.random.default_rng(seed), []
    folds = min(folds, len(labels))
    for _ in range(repeats):
        fold_of = np.empty(len(labels), int)
        fold_of[np.lexsort((random.random(len(labels)), labels))] = np.arange(len(labels)) % folds
        splits += [
            (np.flatnonzero(fold_of != k), np.flatnonzero(fold_of == k)) for k in range(folds)
        ]
    return splits


def randomised_units(labels: Ints, blocks: Sequence[Hashable]) -> Ints:
    """For each trial, the number of what was given its class at random: itself, or its block."""
    return _units(labels, _numbered(blocks), np.arange(len(labels)))


def _numbered(names: Sequence[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in names])


def _if_mixed_alike(labels: Ints, runs: Ints) -> Ints | None:
    overall = np.bincount(labels) / max(len(labels), 1)
    for run in np.unique(runs):
        counts = np.bincount(labels[runs == run], minlength=len(overall))
        uneven = np.abs(counts / counts.sum() - overall).max()
        if not counts.min() or counts.sum() < _LEAST_PER_RUN or uneven > _MOST_UNEVEN:
            return None
    return runs


def _units(labels: Ints, groups: Ints, stimuli: Ints) -> Ints:
    """Trials that come in long runs of one class were not randomised one by one."""
    first = np.unique(stimuli, return_index=True)[1]
    labels, groups = labels[first], groups[first]
    changes = labels[1:] != labels[:-1]
    new_group = groups[1:] != groups[:-1]
    total, counts = len(labels), np.bincount(labels).astype(float)
    squares, cubes = (counts**2).sum(), (counts**3).sum()
    expected = (total * (total + 1) - squares) / total
    spread = squares * (squares + total * (total + 1)) - 2 * total * cubes - total**3
    deviation = np.sqrt(max(spread / (total**2 * max(total - 1, 1)), 1e-9))
    is_blocked = not (changes & ~new_group).any()
    if not is_blocked and (changes.sum() + 1 - expected) / deviation > _CLUSTERED_Z:
        return stimuli
    return np.concatenate([[0], np.cumsum(changes | new_group)])[stimuli]


def _trains_every_class(labels: Ints, folds: Ints) -> bool:
    classes = int(labels.max()) + 1
    trained = (np.bincount(labels[folds != k], minlength=classes) for k in np.unique(folds))
    return all(counts.min() >= 2 for counts in trained)


def _dealt(labels: Ints, units: Ints, classes: Sequence[str]) -> CrossValidation:
    """Dealing each class's blocks at random makes every labelling within a fold equally likely."""
    of_unit = labels[np.unique(units, return_index=True)[1]]
    counts = np.bincount(of_unit)
    if counts.min() < 2:
        raise TooLittleData(
            f"All of '{classes[int(counts.argmin())]}' was recorded in one block, so its response "
            "cannot be told from whatever else changed then. Each class needs two blocks or more."
        )
    folds, count = np.empty(len(of_unit), int), min(int(counts.min()), _MOST_FOLDS)
    order = np.lexsort((np.random.default_rng(0).random(len(of_unit)), of_unit))
    folds[order] = np.arange(len(of_unit)) % count
    return CrossValidation(
        labels, folds[units], units, f"{count} folds of whole blocks of one class"
    )
