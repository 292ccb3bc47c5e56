"""The spectra of each group, and how far they stand above the noise where they were driven."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, signal, stats

from analysis.arrays import Floats, Window
from analysis.decoding.classifier import StimulatorTraits
from analysis.epochs.cutting import each_filtered
from analysis.epochs.selection import Epochs, grouped
from analysis.epochs.trials import Trial
from analysis.method import Prepared, Result
from analysis.methods.spectrum.options import SpectrumOptions
from analysis.unavailable import TooLittleData
from protocols.formats.montage import find_channels
from protocols.procedures.driven import driven_hz, driven_in

# In steps of one over the window's length. A Hann window's bins are independent two steps apart.
_NEIGHBOURS = np.array([-11, -9, -7, -5, -3, 3, 5, 7, 9, 11])
_PADDING, _SHORTEST_S = 8, 0.5
_MOST_SEARCHED, _MOST_MAPS = 3, 5


class _Spectra(NamedTuple):
    """Power by channel and frequency: of the trials' average, and of single trials on average."""

    locked: Floats
    single: Floats
    size: int


class SpectrumResult(Result):
    """`amplitudes_uv` has each group's spectrum at the `channels`, over `hz`.

    `snr_maps` has the SNR of each of `all_channels`, for each driven frequency.
    """

    window_s: Window
    by: tuple[str, ...]
    hz: Floats
    driven_hz: list[float]
    was_searched: bool
    channels: list[str]
    were_channels_named: bool
    amplitudes_uv: dict[str, Floats]
    counts: dict[str, int]
    peaks: list[dict[str, Any]]
    all_channels: tuple[str, ...]
    snr_maps: dict[float, Floats]

    def stored(self) -> dict[str, Any]:
        stored = {"window_s": self.window_s, "channels": self.channels, "peaks": self.peaks}
        return {"spectrum": stored}


def select(epochs: Epochs, options: SpectrumOptions) -> Epochs:
    window = epochs.dataset.spec.window_s or _usual_window(epochs.trials)
    if window[1] - window[0] < _SHORTEST_S:
        raise TooLittleData(f"No trial has EEG throughout a window of {_SHORTEST_S:g} s or more.")
    return grouped(epochs.in_window(window).undisturbed(), options.by)


def compute(prepared: Prepared, options: SpectrumOptions) -> SpectrumResult:
    epochs = prepared.epochs
    if not epochs.trials:
        raise TooLittleData(f"No trial is left: {epochs.why_few}.")
    eeg = epochs.trials[0].recording.eeg
    window = epochs.shared_window
    length_s = window[1] - window[0]
    warnings = []
    wanted = stimulator(epochs, options).steady_hz
    driven = [frequency for frequency in wanted if frequency < 0.48 * eeg.rate_hz]
    if beyond := [f"{frequency:g}" for frequency in wanted[len(driven) :]]:
        warnings.append(f"EEG at {eeg.rate_hz:g} Hz holds nothing at {', '.join(beyond)} Hz.")
    size = _PADDING * round(length_s * eeg.rate_hz)
    hz = fft.rfftfreq(size, 1 / eeg.measured_rate_hz)
    hz = hz[hz <= max(driven, default=45) + 5 + 12 / length_s]
    spectra = {
        name: _spectra([t for t in epochs.trials if t.label == name], window, size, len(hz))
        for name in epochs.classes
    }
    was_searched = not driven
    if was_searched:
        driven = _strongest_hz(spectra, hz, epochs.dataset.line_frequency_hz)
        warnings.append(
            "No driven frequency is known, so the clearest peaks are shown, without p-values. Name "
            "them with the option frequencies_hz."
        )
    elif lone := [name for name, group in spectra.items() if group.size < 2]:
        warnings.append(
            f"With one trial, a response cannot be told from a rhythm of the brain's own, so there "
            f"is no p-value for {', '.join(lone)}."
        )
    bins = [int(np.abs(hz - frequency).argmin()) for frequency in driven]
    named = find_channels(options.channels, eeg.names)
    if len(named) < len(options.channels):
        warnings.append(f"Some of {', '.join(options.channels)} are missing or bad.")
    rows = named or [_clearest(spectra, bins) if bins else 0]
    tries = 1 if named else len(eeg.names)
    overall = np.mean([group.locked for group in spectra.values()], axis=0)

    def phased(name: str, frequency: float) -> _Spectra:
        """A group's trials that drove another frequency would only blur this one's phase."""
        own = [trial for trial in epochs.trials if trial.label == name]
        driving = [t for t in own if frequency in driven_in(epochs.dataset.plan, t.number)]
        is_a_part = 1 < len(driving) < len(own)
        return _spectra(driving, window, size, len(hz)) if is_a_part else spectra[name]

    return SpectrumResult(
        warnings=warnings,
        window_s=window,
        by=options.by,
        hz=hz,
        driven_hz=driven,
        was_searched=was_searched,
        channels=[eeg.names[row] for row in rows],
        were_channels_named=bool(named),
        amplitudes_uv={name: np.sqrt(s.locked[rows].mean(axis=0)) for name, s in spectra.items()},
        counts=epochs.counts,
        peaks=[
            {
                "condition": name,
                "frequency_hz": round(frequency, 3),
                **_measure(
                    group, phased(name, frequency), rows, at, bins, None if was_searched else tries
                ),
            }
            for name, group in spectra.items()
            for frequency, at in zip(driven, bins, strict=True)
        ],
        all_channels=eeg.names,
        snr_maps={
            frequency: np.sqrt(_ratios(overall, at, bins))
            for frequency, at in zip(driven[:_MOST_MAPS], bins, strict=False)
        },
    )


