"""`spectrum`: the steady response at the frequencies that were driven."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, signal, stats

from analysis.controls.pickup import find_pickup
from analysis.decoding.decoder import Floats
from analysis.driven import driven_hz
from analysis.epochs import each_filtered
from analysis.groups import grouped
from analysis.options import SpectrumOptions
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Control, Picture, Section, Table
from analysis.shared_steps import Analysis
from analysis.trials import Trial, Window, recorded
from protocols.formats.channels import find_channels

# In steps of one over the window's length. A Hann window's bins are independent two steps apart.
_NEIGHBOURS = np.array([-11, -9, -7, -5, -3, 3, 5, 7, 9, 11])
_PADDING, _SHORTEST_S = 8, 0.5
# A faster carrier is felt as a buzz, which the EEG does not follow.
_MOST_DRAWN, _MOST_SEARCHED = 6, 3


class _Spectra(NamedTuple):
    """Power by channel and frequency: of the trials' average, and of single trials on average."""

    locked: Floats
    single: Floats
    size: int


def report(analysis: Analysis) -> None:
    dataset, options, findings = analysis.dataset, analysis.options, analysis.findings
    assert isinstance(options, SpectrumOptions)
    trials = analysis.trials(analysis.classes())
    window = dataset.spec.window_s or _usual_window(trials)
    trials = analysis.undisturbed(recorded(trials, window, findings.dropped), window)
    if not trials or (length_s := window[1] - window[0]) < _SHORTEST_S:
        raise TooLittleData(f"No trial has EEG throughout a window of {_SHORTEST_S:g} s or more.")
    analysis.on_progress(0.2, "Computing spectra")
    eeg = trials[0].recording.eeg
    driven = sorted(set(options.frequencies_hz or driven_hz(dataset.plan)))
    if beyond := [f"{each:g}" for each in driven if each >= 0.48 * eeg.rate_hz]:
        findings.warnings.append(
            f"EEG at {eeg.rate_hz:g} Hz holds nothing at {', '.join(beyond)} Hz."
        )
    driven = [each for each in driven if each < 0.48 * eeg.rate_hz]
    size = _PADDING * round(length_s * eeg.rate_hz)
    hz = fft.rfftfreq(size, 1 / eeg.measured_rate_hz)
    hz = hz[hz <= max(driven, default=45) + 5 + 12 / length_s]
    groups = grouped(dataset, trials, options.by)
    spectra = {name: _spectra(own, window, size, len(hz)) for name, own in groups.items()}
    if is_searched := not driven:
        driven = _strongest_hz(spectra, hz, dataset.line_frequency_hz)
        findings.warnings.append(
            "No driven frequency is known, so the clearest peaks are shown, without p-values. Name "
            "them with the option frequencies_hz."
        )
    bins = [int(np.abs(hz - each).argmin()) for each in driven]
    chosen = find_channels(options.channels, eeg.names)
    if len(chosen) < len(options.channels):
        findings.warnings.append(f"Some of {', '.join(options.channels)} are missing or bad.")
    rows = chosen or [_clearest(spectra, bins)] if bins else [0]
    tries = 1 if chosen else len(eeg.names)
    peaks = [
        {
            "condition": name,
            "frequency_hz": round(each, 3),
            **_measure(own, rows, at, bins, None if is_searched else tries),
        }
        for name, own in spectra.items()
        for each, at in zip(driven, bins, strict=True)
    ]
    shown = [eeg.names[row] for row in rows]
    findings.figures["spectrum"] = {"window_s": window, "channels": shown, "peaks": peaks}
    findings.opening.append(section := Section("Response at the driven frequencies"))
    section.add(_picture(spectra, hz, rows, driven, shown, bool(chosen)), table_of(peaks))
    section.add(*_maps(spectra, bins, driven, eeg.names))
    findings.controls = [_pickup(trials, groups, driven, dataset.line_frequency_hz)]
    findings.summary += [
        f"{'/'.join(options.by)} {p['condition']}: {p['amplitude_uv']:.2f} µV at "
        f"{p['frequency_hz']:g} Hz, "
        f"{p['snr']:.1f} times the noise.".strip()
        for p in sorted(peaks, key=lambda each: -each["snr"])[:6]
    ]
    findings.methods.append(
        f"Trials were averaged from {window[0]:g} to {window[1]:g} s, and transformed with a Hann "
        "window. The signal-to-noise ratio is the amplitude over the RMS of up to ten neighbouring "
        "bins, without those of other driven frequencies. Its p-value is from the F distribution"
        + ("." if chosen else ", multiplied by the number of channels that could have been shown.")
    )


