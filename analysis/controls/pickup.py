"""Steady signals during the stimulus that come through the air or the cables, not the brain."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal, stats

from analysis.arrays import Floats, Ints, Window
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial
from protocols.formats.montage import positions

Complex = NDArray[np.complexfloating[Any, Any]]
_SHORTEST_S, _LONGEST_S = 0.3, 4.0
_LOWEST_HZ, _HIGHEST_HZ = 8, 300
# How rarely noise may pass for a line: at a frequency that the study names, and at any other.
_NAMED_P, _SEARCHED_P = 0.01, 1e-6
_OVER_NEIGHBOURS = 2.0
# Below this, the alpha rhythm can be as narrow as a line.
_LOWEST_UNLOCKED_HZ, _MOST_UNLOCKED = 15, 6
_FALLS_OFF = 0.75
_IN_PHASE, _FOCAL, _ALIKE = 0.8, 0.15, 0.3
_LEAST_CHANNELS, _LEAST_FOR_A_MAP = 3, 16


class Pickup(NamedTuple):
    frequency_hz: float
    amplitude_uv: float
    is_locked: bool = True


def can_be_sought(trials: Sequence[Trial]) -> bool:
    has_enough_channels = len(trials[0].recording.eeg.names) >= _LEAST_CHANNELS
    return has_enough_channels and _window(trials)[1] >= _SHORTEST_S


def find_pickup(
    trials: Sequence[Trial], labels: Ints, named_hz: Sequence[float], line_hz: float
) -> list[Pickup]:
    """Lines in the average of all trials, or of one class, that cannot come from the head."""
    eeg, window = trials[0].recording.eeg, _window(trials)
    if not can_be_sought(trials):
        return []
    size = 2 * round(window[1] * eeg.rate_hz)
    hz = fft.rfftfreq(size, 1 / eeg.rate_hz)
    hz = hz[hz <= min(_HIGHEST_HZ, 0.48 * eeg.rate_hz)]
    counts = np.bincount(labels)
    sums = np.zeros((len(counts), len(eeg.names), len(hz)), complex)
    squares, levels = np.zeros(sums.shape[1:]), []
    for epoch, label in zip(_tapered(trials), labels, strict=True):
        spectrum = fft.rfft(epoch, size)[:, : len(hz)]
        sums[label] += spectrum
        squares += (power := np.square(np.abs(spectrum)))
        levels.append(np.log(power.mean(axis=0) + 1e-30))
    freedom = len(labels) - len(counts)
    noise = (squares - np.tensordot(1 / counts, np.square(np.abs(sums)), 1)) / freedom
    is_open = (hz >= _LOWEST_HZ) & ~_near_mains(hz, line_hz, eeg.rate_hz, 2 / window[1] + 0.3)
    named = [int(np.abs(hz - each).argmin()) for each in named_hz if each <= hz[-1]]
    found: dict[int, float] = {}
    for total, count in ((sums.sum(axis=0), len(labels)), *zip(sums, counts, strict=True)):
        power = np.square(np.abs(total)) / count
        ratios = np.median(power / np.maximum(noise, 1e-30), axis=0)
        lines = _lines(np.median(power, axis=0))
        lines = lines[is_open[lines] & (ratios[lines] > stats.f.isf(_SEARCHED_P, 2, 2 * freedom))]
        clear = [at for at in named if ratios[at] > stats.f.isf(_NAMED_P, 2, 2 * freedom)]
        for at in (*(clear if count == len(labels) else ()), *lines):
            is_new = all(abs(at - other) > 2 for other in found)
            if is_new and _is_from_outside(total[:, at], eeg.names):
                found[at] = float(np.median(np.abs(total[:, at])) / count)
    pickups = [Pickup(round(float(hz[at]), 1), uv) for at, uv in found.items()]
    loose = _unlocked_lines(np.array(levels), labels, is_open & (hz >= _LOWEST_UNLOCKED_HZ), named)
    for at in (each for each in loose if all(abs(each - other) > 2 for other in found)):
        if _is_from_outside(values := _pattern_at(trials, hz[at], 3 / window[1]), eeg.names):
            pickups.append(Pickup(round(float(hz[at]), 1), float(np.median(np.abs(values))), False))
    return sorted(pickups)


def _unlocked_lines(
    levels: Floats, labels: Ints, is_open: NDArray[np.bool_], named: list[int]
) -> list[int]:
    """A line whose phase varies cancels in the average, and still shows in each trial's power.

    An amplifier has such lines of its own, so only a named one counts, or one that tells classes.
    """
    classes = [levels[labels == label] for label in np.unique(labels)]
    peaks = sorted(
        {at for each in classes for at in _lines(np.exp(each.mean(axis=0))) if is_open[at]}
    )
    lines: list[int] = []
    for at in peaks:
        is_named = any(abs(at - each) <= 1 for each in named)
        by_class = [each[:, at] for each in classes]
        tells = len(classes) > 1 and stats.f_oneway(*by_class).pvalue < _SEARCHED_P
        if (is_named or tells) and (not lines or at - lines[-1] > 2):
            lines.append(at)
    return lines[:_MOST_UNLOCKED]


def _pattern_at(trials: Sequence[Trial], frequency_hz: float, aside_hz: float) -> Complex:
    """The strongest direction of what the cross-spectrum has there, and not just beside it."""
    found = amplitudes(trials, frequency_hz + aside_hz * np.array([0, -1, 1])).transpose(2, 1, 0)
    at, below, above = found @ found.conj().swapaxes(1, 2) / len(trials)
    powers, directions = np.linalg.eigh(at - (below + above) / 2)
    return np.sqrt(max(powers[-1], 0)) * directions[:, -1]


def amplitudes(trials: Sequence[Trial], frequencies_hz: Sequence[float]) -> Complex:
    """Trials by channels by frequencies."""
    per_s = np.array(frequencies_hz) / trials[0].recording.eeg.rate_hz
    return np.array(
        [e @ np.exp(-2j * np.pi * np.outer(np.arange(e.shape[1]), per_s)) for e in _tapered(trials)]
    )


def _window(trials: Sequence[Trial]) -> Window:
    return 0, min(float(np.median([trial.duration_s for trial in trials])), _LONGEST_S)


def _tapered(trials: Sequence[Trial]) -> Iterator[Floats]:
    """Scaled so that a sinusoid's Fourier coefficient is its amplitude."""
    for epoch in each_filtered(trials, [_window(trials)] * len(trials), None, 0):
        taper = np.hanning(epoch.shape[1])
        yield ((epoch - epoch.mean(axis=1)[:, None]) * (2 * taper / taper.sum())).astype(np.float32)


