"""Averages of trials, or of participants, with the independent units that they were made from."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.cross_validation import randomised_units
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import codes_of
from analysis.statistics.clusters import LEAST_UNITS
from analysis.unavailable import TooLittleData
from protocols.errors import suggest

# Beyond this, consecutive trials are pooled into one unit.
_MOST_BYTES, _MOST_UNITS = 80_000_000, 600
_FEW_TRIALS = 6
IN_FEW_BLOCKS = (
    "The conditions came in a few long blocks, and the tests and intervals take each trial as "
    "independent. Any slow drift makes them look surer than they are."
)


@dataclass(frozen=True)
class Average:
    """`units` are independent estimates of the `mean`, which is of `size` trials or participants.

    In a difference between unpaired groups, `less` are the units of the one that is subtracted.
    """

    mean: Floats
    units: Floats
    size: int
    less: Floats | None = None

    @property
    def sides(self) -> list[Floats]:
        return [self.units] if self.less is None else [self.units, self.less]

    @property
    def can_be_tested(self) -> bool:
        return min(map(len, self.sides)) >= LEAST_UNITS

    def minus(self, other: "Average", is_paired: bool = False) -> "Average":
        size = min(self.size, other.size)
        if is_paired:
            return Average(self.mean - other.mean, self.units - other.units, size)
        return Average(self.mean - other.mean, self.units, size, other.units)


@dataclass(frozen=True)
class Units:
    """`numbers` has each trial's unit. `name` says what a unit is, in the plural."""

    numbers: Ints
    name: str
    warnings: Sequence[str] = ()


def units_of(epochs: Epochs, values_per_trial: int) -> Units:
    """Trials that came in blocks of one class are not independent, so then a block is the unit."""
    labels = codes_of(epochs.trials, epochs.classes)
    warnings = []
    if len(epochs.counts) > 1:
        blocks = randomised_units(labels, [trial.block for trial in epochs.trials])
        counts = Counter(labels[np.unique(blocks, return_index=True)[1]].tolist())
        if counts.total() < len(labels) and min(counts.values()) >= LEAST_UNITS:
            return Units(blocks, "blocks")
        if counts.total() < len(labels):
            warnings.append(IN_FEW_BLOCKS)
    most = min(max(_MOST_BYTES // (4 * values_per_trial), 4 * len(epochs.classes)), _MOST_UNITS)
    trials_per_unit = math.ceil(len(labels) / most)
    numbers = np.empty(len(labels), int)
    for code in np.unique(labels):
        count = (labels == code).sum()
        numbers[labels == code] = np.arange(count) * max(count // trials_per_unit, 1) // count
    return Units(numbers, "trials" if trials_per_unit == 1 else "groups of trials", warnings)


def averages_of(epochs: Epochs, units: Units, by_trial: Iterable[Floats]) -> dict[str, Average]:
    """One pass over an array for each trial, which never holds all the trials at once."""
    keys = list(zip((trial.label for trial in epochs.trials), units.numbers.tolist(), strict=True))
    sizes = Counter(keys)
    means: dict[str, dict[int, Floats]] = {name: {} for name in epochs.classes}
    totals: dict[str, Floats] = {}
    for (name, unit), values in zip(keys, by_trial, strict=True):
        totals[name] = totals.get(name, 0) + values.astype(float)
        share = (values / sizes[name, unit]).astype(np.float32)
        means[name][unit] = means[name].get(unit, 0) + share
    counts = epochs.counts
    return {
        name: Average(
            totals[name] / counts[name], np.array([*means.pop(name).values()]), counts[name]
        )
        for name in epochs.classes
        if counts[name]
    }


def without_tiny_groups(epochs: Epochs) -> Epochs:
    """Beside full groups, one of a few trials would be drawn as the largest, and be only noise."""
    least = min(_FEW_TRIALS, max(epochs.counts.values(), default=0) / 10)
    return epochs.without_classes(name for name, count in epochs.counts.items() if count < least)


def pair_among(groups: Iterable[str], wanted: Sequence[str] | None) -> list[str]:
    """The two that are named, or else of two groups the second and the first, or else none."""
    names = {name.casefold(): name for name in groups}
    if wanted is None:
        return list(reversed(names.values())) if len(names) == 2 else []
    for name in wanted:
        if name.casefold() not in names:
            hint = suggest(name, names.values())
            raise TooLittleData(f"There is no difference, since '{name}' has no trials. {hint}")
    return [names[name.casefold()] for name in wanted]


def differences_of(
    groups: Mapping[str, Average], wanted: Sequence[str] | None, is_paired: bool = False
) -> tuple[dict[str, Average], list[str]]:
    """The one difference by its name, if any, and a warning if the named one is lacking."""
    try:
        pair = pair_among(groups, wanted)
    except TooLittleData as reason:
        return {}, [str(reason)]
    if not pair:
        return {}, []
    return {" − ".join(pair): groups[pair[0]].minus(groups[pair[1]], is_paired)}, []


def named_pair(epochs: Epochs, wanted: Sequence[str] | None) -> list[str]:
    """Those of the classes that a difference names."""
    folded = {name.casefold() for name in wanted or ()}
    return [name for name in epochs.counts if name.casefold() in folded]
