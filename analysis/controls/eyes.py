"""Can the classes be told from the EOG, or from slow signals beside the eyes?"""

from collections.abc import Sequence
from functools import cache

import numpy as np

from analysis.controls import judging
from analysis.controls.judging import Trace
from analysis.decoding.centroid import Centroid
from analysis.decoding.decoder import Floats, class_means
from analysis.decoding.folds import Ints
from analysis.decoding.problem import Leader
from analysis.epochs import both_ways, butterworth, each_filtered
from analysis.recording import TooLittleData
from analysis.trials import Trial, Window, unrepaired
from protocols.formats.montage import nearest, positions

ADVICE = "Ask the participant to hold their gaze on the cross, and record the EOG."
_PLACES = ("Fp1", "Fp2", "AF7", "AF8", "F7", "F8", "F9", "F10")
# The least forward component of a channel's direction from the head's centre: F9 has 0.56.
_FRONTAL = 0.55
_BASELINE_S, _STEP_S, _BINS = 0.2, 0.1, 4
# The eyes' field falls steeply away from them. The brain's is as strong further back.
_STEEPER = 1.2
_PATTERN_BAND, _PATTERN_POINTS = (1, 15), 40


def look(leader: Leader) -> Trace:
    trials, design = unrepaired(leader.problem.trials), leader.problem.design
    names, eog_names = trials[0].recording.eeg.names, _shared_eog(trials)
    frontal = _frontal(names)
    if not frontal and not eog_names:
        raise TooLittleData("There is no EOG, and no channel on the forehead.")
    judging.require_enough_stimuli(design)
    sources = ("eeg", "eog") if eog_names else ("eeg",)
    slow = np.concatenate([_slow(trials, leader.window, each) for each in sources], axis=1)
    own = [*frontal, *range(len(names), slow.shape[1])]
    accuracy, p_value = judging.decode(Centroid(""), slow[:, own], design)
    sizes = np.linalg.norm(judging.class_difference(slow, design), axis=1)

    @cache
    def waves() -> Floats:
        parts = [_waves(trials, leader.window, each) for each in sources]
        return np.concatenate(parts, axis=1)

    return Trace(
        accuracy,
        p_value,
        judging.matters(accuracy, p_value, leader.score)
        and any(_grows_forwards(sizes, names, frontal, row) for row in own),
        f"Signals below 5 Hz at {judging.listed([*eog_names, *(names[i] for i in frontal)])}",
        f"Eye movements alone give {accuracy:.0%}",
        lambda train: _patterns(waves()[train], design.labels[train], own, len(names)),
    )


def _shared_eog(trials: Sequence[Trial]) -> tuple[str, ...]:
    found = {trial.recording.eog.names if trial.recording.eog else () for trial in trials}
    return found.pop() if len(found) == 1 else ()


def _frontal(names: Sequence[str]) -> list[int]:
    placed = positions(names)
    near = dict.fromkeys(name for place in _PLACES for name in nearest(names, place, 1))
    return [names.index(name) for name in near if placed[name][1] >= _FRONTAL]


def _slow(trials: Sequence[Trial], window: Window, source: str) -> Floats:
    """Trials by channels by µV: the mean in each part of the window, and last its unsteadiness.

    Means take the place of a filter, which would smear a later saccade back into the window.
    """
    before_s = min(window[0], 0)
    baselines = each_filtered(
        trials, [(before_s - _BASELINE_S, before_s)] * len(trials), None, 0, source
    )
    bins = int(np.clip((window[1] - window[0]) / _STEP_S, 1, _BINS))
    steps = bins * max(round((window[1] - window[0]) / _STEP_S / bins), 1)
    features = []
    epochs = each_filtered(trials, [window] * len(trials), None, 0, source)
    for baseline, epoch in zip(baselines, epochs, strict=True):
        edges = np.linspace(0, epoch.shape[1], steps + 1).astype(int)
        means = np.add.reduceat(epoch, edges[:-1], axis=1) / np.maximum(np.diff(edges), 1)
        parts = means.reshape(len(means), bins, -1).mean(axis=2) - baseline.mean(axis=1)[:, None]
        features.append(np.column_stack([parts, means.std(axis=1)]))
    return np.nan_to_num(features, posinf=0, neginf=0)


def _grows_forwards(sizes: Floats, names: Sequence[str], frontal: list[int], row: int) -> bool:
    """Whether one of the channels with the largest difference has less just behind it."""
    if sizes[row] <= 0.8 * sizes[[*frontal, *range(len(names), len(sizes))]].max():
        return False
    sites = [row] if row < len(names) else frontal
    behind = [index for site in sites for index in judging.beside(names, frontal, site)]
    return bool(sizes[row] > _STEEPER * sizes[behind].max(initial=0))


def _waves(trials: Sequence[Trial], window: Window, source: str) -> Floats:
    apply = both_ways(butterworth(_PATTERN_BAND, getattr(trials[0].recording, source).rate_hz))
    epochs = each_filtered(trials, [window] * len(trials), apply, 2, source)
    return np.nan_to_num(
        [e[:, np.linspace(0, e.shape[1] - 1, _PATTERN_POINTS).astype(int)] for e in epochs]
    )


def _patterns(waves: Floats, labels: Ints, own: list[int], channels: int) -> Floats:
    """How the EEG follows the eyes' signals: between the classes, and from trial to trial."""
    patterns = []
    for each in (class_means(waves, labels), waves):
        series = (each - each.mean(axis=0)).swapaxes(0, 1).reshape(waves.shape[1], -1)
        patterns.append(series[:channels] @ judging.main_patterns(series[own].T, 2))
    return np.hstack(patterns)