def _lines(power: Floats) -> Ints:
    """Peaks as narrow as a steady sinusoid's, whose main lobe ends four bins away."""
    peaks = signal.find_peaks(power)[0]
    around = np.pad(power, 6, "edge")
    return peaks[power[peaks] > _OVER_NEIGHBOURS**2 * np.maximum(around[peaks], around[peaks + 12])]


def _near_mains(hz: Floats, line_hz: float, rate_hz: float, width_hz: float) -> NDArray[np.bool_]:
    """Trials on a regular grid are locked to the mains too, and the stated mains may be wrong."""
    harmonics = np.array([*(line_hz * np.arange(1, 7)), 50, 60, 100, 120])
    aliases = np.abs((harmonics[:3] + rate_hz / 2) % rate_hz - rate_hz / 2)
    return np.abs(hz[:, None] - np.concatenate([harmonics, aliases])).min(axis=1) < width_hz


def _is_from_outside(values: Complex, names: Sequence[str]) -> bool:
    """In phase across the cap, and without the smooth local peak that a source in the head has.

    Pickup is alike in every channel, or differs by each electrode's contact, whatever its place.
    """
    turned = values * np.exp(-0.5j * np.angle(np.square(values).sum()))
    parts, placed = turned.real, positions(names)
    if np.square(parts).sum() < _IN_PHASE * np.square(np.abs(values)).sum():
        return False
    sizes = np.abs(parts)
    is_alike = np.quantile(sizes, 0.1) > _ALIKE * np.quantile(sizes, 0.95)
    if len(placed) < _LEAST_FOR_A_MAP:
        return bool(is_alike) and not _falls_off(dict(zip(names, sizes, strict=True)), placed)
    points, own = np.array([*placed.values()]), parts[np.isin(names, list(placed))]
    local = own - np.median(own)
    around = local[np.argsort(-points @ points.T, axis=1)[:, 1:4]].mean(axis=1)
    return bool(local @ around < _FOCAL * (own @ own))


def _falls_off(sizes: Mapping[str, float], placed: Mapping[str, Floats]) -> bool:
    """A small cap may lie wholly within a broad source's field, which still fades from its peak."""
    own = np.array([sizes[name] for name in placed])
    if len(own) < 5 or own.min() > _FALLS_OFF * own.max():
        return False
    points = np.array([*placed.values()])
    return bool(stats.spearmanr(own, points @ points[own.argmax()]).statistic > _FALLS_OFF)
