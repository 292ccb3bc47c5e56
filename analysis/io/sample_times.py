"""From jittery stamps to each sample's true time, without smearing a dropout over the rest.

An amplifier's program stamps each chunk as it arrives, so a stamp can be late by any amount, but
the promptest ones keep to a line. Samples were lost where that floor rises for good. The check, the
recorder's alarm, the live decoder and the analysis all use this one model.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import minimum_filter1d

from analysis.arrays import Floats, spans_of
from protocols.formats.counters import read_counter

# A late delivery has caught up within this time, so a rise that lasts as long is a loss.
SETTLING_S = 0.5
_WINDOW_S, _BLOCK_S, _WANDER_S = 1.0, 0.1, 60.0
_EXACT_S = 5e-5
RATE_TOLERANCE = 0.01
_LEAST_JUDGED, _LEAST_JUDGED_S = 10, 2.5
# Among jittery stamps, the least loss that is found is this many times their jitter, within limits.
_TIMES_JITTER, _LEAST_LOSS_S = 8, (0.012, 0.032)
_USUAL_HZ = (100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 1000, 1024, 1200, 2000, 2048)


@dataclass(frozen=True)
class SampleTimes:
    """`kept` picks the samples with a time of their own, if a clock stepping back cost some.

    From `doubtful_from_s` on, the last stamps are late, and only later ones can tell why.
    """

    times_s: Floats
    rate_hz: float
    gaps_s: tuple[tuple[float, float], ...] = ()
    kept: NDArray[np.bool_] | None = None
    doubtful_from_s: float = np.inf


def nominal_rate_hz(measured_hz: float) -> float:
    """For a recording that does not give its rate: the usual one that it is near."""
    nearest = min(_USUAL_HZ, key=lambda rate_hz: abs(rate_hz / measured_hz - 1))
    return float(nearest if abs(nearest / measured_hz - 1) < 0.01 else max(round(measured_hz), 1))


def true_rate_hz(claimed_hz: float, times: SampleTimes) -> float:
    """The claimed one, unless that is off by more than a crystal could be."""
    can_tell = times.rate_hz > 0 and len(times.times_s) > _LEAST_JUDGED_S * times.rate_hz
    is_wrong = can_tell and abs(times.rate_hz / claimed_hz - 1) > RATE_TOLERANCE
    return nominal_rate_hz(times.rate_hz) if is_wrong else claimed_hz


def regularise(
    stamps_s: Floats, nominal_hz: float, counter: NDArray[Any] | None = None
) -> SampleTimes:
    """`counter` is a channel that numbers the samples, or their packets, and so shows any loss."""
    if len(stamps_s) < 3:
        return SampleTimes(stamps_s, nominal_hz)
    numbers = np.arange(len(stamps_s), dtype=float)
    if counter is not None:
        numbers, packet_ends = read_counter(counter, float(np.ptp(stamps_s)) * nominal_hz)
        if packet_ends is not None:
            # BrainFlow spreads a packet's stamps back to the one before it, even across a loss.
            stamps_s = stamps_s[packet_ends] - (numbers[packet_ends] - numbers) / nominal_hz
    if numbers[-1] == len(numbers) - 1:
        numbers = _numbers_by_exact_stamps(stamps_s)
    nominal_hz = _roughly_true_hz(stamps_s, numbers, nominal_hz)
    window = int(np.clip(_WINDOW_S * nominal_hz, 1, max(len(stamps_s) // 4, 1)))
    period_s = _period_s(stamps_s, numbers, nominal_hz, window)
    lateness_s = stamps_s - stamps_s[0] - period_s * numbers
    jitter_s = _jitter_s(lateness_s, max(round(_BLOCK_S * nominal_hz), 1))
    if abs(period_s - 1 / nominal_hz) * numbers[-1] < _TIMES_JITTER * jitter_s:
        period_s, lateness_s = 1 / nominal_hz, stamps_s - stamps_s[0] - numbers / nominal_hz
    steps = _steps(lateness_s, window, period_s, jitter_s)
    is_exact = max(jitter_s, _catching_up_s(lateness_s)) < _EXACT_S
    margin = 0 if is_exact else min(round(SETTLING_S * nominal_hz), window)
    edges = [0, *(at for at in steps if margin <= at <= len(stamps_s) - margin), len(stamps_s)]
    times_s = np.concatenate(
        [_smooth(stamps_s[a:b], numbers[a:b], period_s, jitter_s) for a, b in pairwise(edges)]
    )
    spanned_s, counted = (
        sum(each[b - 1] - each[a] for a, b in pairwise(edges)) for each in (times_s, numbers)
    )
    breaks = sorted({*edges[1:-1], *(np.flatnonzero(np.diff(numbers) > 1) + 1).tolist()})
    gaps_s = [
        (float(min(times_s[at - 1 : at + 1])), float(max(times_s[at - 1 : at + 1])))
        for at in breaks
    ]
    doubts_s = [float(times_s[at - 1]) for at in steps if at > len(stamps_s) - margin]
    kept = np.concatenate([[True], times_s[1:] > np.maximum.accumulate(times_s)[:-1]])
    return SampleTimes(
        times_s if kept.all() else times_s[kept],
        float(counted / spanned_s) if spanned_s > 0 else nominal_hz,
        tuple(gaps_s),
        None if kept.all() else kept,
        min(doubts_s, default=np.inf),
    )


def _numbers_by_exact_stamps(stamps_s: Floats) -> Floats:
    """Stamps that keep to a grid show each lost sample, however many such losses there are."""
    steps_s = np.diff(stamps_s)
    step_s = float(np.median(steps_s[:20_000]))
    if step_s <= 0 or np.median(np.abs(steps_s[:20_000] - step_s)) > 0.001 * step_s:
        return np.arange(len(stamps_s), dtype=float)
    counts = np.rint(steps_s / step_s)
    is_on_the_grid = (counts >= 1) & (np.abs(steps_s / step_s - counts) < 0.01)
    if is_on_the_grid.mean() < 0.999:
        return np.arange(len(stamps_s), dtype=float)
    return np.concatenate([[0], np.cumsum(np.where(is_on_the_grid, counts, 1))])


def _roughly_true_hz(stamps_s: Floats, numbers: Floats, nominal_hz: float) -> float:
    """The nominal rate, unless the stamps keep steadily to one that is far from it."""
    if (lag := len(stamps_s) // 8) < _LEAST_JUDGED:
        return nominal_hz
    starts = np.arange(0, len(stamps_s) - lag, max(lag // 16, 1))
    periods_s = (stamps_s[starts + lag] - stamps_s[starts]) / (
        numbers[starts + lag] - numbers[starts]
    )
    low, usual, high = np.quantile(periods_s * nominal_hz, (0.2, 0.5, 0.8))
    is_far = 1 / 32 < usual < 0.6 or 1.7 < usual < 32
    return float(nominal_hz / usual) if is_far and high - low < 0.05 * usual else nominal_hz


def _period_s(stamps_s: Floats, numbers: Floats, nominal_hz: float, lag: int) -> float:
    """Over short spans, leaving out those that a loss has lengthened."""

    def usual_s(spans_s: Floats) -> float:
        least_s, low_s = np.quantile(spans_s, (0.1, 0.35))
        most_s = low_s + _TIMES_JITTER * (low_s - least_s) + 0.5 / nominal_hz
        return float(np.median(spans_s[spans_s <= most_s]))

    slopes_s = (stamps_s[lag:] - stamps_s[:-lag]) / (numbers[lag:] - numbers[:-lag])
    if not 0.5 < (period_s := usual_s(slopes_s * lag) / lag) * nominal_hz < 2:
        return 1 / nominal_hz
    lateness_s = stamps_s - stamps_s[0] - period_s * numbers
    if _catching_up_s(lateness_s) < _EXACT_S:
        return period_s
    floors_s = _floors_s(lateness_s, max(lag // 2, 1))
    return period_s + usual_s(floors_s[2:] - floors_s[:-2]) / max(lag // 2 * 2, 2)


def _floors_s(lateness_s: Floats, block: int) -> Floats:
    return lateness_s[: len(lateness_s) // block * block].reshape(-1, block).min(axis=1)


def _jitter_s(lateness_s: Floats, block: int) -> float:
    """About the SD of the promptest stamp in a block."""
    changes_s = np.diff(_floors_s(lateness_s, block))
    return float(np.median(np.abs(changes_s - np.median(changes_s)))) if len(changes_s) > 2 else 0


def _catching_up_s(lateness_s: Floats) -> float:
    """How far lateness falls back, more often than a clock is set. Exact stamps never do."""
    falls_s = np.sort(np.diff(lateness_s[:20_000]))
    return max(-float(falls_s[2]), 0) if len(falls_s) > 2 else 0


def _steps(lateness_s: Floats, window: int, period_s: float, jitter_s: float) -> list[int]:
    """Where lateness changes for good. A delivery that was merely late soon catches up."""

    def least_ahead(values_s: Floats) -> Floats:
        return minimum_filter1d(values_s, window, mode="nearest", origin=-(window // 2))

    least_s = max(0.6 * period_s, min(2 * _catching_up_s(lateness_s), _LEAST_LOSS_S[0]))
    if jitter_s >= _EXACT_S:
        # Stamps that come in bursts have a floor that wanders by a part of a burst.
        burst_s = float(np.subtract(*np.percentile(np.diff(lateness_s[:20_000]), (98, 50))))
        least_s = max(
            least_s, float(np.clip(max(_TIMES_JITTER * jitter_s, burst_s), *_LEAST_LOSS_S))
        )
    ahead_s, ceiling_s = least_ahead(lateness_s), -least_ahead(-lateness_s)
    behind_s = minimum_filter1d(lateness_s, window, mode="nearest", origin=(window - 1) // 2)
    steps = np.flatnonzero(behind_s[:-1] - ceiling_s[1:] > max(least_s, 1.5 * period_s)).tolist()
    rises_s, has_risen = np.diff(ahead_s), ahead_s[1:] - behind_s[:-1] > least_s
    for start, stop in spans_of(has_risen):
        own_s = rises_s[start:stop]
        if len(clear := np.flatnonzero(own_s > least_s / 4)):
            # Among bursts a step can come in parts, and a late last chunk may outdo each of them.
            first = clear[0] + own_s[clear[0] :][: max(round(_BLOCK_S / period_s), 1)].argmax()
            steps += (start + np.append(np.flatnonzero(own_s >= least_s), first)).tolist()
    return sorted({at + 1 for at in steps})


def _smooth(stamps_s: Floats, numbers: Floats, period_s: float, jitter_s: float) -> Floats:
    """A line through an unbroken stretch, bent slowly to follow a rate that wanders."""
    numbers, half = numbers - numbers[0], len(stamps_s) // 2
    if half * period_s >= 2 * _WINDOW_S:
        later, earlier = slice(half, 2 * half), slice(half)
        slopes_s = (stamps_s[later] - stamps_s[earlier]) / (numbers[later] - numbers[earlier])
        slope_s = float(np.median(slopes_s))
        if slope_s > 0 and abs(slope_s - period_s) * numbers[-1] >= 2 * jitter_s:
            period_s = slope_s
    lateness_s = stamps_s - period_s * numbers
    count = int(np.clip(numbers[-1] * period_s / _WANDER_S, 1, len(numbers)))
    levels_s = [np.median(part) for part in np.array_split(lateness_s, count)]
    middles = [part.mean() for part in np.array_split(numbers, count)]
    return period_s * numbers + np.interp(numbers, middles, levels_s)
