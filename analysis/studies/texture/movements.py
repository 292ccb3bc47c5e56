"""Cutting each minute of touch into strokes, and describing them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from analysis.arrays import Floats
from analysis.epochs.selection import Epochs
from analysis.epochs.trials import Trial, span_of
from analysis.epochs.windows import equal_windows
from analysis.preprocessing.strokes import pressing, stroke_starts
from analysis.unavailable import TooLittleData

_SHORTEST_S = 0.2
_PLOTTED_S, _PLOTTED_HZ = 10.0, 60


@dataclass(frozen=True)
class Touch:
    """One minute's strokes. `means` are their rate in Hz, length in ms and peak force in N.

    The smoothed force is that of its first seconds, and `cuts_s` are the strokes' starts in them.
    """

    condition: str
    strokes: int
    means: tuple[float | None, ...]
    times_s: Floats
    force_n: Floats
    cuts_s: Floats


def cut_into_strokes(epochs: Epochs) -> Epochs:
    """From each steepest rise of the normal force to the next. With no force, into seconds."""
    pieces: list[Trial] = []
    warnings = []
    for stimulus in epochs.trials:
        if stimulus.recording.force is None:
            warnings.append("There is no force signal, so trials are windows of 1 s, not strokes.")
            pieces += equal_windows(stimulus, 1)
            continue
        strokes = _strokes_of(stimulus)
        pieces += strokes
        if not strokes:
            warnings.append(f"No strokes were found in the force of {stimulus.condition}.")
        start_s, stop_s = span_of(stimulus, None)
        if any(a < stop_s and start_s < b for a, b in stimulus.recording.force_saturated_s):
            warnings.append(
                f"The force sensor saturated in {stimulus.condition}; its forces are unreliable."
            )
    cut = epochs.cut_into(pieces, "no stroke was found in it").with_warnings(*warnings)
    return cut.keeping(filter(_is_whole, pieces), "a stroke under 0.2 s, or a gap in its force")


def describe_touches(stimuli: Sequence[Trial]) -> list[Touch]:
    measured = [stimulus for stimulus in stimuli if stimulus.recording.force]
    if not measured:
        raise TooLittleData("There is no force signal.")
    return sorted(map(_touch_of, measured), key=lambda touch: touch.condition)


def _touch_of(stimulus: Trial) -> Touch:
    assert stimulus.recording.force
    rate_hz = stimulus.recording.force.rate_hz
    strokes = list(filter(_is_whole, _strokes_of(stimulus)))
    lengths_s = np.array([stroke.duration_s for stroke in strokes])
    peaks_n = np.array([np.abs(_normal_force(s, s.duration_s)[1]).max() for s in strokes], float)
    measures = 1 / lengths_s, 1000 * lengths_s, peaks_n
    times_s, fz = _normal_force(stimulus, min(_PLOTTED_S, stimulus.duration_s))
    cuts_s = np.array([stroke.onset_s for stroke in strokes]) - stimulus.onset_s
    step = max(int(rate_hz / _PLOTTED_HZ), 1)
    return Touch(
        condition=stimulus.condition,
        strokes=len(strokes),
        means=tuple(float(values.mean()) if strokes else None for values in measures),
        times_s=times_s[::step] - stimulus.onset_s,
        force_n=(pressing(fz, rate_hz) if len(fz) > 10 else fz)[::step],
        cuts_s=cuts_s[cuts_s < _PLOTTED_S],
    )


def _strokes_of(stimulus: Trial) -> list[Trial]:
    assert stimulus.recording.force
    times_s, fz = _normal_force(stimulus, stimulus.duration_s)
    cuts_s = times_s[stroke_starts(fz, stimulus.recording.force.rate_hz)].tolist()
    return [replace(stimulus, onset_s=a, duration_s=b - a) for a, b in pairwise(cuts_s)]


def _is_whole(stroke: Trial) -> bool:
    force = stroke.recording.force
    return not force or (stroke.duration_s >= _SHORTEST_S and force.covers(*span_of(stroke, None)))


def _normal_force(trial: Trial, length_s: float) -> tuple[Floats, Floats]:
    """Times and Fz, from the trial's onset."""
    force = trial.recording.force
    assert force
    span = slice(force.index_at(trial.onset_s), force.index_at(trial.onset_s + length_s))
    return force.times_s[span], force.data[force.names.index("Fz"), span]