def table_of(peaks: Sequence[Mapping[str, Any]]) -> Table:
    keys = ("condition", "frequency_hz", "trials", "amplitude_uv", "snr", "p_value", "snr_unlocked")
    columns = ("condition", "Hz", "trials", "amplitude (µV)", "SNR", "p", "SNR of single trials")
    caption = "The last column also shows a response whose phase differs from trial to trial."
    return Table("spectrum", caption, columns, [[each[key] for key in keys] for each in peaks])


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
    spectra: _Spectra, rows: Sequence[int], at: int, driven: Sequence[int], tries: int | None
) -> dict[str, Any]:
    locked, single = (each[list(rows)].mean(axis=0) for each in spectra[:2])
    ratio, neighbours = float(_ratios(locked, at, driven)), len(_around(at, driven, len(locked)))
    return {
        "trials": spectra.size,
        "amplitude_uv": float(np.sqrt(locked[at])),
        "snr": float(np.sqrt(ratio)),
        "p_value": tries and min(tries * float(stats.f.sf(ratio, 2, 2 * neighbours)), 1.0),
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


def _picture(
    spectra: Mapping[str, _Spectra],
    hz: Floats,
    rows: Sequence[int],
    driven: Sequence[float],
    channels: Sequence[str],
    were_named: bool,
) -> Picture:
    drawn = dict(list(spectra.items())[:_MOST_DRAWN])
    shown = hz >= min(driven, default=4) / 2
    lines = -(-len(drawn) // 3)
    figure, axes = figures.panels(
        lines, -(-len(drawn) // lines), 0.6 + 1.9 * lines, sharex=True, sharey=True
    )
    for each, (name, own) in zip(axes, drawn.items(), strict=False):
        for frequency_hz in driven:
            each.axvline(frequency_hz, color=figures.COLOURS[1], linewidth=4, alpha=0.2)
        each.plot(hz[shown], np.sqrt(own.locked[list(rows)].mean(axis=0))[shown], linewidth=1)
        each.set_title(f"{name[:30]} ({own.size})")
    for unused in axes[len(drawn) :]:
        unused.set_axis_off()
    figure.supxlabel("Frequency (Hz)", fontsize=9)
    figure.supylabel("Amplitude (µV)", fontsize=9)
    why = "" if were_named else ", the channel with the clearest response"
    more = f" Only {len(drawn)} of {len(spectra)} are drawn." * (len(spectra) > len(drawn))
    return figures.picture(
        figure, f"The spectrum of the average at {', '.join(channels)}{why}.{more}"
    )


def _maps(
    spectra: Mapping[str, _Spectra],
    bins: Sequence[int],
    driven: Sequence[float],
    names: Sequence[str],
) -> list[Picture | str]:
    power = np.mean([each.locked for each in spectra.values()], axis=0)
    maps = {
        f"{hz:.4g} Hz": np.sqrt(_ratios(power, at, bins))
        for hz, at in zip(driven[:5], bins, strict=False)
    }
    return [figures.scalp_maps(maps, names, "SNR", "Over all conditions.")] if maps else []


def _pickup(
    trials: Sequence[Trial],
    groups: Mapping[str, Sequence[Trial]],
    driven: Sequence[float],
    line_hz: float,
) -> Control:
    if len(trials) < len(groups) + 3:
        return Control("stimulator", note="There are too few trials.")
    codes = {id(trial): code for code, own in enumerate(groups.values()) for trial in own}
    found = find_pickup(trials, np.array([codes[id(each)] for each in trials]), driven, line_hz)
    listed = ", ".join(f"{each.frequency_hz:g}" for each in found)
    statement = (
        f"The signal at {listed} Hz is in phase across the cap, as a stimulator's pickup is: it "
        "may "
        "not come from the brain. Record with the stimulator off the skin, to tell."
    )
    return Control(
        *("stimulator", bool(found), True, "Steady pickup.", statement * bool(found)),
        figures={"pickup_hz": [each.frequency_hz for each in found]},
    )
