"""`average`: the response that is locked to an event, with no classifier."""

from collections import Counter
from itertools import pairwise

import numpy as np

from analysis.average.artefact import bridged, find_artefact
from analysis.average.showing import show
from analysis.average.waves import average
from analysis.epochs import within_reach
from analysis.groups import grouped
from analysis.options import AverageOptions
from analysis.recording import TooLittleData
from analysis.shared_steps import Analysis
from analysis.trials import Trial, Window, recorded

# Wide enough for an N20 where the amplifier is fast enough for one.
_BAND = (0.5, 1000.0)
_BEFORE_S, _AFTER_S = 0.1, 0.8
_SOONEST_S, _SLOWEST_FOR_EARLY_HZ = 0.008, 1000


def report(analysis: Analysis) -> None:
    dataset, options, findings = analysis.dataset, analysis.options, analysis.findings
    assert isinstance(options, AverageOptions)
    trials = analysis.trials(analysis.classes())
    window = dataset.spec.window_s or _usual_window(trials)
    band = within_reach(dataset.spec.band_hz or _BAND, dataset.rate_hz)
    trials = analysis.undisturbed(recorded(trials, window, findings.dropped), window)
    if len(trials) < 2 or (window[1] - window[0]) * dataset.rate_hz < 4:
        raise TooLittleData("Fewer than two trials have EEG throughout a window of four samples.")
    analysis.on_progress(0.2, "Averaging")
    artefact = find_artefact(trials) if options.artefact_s == "find" else options.artefact_s
    artefact = None if isinstance(artefact, str) else artefact
    if artefact:
        trials = bridged(trials, artefact)
    before_s = min(artefact[0], 0) if artefact else 0
    baseline = options.baseline_s or ((window[0], before_s) if window[0] < before_s else None)
    groups, line_hz = grouped(dataset, trials, options.by), dataset.line_frequency_hz
    rejected = Counter[str]()
    waves = average(groups, window, band, line_hz, baseline, options.reject_uv, rejected)
    for reason, count in rejected.items():
        analysis.note_rejected(reason, count, len(trials))
    if not waves.groups:
        raise TooLittleData(f"Every trial swings by more than {options.reject_uv:g} µV.")
    analysis.on_progress(0.5, "Finding peaks and clusters")
    from_s = max(_SOONEST_S, artefact[1] + 0.001) if artefact else _SOONEST_S
    # What is locked to an answer can come before it.
    from_s = window[0] if "response" in dataset.spec.event or window[1] <= from_s else from_s
    show(waves, options, from_s, findings)
    findings.figures["average"] |= {
        "window_s": window,
        "band_hz": band,
        "artefact_s": artefact,
        "from_s": from_s,
    }
    findings.methods.append(_method(window, band, line_hz, baseline, artefact))
    is_early = any(0 < each["latency_s"] < 0.035 for each in findings.figures["average"]["peaks"])
    if is_early and (dataset.rate_hz < _SLOWEST_FOR_EARLY_HZ or band[1] < 200):
        findings.warnings.append(
            f"With EEG at {dataset.rate_hz:g} Hz, filtered below {band[1]:g} Hz, a peak before 35 "
            "ms "
            "is blurred, and may be the stimulator's own artefact. Record at 1000 Hz or more."
        )


def _usual_window(trials: list[Trial]) -> Window:
    """It ends before the next event's baseline begins."""
    gaps_s = [b.onset_s - a.onset_s for a, b in pairwise(trials) if a.recording is b.recording]
    gap_s = max(float(np.median(gaps_s)), 0.1) if gaps_s else np.inf
    before_s = round(min(_BEFORE_S, 0.2 * gap_s), 3)
    return -before_s, round(min(_AFTER_S, gap_s - before_s), 3)


def _method(
    window: Window, band: Window, line_hz: float, baseline: Window | None, artefact: Window | None
) -> str:
    def ms(span: Window) -> str:
        return f"from {1000 * span[0]:.4g} to {1000 * span[1]:.4g} ms"

    bridge = f"The stimulus artefact, {ms(artefact)}, was bridged by a line. " if artefact else ""
    level = f"Each trial's mean {ms(baseline)} was subtracted. " if baseline else ""
    return (
        f"{bridge}EEG was filtered at {band[0]:g}–{band[1]:.4g} Hz (zero-phase Butterworth, order "
        f"4) with a notch at {line_hz:g} Hz, and averaged {ms(window)}, with the reference as "
        f"recorded. {level}Intervals are Student's. A peak of the global field power counts if "
        "none of 59 averages with random signs reaches its height, anywhere in the window."
    )
