"""ERD and ERS curves and maps, and R-squared between classes."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import uniform_filter1d

from analysis.decoding.decoder import Floats
from analysis.epochs import Band, band_epochs, cut
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Section
from analysis.shared_steps import Problem
from analysis.trials import Trial, Window, codes_of, recorded
from protocols.formats.montage import nearest

REFERENCE = (-2.0, -1.2)
_SHOWN = (-2.5, 5.5)
_STEP_S = 0.2


def laplacians(names: Sequence[str]) -> dict[str, Floats]:
    """Weights that take the four nearest neighbours' mean from the channel at C3, and at C4."""
    weights = {}
    for place in ("C3", "C4"):
        if not (found := nearest(names, place, 1)):
            raise TooLittleData("No channel has a known place, so C3 and C4 cannot be found.")
        centre, *around = nearest(names, place, 5)
        weight = np.array([(n == centre) - (n in around) / max(len(around), 1) for n in names])
        weights[place if found[0] == place else f"{centre}, nearest {place}"] = weight
    return weights


def relative_power(epochs: Floats, times_s: Floats) -> Floats:
    """Per cent change of the trials' mean power from the reference interval's: ERD is negative."""
    power = np.square(epochs).mean(axis=0, dtype=float)
    reference = power[..., (times_s >= REFERENCE[0]) & (times_s < REFERENCE[1])]
    return 100 * (power / np.maximum(reference.mean(axis=-1, keepdims=True), 1e-30) - 1)


def r_squared(first: Floats, second: Floats) -> Floats:
    """The share of the variance along the first axis that the class explains."""
    both = np.concatenate([first, second])
    weight = len(first) * len(second) / len(both) ** 2
    return (
        weight
        * (first.mean(axis=0) - second.mean(axis=0)) ** 2
        / np.maximum(both.var(axis=0), 1e-30)
    )


def report_power(section: Section, problem: Problem, band: Band, window: Window) -> None:
    trials = _long_trials(problem)
    eeg, labels = trials[0].recording.eeg, codes_of(trials, problem.classes)
    stride = max(int(eeg.rate_hz / (4 * band[1])), 1)
    epochs = band_epochs(trials, _SHOWN, band, stride)
    times_s = _SHOWN[0] + np.arange(epochs.shape[2]) * stride / eeg.rate_hz
    during = (times_s >= window[0]) & (times_s < window[1])
    sites = laplacians(eeg.names)
    figure, axes = figures.panels(1, len(sites), sharey=True)
    for each, (site, weights) in zip(axes, sites.items(), strict=True):
        for code, name in enumerate(problem.classes):
            curve = relative_power(weights.astype(np.float32) @ epochs[labels == code], times_s)
            each.plot(
                times_s,
                uniform_filter1d(curve, max(round(0.5 * eeg.rate_hz / stride), 1)),
                label=name,
            )
        each.axvline(0, color="grey", linewidth=1)
        each.axhline(0, color="grey", linewidth=1)
        each.set(title=site, xlabel="Time from the cue (s)")
    axes[0].set_ylabel("Change in power (%)")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center")
    about = f"Power at {band[0]:g}–{band[1]:g} Hz against {REFERENCE[0]:g} to {REFERENCE[1]:g} s"
    section.add(figures.picture(figure, f"{about}, after a small Laplacian, smoothed over 0.5 s."))
    maps = {
        name: relative_power(epochs[labels == code], times_s)[:, during].mean(axis=1)
        for code, name in enumerate(problem.classes)
    }
    caption = f"{about}, from {window[0]:g} to {window[1]:g} s."
    section.add(figures.scalp_maps(maps, eeg.names, "Change in power (%)", caption, signed=True))


def report_r_squared(section: Section, problem: Problem, band: Band, window: Window) -> None:
    trials = _long_trials(problem)
    eeg, labels = trials[0].recording.eeg, codes_of(trials, problem.classes)
    sites = laplacians(eeg.names)
    weights = np.array(list(sites.values()))
    waves = np.array([weights @ cut([trial], _SHOWN)[0] for trial in trials])
    size, step = round(eeg.rate_hz), round(_STEP_S * eeg.rate_hz)
    frames = sliding_window_view(waves, size, axis=-1)[..., ::step, :]
    frames = (frames - frames.mean(axis=-1, keepdims=True)) * np.hanning(size)
    power = np.log(np.abs(np.fft.rfft(frames)[..., 4:41]) ** 2 + 1e-30)
    shares = r_squared(power[labels == 0], power[labels == 1])
    times_s = _SHOWN[0] + 0.5 + np.arange(shares.shape[1]) * step / eeg.rate_hz
    figure, axes = figures.panels(1, len(sites), sharey=True)
    for each, site, share in zip(axes, sites, shares, strict=True):
        mesh = each.pcolormesh(
            times_s, 4 + np.arange(share.shape[1]), share.T, vmin=0, vmax=shares.max()
        )
        each.set(title=site, xlabel="Time from the cue (s)")
    axes[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(mesh, ax=axes, label="R²")
    pair = " and ".join(problem.classes[:2])
    section.add(
        figures.picture(figure, f"R² between {pair}: log power in 1 s windows, every 200 ms.")
    )
    levels = np.log(np.square(band_epochs(trials, window, band)).mean(axis=2, dtype=float) + 1e-30)
    maps = {
        f"{problem.classes[a]} and {problem.classes[b]}": r_squared(
            levels[labels == a], levels[labels == b]
        )
        for a, b in combinations(range(min(len(problem.classes), 4)), 2)
    }
    section.add(
        figures.scalp_maps(
            maps, eeg.names, "R²", "R² of log power in the classifier's band and window."
        )
    )


def _long_trials(problem: Problem) -> list[Trial]:
    trials = recorded(problem.trials, _SHOWN)
    if {trial.label for trial in trials} != set(problem.classes):
        raise TooLittleData(f"Too few trials have EEG from {_SHOWN[0]:g} to {_SHOWN[1]:g} s.")
    return trials
