"""From a trigger channel's samples to one edge for each code that was sent."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats, Ints

_INPUTS = 0xFFFF
_SETTLING_S = 0.001
_RINGING_SAMPLES = 3
_CODES_TRIED_EACH_WAY = 100


class Edge(NamedTuple):
    time_s: float
    code: int


class _Runs(NamedTuple):
    """Stretches of one level: the sample at which each starts, and the line's length last."""

    bounds: Ints
    levels: NDArray[Any]

    @classmethod
    def of(cls, starts: Ints, levels: NDArray[Any], length: int) -> "_Runs":
        differs = np.concatenate([[True], levels[1:] != levels[:-1]])
        return cls(np.append(starts[differs], length), levels[differs])

    @property
    def lengths(self) -> Ints:
        return np.diff(self.bounds)

    @property
    def commonest(self) -> Any:
        distinct, which = np.unique(self.levels, return_inverse=True)
        return distinct[np.bincount(which, self.lengths).argmax()]

    def with_levels(self, levels: NDArray[Any]) -> "_Runs":
        return _Runs.of(self.bounds[:-1], levels, int(self.bounds[-1]))


def edges_in(
    line: NDArray[Any], times_s: Floats, mask: int | None = None
) -> tuple[list[Edge], list[str]]:
    """Each change to a code, and what had to be assumed. The level at the start is no edge."""
    values = np.asarray(line, float)
    if len(values) < 2 or not (is_known := np.abs(values) < 2**53).any():
        return [], []
    # A line that is mostly NaN has that between its pulses.
    values = np.where(is_known, values, np.median(values[is_known]) * (is_known.mean() > 0.5))
    notes: list[str] = []
    runs = _Runs.of(np.arange(len(values)), values, len(values))
    if _is_smoothed(runs):
        runs = _pulses_of(values)
        if len(runs.levels) > 1:
            notes.append("it is filtered or noisy, so its codes are estimated")
    period_s = max(float(np.median(np.diff(times_s[:1000]))), 1e-6)
    runs = _settled(runs, max(int(_SETTLING_S / period_s), 1))
    runs = _from_rest(_whole(runs, notes), notes)
    runs = _without_switches(runs, notes) if mask is None else _masked(runs, mask, notes)
    starts, codes = runs.bounds[1:-1], runs.levels[1:]
    return list(map(Edge, times_s[starts[codes != 0]].tolist(), codes[codes != 0].tolist())), notes


def _is_smoothed(runs: _Runs) -> bool:
    """A digital line may take a sample to settle, but does not change at every sample for long."""
    is_brief = (runs.lengths == 1) & (runs.levels != runs.commonest)
    chains = (is_brief[:-2] & is_brief[1:-1] & is_brief[2:]).sum()
    return bool(chains > max(0.2 * (runs.levels == runs.commonest).sum(), 2))


def _pulses_of(values: Floats) -> _Runs:
    """A resampled or noisy line, as clean pulses from its resting level."""
    rest = float(np.median(values))
    away = values - rest
    sign = 1 if away.max() >= -away.min() else -1
    away, noise = sign * away, 1.48 * float(np.median(np.abs(away)))
    least = max(8 * noise, away.max() / 600)
    # Ringing crosses the resting level, so what is that close together is one pulse.
    moving = np.flatnonzero(np.abs(away) > least)
    groups = np.split(moving, np.flatnonzero(np.diff(moving) > _RINGING_SAMPLES) + 1)
    found = []
    for group in (each for each in groups if len(each)):
        own = away[group[0] : group[-1] + 1]
        if own.max() > 2 * -own.min():
            high = np.flatnonzero(own >= own.max() / 2)
            top = own[high[1:-1] if len(high) > 2 else high]
            found.append((group[0] + high[0], group[0] + high[-1] + 1, np.median(top), own.sum()))
    if not found:
        return _Runs(np.array([0, len(values)]), np.zeros(1))
    starts, stops, heights, areas = np.array(found).T
    heights = _from_areas(heights, areas) if np.ptp(stops - starts) <= 2 else heights
    # Pulses of nearly one height are one code.
    order = np.argsort(heights)
    apart = np.diff(heights[order]) > max(3 * noise, min(0.4, heights.min() / 3))
    for alike in np.split(order, np.flatnonzero(apart) + 1):
        heights[alike] = np.median(heights[alike])
    heights = np.rint(heights) if heights.min() > 0.7 else heights
    bounds = np.concatenate([[0], np.column_stack([starts, stops]).ravel()]).astype(np.int64)
    levels = np.concatenate([[0], np.column_stack([heights, 0 * heights]).ravel()])
    return _Runs.of(bounds[bounds < len(values)], levels[bounds < len(values)], len(values))


def _from_areas(heights: Floats, areas: Floats) -> Floats:
    """A filter bends a short pulse's top but keeps its area, which is its code times one width."""
    if heights.max() < 8:
        return heights
    largest = float(np.median(areas[areas > 0.98 * areas.max()]))
    seen = float(np.median(heights[areas > 0.98 * areas.max()]))
    reach = min(0.15 * seen, _CODES_TRIED_EACH_WAY)
    near = range(int(seen - reach), int(seen + reach) + 2)
    codes = sorted(near, key=lambda code: abs(code - seen))
    scaled = [areas * code / largest for code in codes]
    misfits = np.array([np.abs(each - np.rint(each)).mean() for each in scaled])
    return scaled[int(np.argmax(misfits <= 2 * misfits.min() + 0.005))]


