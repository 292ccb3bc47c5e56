"""Cutting each minute of touch into strokes, and describing them."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from analysis.decoding.decoder import Floats
from analysis.recording import TooLittleData
from analysis.report import figures
from analysis.report.content import Findings, Section
from analysis.strokes import pressing, stroke_starts
from analysis.studies.texture import tables
from analysis.studies.windows import equal_windows
from analysis.trials import Trial

_SHORTEST_S = 0.2
_PLOTTED_S, _PLOTTED_HZ = 10.0, 60


def cut_trials(stimuli: Sequence[Trial], findings: Findings) -> list[Trial]:
    trials: list[Trial] = []
    for stimulus in stimuli:
        if (force := stimulus.recording.force) is None:
            findings.warnings.append(
                "There is no force signal, so trials are windows of 1 s, not strokes."
            )
            trials += equal_windows(stimulus, 1)
            continue
        times_s, fz = _normal_force(stimulus, 0, stimulus.duration_s)
        cuts_s = times_s[stroke_starts(fz, force.rate_hz)].tolist()
        if len(cuts_s) < 2:
            findings.warnings.append(f"No strokes were found in the force of {stimulus.condition}.")
        for start_s, stop_s in pairwise(cuts_s):
            if stop_s - start_s < _SHORTEST_S or not force.covers(start_s, stop_s):
                findings.dropped["a stroke under 0.2 s, or a gap in its force"] += 1
            else:
                trials.append(replace(stimulus, onset_s=start_s, duration_s=stop_s - start_s))
        spans_s = stimulus.recording.force_saturated_s
        if any(a < times_s[-1] and times_s[0] < b for a, b in spans_s if len(times_s)):
            findings.warnings.append(
                f"The force sensor saturated in {stimulus.condition}; its forces are unreliable."
            )
    if any(stimulus.recording.force for stimulus in stimuli):
        findings.methods.append(
            "Trials run from one steepest rise of the normal force to the next."
        )
    return trials


def report(
    section: Section, stimuli: Sequence[Trial], strokes: Sequence[Trial], findings: Findings
) -> None:
    measured = sorted((s for s in stimuli if s.recording.force), key=lambda s: s.condition)
    if not measured:
        raise TooLittleData("There is no force signal.")
    rows, lines = [], -(-min(len(measured), 18) // 3)
    figure, axes = figures.panels(lines, 3, 0.5 + 1.15 * lines, sharex=True)
    for index, stimulus in enumerate(measured):
        own = [stroke for stroke in strokes if stroke.stimulus == stimulus.stimulus]
        lengths_s = [stroke.duration_s for stroke in own]
        peaks_n = [float(np.abs(_normal_force(s, 0, s.duration_s)[1]).max()) for s in own]
        means = [
            float(np.mean(v)) if own else None
            for v in (1 / np.array(lengths_s), 1000 * np.array(lengths_s), peaks_n)
        ]
        rows.append((stimulus.condition, *means, len(own)))
        times_s, fz = _normal_force(stimulus, 0, min(_PLOTTED_S, stimulus.duration_s))
        if index < len(axes) and len(fz) > 10 and stimulus.recording.force:
            smooth = pressing(fz, stimulus.recording.force.rate_hz)
            step = max(int(stimulus.recording.force.rate_hz / _PLOTTED_HZ), 1)
            axes[index].plot(times_s[::step] - stimulus.onset_s, smooth[::step], linewidth=1)
            cuts_s = [s.onset_s for s in own if s.onset_s < times_s[-1]]
            axes[index].plot(
                np.array(cuts_s) - stimulus.onset_s,
                np.interp(cuts_s, times_s, smooth),
                "v",
                markersize=4,
            )
            axes[index].set_title(stimulus.condition, fontsize=8.5)
    for unused in axes[len(measured) :]:
        unused.set_axis_off()
    figure.supxlabel("Time from the start of touch (s)", fontsize=9)
    figure.supylabel("Normal force (N)", fontsize=9)
    findings.figures["study"]["movements"] = {row[0]: row[1:] for row in rows}
    section.add(
        figures.picture(
            figure,
            "The start of each condition. Check by eye that each stroke has one cut (triangle).",
        ),
        tables.movements([findings.figures["study"]]),
    )


def _normal_force(trial: Trial, start_s: float, stop_s: float) -> tuple[Floats, Floats]:
    force = trial.recording.force
    assert force
    span = slice(force.index_at(trial.onset_s + start_s), force.index_at(trial.onset_s + stop_s))
    return force.times_s[span], force.data[force.names.index("Fz"), span]
