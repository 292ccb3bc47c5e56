"""Which channels and stretches can be trusted. No label is looked at here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from analysis.recording import Dataset, Recording, Signal
from protocols.formats.channels import amplitude_warning

State = Literal["good", "flat", "railing", "noisy", "line noise", "missing"]
WINDOW_S = 2.0
_WINDOWS = 30
_BAD_SHARE = 0.3
_NOISY_TIMES_MEDIAN = 6.0
_LINE_UV = 25.0


def spectra(
    data: NDArray[np.floating], rate_hz: float
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies, and each channel's power density in one Hann window."""
    taper = np.hanning(data.shape[1])
    centred = np.nan_to_num(data - data[:, :1], posinf=0, neginf=0).astype(float)
    centred -= centred.mean(axis=1, keepdims=True)
    density = 2 * np.abs(np.fft.rfft(centred * taper)) ** 2 / (rate_hz * (taper**2).sum())
    return np.fft.rfftfreq(data.shape[1], 1 / rate_hz).astype(float), density


def channel_states(data: NDArray[np.floating], rate_hz: float, line_hz: float) -> list[State]:
    """One state per row of a couple of seconds of EEG in microvolts."""
    frequencies_hz, density = spectra(data, rate_hz)

    def rms(low_hz: float, high_hz: float) -> NDArray[np.float64]:
        band = (frequencies_hz >= low_hz) & (frequencies_hz <= high_hz)
        return np.sqrt(density[:, band].sum(axis=1) * frequencies_hz[1])

    # Blinks lie below this band, and are no fault of an electrode.
    brain, line = rms(min(7, rate_hz / 8), 40), rms(line_hz - 1.5, line_hz + 1.5)
    usual = float(np.median(brain[brain > 0])) if brain.any() else 0
    at_limit = (data == data.max(axis=1, keepdims=True)) | (data == data.min(axis=1, keepdims=True))
    is_flat = brain <= 0.01 * usual
    rules: dict[State, NDArray[np.bool_]] = {
        "missing": ~np.isfinite(data).all(axis=1),
        "railing": (at_limit.mean(axis=1) > 0.25) & (~is_flat | (np.abs(data[:, 0]) > 1000)),
        "flat": is_flat,
        "noisy": brain > max(_NOISY_TIMES_MEDIAN * usual, 0),
        "line noise": (line > _LINE_UV) & (line > 2 * brain),
    }
    return [next((s for s, hit in rules.items() if hit[row]), "good") for row in range(len(data))]


def clean(dataset: Dataset) -> tuple[Dataset, dict[str, str]]:
    """The dataset without its bad channels and with NaN as gaps, and why each channel is bad.

    Line noise is reported, but its channel is kept, since every analysis filters it out.
    """
    windows = [window for recording in dataset.recordings for window in _windows(recording.eeg)]
    if not windows:
        return dataset, {}
    seen = [channel_states(each, dataset.rate_hz, dataset.line_frequency_hz) for each in windows]
    bad: dict[str, str] = {}
    for name, states in zip(dataset.channels, zip(*seen, strict=True), strict=True):
        faults = Counter(state for state in states if state != "good")
        if faults.total() > _BAD_SHARE * len(states):
            bad[name] = faults.most_common(1)[0][0]
    marked = dataset.session.bad_channels if dataset.session else ()
    bad |= {name: "marked bad" for name in marked if name in dataset.channels}
    good = [name for name in dataset.channels if bad.get(name, "line noise") == "line noise"]
    warning = amplitude_warning_of(dataset.recordings)
    recordings = tuple(_finite(recording, good) for recording in dataset.recordings)
    warnings = (*dataset.warnings, *filter(None, [warning]))
    return replace(dataset, recordings=recordings, warnings=warnings), bad


def amplitude_warning_of(recordings: Sequence[Recording]) -> str | None:
    windows = [window for each in recordings if each.eeg.names for window in _windows(each.eeg)]
    spreads = [
        np.nan_to_num(each.astype(float), posinf=0, neginf=0).std(axis=1) for each in windows
    ]
    return amplitude_warning(float(np.median(spreads))) if spreads else None


def _windows(eeg: Signal) -> list[NDArray[np.float32]]:
    size, total = max(round(WINDOW_S * eeg.rate_hz), 16), len(eeg.times_s)
    starts = np.linspace(0, max(total - size, 0), min(_WINDOWS, total // size)).astype(int)
    return [eeg.data[:, start : start + size] for start in starts]


def _finite(recording: Recording, good: list[str]) -> Recording:
    eeg = recording.eeg.pick(good)
    with np.errstate(invalid="ignore"):
        missing = ~np.isfinite(eeg.data.sum(axis=0))
    if missing.any():
        spans = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
        times_s, last = eeg.times_s, len(eeg.times_s) - 1
        gaps_s = [(float(times_s[max(a - 1, 0)]), float(times_s[min(b, last)])) for a, b in spans]
        eeg = replace(
            eeg,
            data=eeg.data[:, ~missing],
            times_s=times_s[~missing],
            gaps_s=tuple(sorted((*eeg.gaps_s, *gaps_s))),
        )
    return replace(recording, eeg=eeg)