def _settled(runs: _Runs, most_samples: int) -> _Runs:
    """Lines that change a sample apart show another code for that sample."""
    levels, lengths, rest = runs.levels.copy(), runs.lengths, runs.commonest
    is_whole = bool((levels == np.rint(levels)).all())

    def leads_to(brief: int, other: int) -> bool:
        if not 0 <= other < len(levels) or levels[other] == rest:
            return False
        ours, theirs = (int(levels[index] - rest) for index in (brief, other))
        is_part = is_whole and ours != theirs and ours & theirs == ours
        return bool(lengths[other] > max(lengths[brief], most_samples) or is_part)

    brief = np.flatnonzero((lengths <= most_samples) & (levels != rest))
    for step, order in ((1, brief[::-1]), (-1, brief)):
        for index in order:
            if levels[index] == runs.levels[index] and leads_to(index, index + step):
                levels[index], lengths[index] = levels[index + step], lengths[index + step]
    return runs.with_levels(levels)


def _whole(runs: _Runs, notes: list[str]) -> _Runs:
    """Codes that were scaled, as by a channel's gain or unit, as whole numbers again."""
    levels, rest = runs.levels, runs.commonest
    steps = np.unique(np.abs(levels - rest))[1:]
    if not len(steps) or (steps[0] > 0.5 and np.abs(steps - np.rint(steps)).max() < 0.2):
        return runs.with_levels((np.rint(levels - rest) + np.rint(rest)).astype(np.int64))
    smallest = float(steps[0])
    divisor = min(np.diff([0, *steps]).tolist())
    # A program that took the line for EEG in microvolts has made volts of it.
    for unit in (1e-6, smallest, divisor) if smallest < 256e-6 else (smallest, divisor):
        codes = np.rint(steps / unit)
        are_apart = np.diff([0, *codes]).min() > 0 and codes[-1] <= _INPUTS
        if are_apart and np.abs(steps / unit - codes).max() < 0.1:
            notes.append(f"its levels are not whole numbers, so a step of {unit:.3g} is taken as 1")
            return runs.with_levels(np.rint(np.abs(levels - rest) / unit).astype(np.int64))
    notes.append("its levels are not whole numbers, so they are numbered from the lowest")
    return runs.with_levels(np.searchsorted([0, *steps], np.abs(levels - rest)).astype(np.int64))


def _from_rest(runs: _Runs, notes: list[str]) -> _Runs:
    """With its resting level at 0."""
    levels = runs.levels
    if np.abs(levels).min() > _INPUTS:
        # BioSemi keeps flags of its own above the sixteen inputs.
        runs = runs.with_levels(levels & _INPUTS)
    rest, levels = int(runs.commonest), runs.levels
    # All eight lines high, before every code and after it, is rest however long the codes last.
    returns_high = levels[0] in (255, _INPUTS) and bool((levels[::2] == levels[0]).all())
    rest = int(levels[0]) if returns_high else rest
    if rest == -1 == levels.max() and len(levels) > 1 and levels.min() >= -256:
        notes.append("it rests high, at -1, so a line that goes low is taken as on")
        return runs.with_levels(~levels)
    if rest == -1 or len(levels) == 1:
        return runs.with_levels(np.where(levels == rest, 0, levels))
    is_rest, others = levels == rest, levels[levels != rest]
    lowest = int(levels.min())
    has_pulses = 2 * np.median(runs.lengths[~is_rest]) < np.median(runs.lengths[is_rest])
    if (
        rest > others.max()
        and rest & (rest + 1) == 0
        and lowest > 0
        and (has_pulses or returns_high)
    ):
        if np.bitwise_count(others ^ rest).sum() < np.bitwise_count(others).sum():
            notes.append(f"it rests high, at {rest}, so a line that goes low is taken as on")
            return runs.with_levels(levels ^ rest)
        notes.append(f"it rests at {rest}, which is taken as no code")
        return runs.with_levels(np.where(is_rest, 0, levels))
    if lowest and ((lowest == rest and has_pulses) or not 0 < lowest < 128):
        if lowest < 0 and rest == 0:
            return runs
        is_pulsed_or_first = lowest == rest or lowest == levels[0] or lowest >= 256
        if is_pulsed_or_first and (has_pulses or lowest == levels[0]):
            notes.append(f"it rests at {lowest}, which is taken off its codes")
            return runs.with_levels(levels - lowest)
    return runs


def _without_switches(runs: _Runs, notes: list[str]) -> _Runs:
    """A line that stays on while whole codes come and go on the others is a button or a switch."""
    levels, lengths = runs.levels, runs.lengths
    outer, inner = levels[:-2], levels[1:-1]
    is_inside = (outer == levels[2:]) & (outer > 0) & (inner > 0)
    is_inside &= 3 * lengths[1:-1] < lengths[:-2] + lengths[2:]
    # A code that is held between others gives way to them, which a switch never does.
    gives_way = np.isin(outer, outer[is_inside & (inner & outer != outer)])
    switches = int(np.bitwise_or.reduce(outer[is_inside & ~gives_way], initial=0))
    if not switches:
        return runs
    notes.append(
        f"the lines {switches} stay on across codes, as a switch does, and are left out of them "
        "(--trigger-mask chooses the lines)"
    )
    return runs.with_levels(levels & ~switches)


def _masked(runs: _Runs, mask: int, notes: list[str]) -> _Runs:
    renamed = [code for code in np.unique(runs.levels).tolist() if code & mask != code]
    if renamed:
        listed = ", ".join(f"{code} into {code & mask or 'none'}" for code in renamed[:6])
        notes.append(f"the mask {mask} turns {listed}{', ...' * (len(renamed) > 6)}")
    return runs.with_levels(runs.levels & mask)
