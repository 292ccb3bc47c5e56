"""The electrodes at which people are compared, and which channel of each person stands for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.arrays import evenly
from protocols.formats.montage import cap_of, positions
from protocols.study.ids import natural

MISSING = -1
_CENTRAL = tuple(f"{row}{place}" for row in ("FC", "C", "CP") for place in "531z246")
_IN_FRONT = ("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8")
_AROUND = (*_IN_FRONT, "T7", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2")
_LEAST_CENTRAL = 4
# A cap of this many electrodes or fewer is used whole.
_SMALL_CAP = 32
# An electrode stands for a place within this angle, which is under the 10-10 system's spacing.
_NEAR_RAD = 0.25
# Beside the eyes and the jaw, an electrode is this low on the head, and no further back.
_RIM_HEIGHT, _RIM_BACK = 0.2, -0.25


@dataclass(frozen=True)
class SharedCap:
    """The first `central` of the `electrodes` lie over the hand areas, where that is known."""

    electrodes: tuple[str, ...]
    central: int

    @classmethod
    def of(cls, recorded: Sequence[str]) -> Self:
        """From a cap with its bad channels, so that everyone who wore it gets the same."""
        every = sorted(set(cap_of(recorded).electrodes.values()), key=natural)
        if len(every) <= len(_CENTRAL):
            return cls(tuple(every), len(every))
        rows = _nearest_rows((*_CENTRAL, *_AROUND), every)
        central = [every[row] for row in rows[: len(_CENTRAL)] if row != MISSING]
        around = [every[row] for row in rows[len(_CENTRAL) :] if row != MISSING]
        if len(central) < _LEAST_CENTRAL:
            central = evenly(every, len(_CENTRAL))
            around = evenly([name for name in every if name not in central], len(_AROUND))
        if len(every) <= _SMALL_CAP:
            around = [name for name in every if name not in central]
        return cls((*central, *around), len(central))

    def rows_in(self, good: Sequence[str], recorded: Sequence[str]) -> tuple[int, ...]:
        """For each electrode, its place among a person's `good` channels, or else a neighbour's."""
        named = cap_of(recorded).electrodes
        return tuple(_nearest_rows(self.electrodes, [named[name] for name in good]))

    @property
    def at_the_rim(self) -> tuple[bool, ...]:
        """For each electrode, whether it lies beside the eyes or the jaw's muscles."""
        placed = positions(self.electrodes)
        return tuple(
            bool(name in placed and placed[name][2] < _RIM_HEIGHT and placed[name][1] > _RIM_BACK)
            for name in self.electrodes
        )


def _nearest_rows(wanted: Sequence[str], available: Sequence[str]) -> list[int]:
    """Each is used once: first by its name, and then for the nearest place that is left."""
    by_name = {name.casefold(): row for row, name in enumerate(available)}
    rows = [by_name.get(name.casefold(), MISSING) for name in wanted]
    targets = positions(wanted)
    places = positions(available)
    free = {row: places[name] for row, name in enumerate(available) if name in places}
    free = {row: place for row, place in free.items() if row not in rows}
    for index, name in enumerate(wanted):
        if rows[index] == MISSING and name in targets and free:
            nearness = {row: float(place @ targets[name]) for row, place in free.items()}
            nearest = max(nearness, key=nearness.__getitem__)
            if nearness[nearest] > np.cos(_NEAR_RAD):
                rows[index] = nearest
                del free[nearest]
    return rows