def _usual_window(trials: Sequence[Trial]) -> Window:
    """Without the response to the onset, where the stimulus is long enough to spare it."""
    length_s = round(float(np.percentile([trial.duration_s for trial in trials], 10)), 2)
    return (1.0 if length_s >= 4 else 0.0), min(length_s, 120)


def _spectra(trials: Sequence[Trial], window: Window, size: int, bins: int) -> _Spectra:
    total, power = np.zeros(1, complex), np.zeros(1)
    for epoch in each_filtered(trials, [window] * len(trials), None, 0):
        taper = signal.get_window("hann", epoch.shape[1])
        spectrum = fft.rfft(signal.detrend(epoch) * (2 * taper / taper.sum()), size)[:, :bins]
        total, power = total + spectrum, power + np.square(np.abs(spectrum))
    return _Spectra(np.square(np.abs(total / len(trials))), power / len(trials), len(trials))


def _around(at: int, driven: Sequence[int], count: int) -> Any:
    near = at + _PADDING * _NEIGHBOURS
    near = near[(near >= 2 * _PADDING) & (near < count)]
    clear = [each for each in near if all(abs(each - other) >= 2 * _PADDING for other in driven)]
    return np.array(clear) if clear else near


def _ratios(power: Floats, at: int, driven: Sequence[int]) -> Floats:
    return power[..., at] / np.maximum(
        power[..., _around(at, driven, power.shape[-1])].mean(axis=-1), 1e-30
    )


def _measure(
    spectra: _Spectra,
    phased: _Spectra,
    rows: Sequence[int],
    at: int,
    driven: Sequence[int],
    tries: int | None,
) -> dict[str, Any]:
    locked, single = (each[list(rows)].mean(axis=0) for each in spectra[:2])
    ratio, neighbours = float(_ratios(locked, at, driven)), len(_around(at, driven, len(locked)))
    p_value = None
    if tries and spectra.size > 1:
        # A rhythm such as alpha stands above its neighbours too, but its phase is its own. And the
        # response to an onset is locked to it, but is broad. A steady response passes both tests.
        p_narrow = stats.f.sf(ratio, 2, 2 * neighbours)
        of_the_mean, of_each = (power[list(rows), at].mean() for power in phased[:2])
        scatter = max(of_each - of_the_mean, 1e-30) / (phased.size - 1)
        p_locked = stats.f.sf(of_the_mean / scatter, 2, 2 * (phased.size - 1))
        p_value = min(tries * float(max(p_narrow, p_locked)), 1.0)
    return {
        "trials": spectra.size,
        "amplitude_uv": float(np.sqrt(locked[at])),
        "snr": float(np.sqrt(ratio)),
        "p_value": p_value,
        "snr_unlocked": float(np.sqrt(_ratios(single, at, driven))),
    }


def _clearest(spectra: Mapping[str, _Spectra], bins: Sequence[int]) -> int:
    ratios = [
        _ratios(power, at, bins) for each in spectra.values() for power in each[:2] for at in bins
    ]
    return int(np.sum(ratios, axis=0).argmax())


def _strongest_hz(spectra: Mapping[str, _Spectra], hz: Floats, line_hz: float) -> list[float]:
    searched = np.flatnonzero((hz >= max(2, 3 * _PADDING * hz[1])) & (hz < min(45, line_hz - 2)))
    ratios = np.array(
        [
            max(float(_ratios(each.single, at, ()).max()) for each in spectra.values())
            for at in searched
        ]
    )
    peaks = signal.find_peaks(ratios, distance=3 * _PADDING)[0]
    return sorted(
        float(hz[searched[at]]) for at in peaks[np.argsort(-ratios[peaks])][:_MOST_SEARCHED]
    )


def stimulator(epochs: Epochs, options: SpectrumOptions) -> StimulatorTraits:
    wanted = options.frequencies_hz or driven_hz(epochs.dataset.plan)
    return StimulatorTraits(steady_hz=tuple(sorted(set(wanted))))
