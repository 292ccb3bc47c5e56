"""The response that follows each wrist's modulation: proof of the stimulus, and a feature."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.decoding.csp import Csp, fit_csp_lda, log_variances
from analysis.decoding.decoder import Arrays, Floats, Learner
from analysis.decoding.folds import Ints
from analysis.decoding.problem import Problem
from analysis.epochs import cut
from analysis.options import SelectiveOptions
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Comparison, Section, Table
from analysis.shared_steps import Analysis
from protocols.formats.montage import nearest

_NEIGHBOURS_HZ = np.array([-2, -1.5, -1, 1, 1.5, 2])
# Noise alone passes this about once in a hundred sessions.
_CLEAR_RATIO = 7.0
_SAME_LINE_HZ = 1.0


@dataclass(frozen=True)
class _CspWithAmplitudes(Learner):
    """Each input is a flattened covariance, followed by one amplitude per wrist."""

    csp: Csp

    @property
    def method(self) -> str:
        return "CSP with the steady-state amplitudes added, LDA"

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        size = round((features.shape[1] - 2) ** 0.5)
        filters = self.csp.filters(features[:, :-2].reshape(-1, size, size), labels)
        return {"filters": filters} | fit_csp_lda(_joined(filters, features), labels)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        return super().decide(fitted, _joined(fitted["filters"], features))


def _joined(filters: Floats, features: Floats) -> Floats:
    return np.hstack([log_variances(filters, features[:, :-2]), features[:, -2:]])


def report(
    analysis: Analysis, section: Section, decoder: Csp, inputs: Floats, problem: Problem
) -> None:
    options, names, rate_hz = analysis.options, analysis.dataset.channels, analysis.dataset.rate_hz
    assert isinstance(options, SelectiveOptions)
    wrists = {"left": (options.left_hz, "C4"), "right": (options.right_hz, "C3")}
    if not nearest(names, "C3", 1) or max(options.left_hz, options.right_hz) + 2 >= rate_hz / 2:
        raise TooLittleData("It needs channels of known place, at a high enough sampling rate.")
    sites = [nearest(names, place, 3) for _, place in wrists.values()]
    weights = np.array([np.isin(names, site) / len(site) for site in sites])
    waves = np.array([weights @ cut([trial], decoder.window)[0] for trial in problem.trials])
    waves = (waves - waves.mean(axis=-1, keepdims=True)) * np.hanning(waves.shape[-1])
    times_s = np.arange(waves.shape[-1]) / rate_hz

    def amplitudes_uv(wave: Floats, frequencies_hz: Floats) -> Floats:
        return (
            4
            / len(times_s)
            * np.abs(wave @ np.exp(-2j * np.pi * np.outer(times_s, frequencies_hz)))
        )

    figure, axes = figures.panels(1, 2, 2.4, sharey=True)
    rows, per_trial = [], []
    pickup_hz = analysis.findings.control("stimulator").figures.get("pickup_hz", [])
    for index, (wrist, (frequency_hz, _)) in enumerate(wrists.items()):
        average, shown_hz = waves[:, index].mean(axis=0), np.arange(15, min(35, rate_hz / 2), 0.1)
        peak, *around = amplitudes_uv(average, frequency_hz + np.array([0, *_NEIGHBOURS_HZ]))
        ratio = float(peak**2 / max(np.mean(np.square(around)), 1e-30))
        is_pickup = any(abs(each - frequency_hz) < _SAME_LINE_HZ for each in pickup_hz)
        found = "pickup" if is_pickup else "response" if ratio >= _CLEAR_RATIO else "nothing"
        rows.append((wrist, frequency_hz, ", ".join(sites[index]), float(peak), ratio, found))
        per_trial.append(amplitudes_uv(waves[:, index], np.array([frequency_hz])))
        axes[index].plot(shown_hz, amplitudes_uv(average, shown_hz))
        axes[index].axvline(frequency_hz, color="grey", linestyle=":", linewidth=1)
        axes[index].set(
            title=f"{wrist.capitalize()} wrist, at {rows[-1][2]}", xlabel="Frequency (Hz)"
        )
        if is_pickup or (found == "nothing" and analysis.dataset.session):
            there = "The peak is electrical pickup" if is_pickup else "There is no clear response"
            analysis.findings.warnings.append(
                f"{there} at {frequency_hz:g} Hz, so nothing in the EEG shows that the {wrist} "
                "wrist was stimulated."
            )
    axes[0].set_ylabel("Amplitude (µV)")
    columns = ("wrist", "Hz", "channels", "amplitude (µV)", "power over neighbours", "found")
    section.add(
        figures.picture(figure, "The spectrum of the average trial, over the opposite hemisphere."),
        Table(
            "steady-state",
            f"A ratio over {_CLEAR_RATIO:g} counts as the brain's response, unless the peak is "
            "alike in every channel, with no lag.",
            columns,
            rows,
        ),
    )
    reduced = decoder.project(decoder.adapt(inputs), inputs)
    joined = np.hstack([reduced.reshape(len(inputs), -1), *per_trial])
    comparison = Comparison.of(analysis.score(_CspWithAmplitudes(decoder), joined, problem))
    analysis.findings.comparisons.append(replace(comparison, is_held_out=reduced is inputs))
    analysis.findings.figures["study"]["steady_state_ratio"] = {row[0]: row[4] for row in rows}
    analysis.findings.figures["study"]["steady_state"] = {row[0]: row[5] for row in rows}
