"""Can the classes be told from the EOG, or from slow signals beside the eyes?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from analysis.arrays import Floats, Ints, Window
from analysis.controls import judging
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding
from analysis.controls.removal import without_patterns
from analysis.decoding.covariance import strongest_directions, whitening_of, with_ridge
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import Arrays, Learner, class_means, fit_lda
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial, unrepaired
from analysis.preprocessing.filters import butterworth, filtfilt
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData
from protocols.formats.montage import nearest, positions

_PLACES = ("Fp1", "Fp2", "AF7", "AF8", "F7", "F8", "F9", "F10")
# These see less of the eyes, and help to cancel what the brain adds to the others.
_HELPING_PLACES = ("AF3", "AF4", "F3", "F4", "Fz")
# The least forward component of a channel's direction from the head's centre: F9 has 0.56.
_FRONTAL, _FOREHEAD, _ASIDE = 0.55, 0.8, 0.2
_TEMPLES = ("FT7", "FT8", "FC5", "FC6")
# The least upward component of a channel that sees the brain more than the eyes.
_ABOVE = 0.55
_BASELINE_S, _STEP_S, _BINS = 0.2, 0.1, 6
# The eyes' field falls steeply away from them. The brain's is as strong further back.
_BEHIND_RAD, _STEEPER = (0.45, 1.0), 1.5
# The difference there must reach this share of the largest, and this multiple of noise.
_OF_STRONGEST, _OVER_CHANCE = 0.5, 3.5
_PATTERN_BAND, _PATTERN_POINTS = (1, 15), 40
_FILTERS, _RIDGE, _SHRINKAGE = 2, 0.01, 0.2


@dataclass(frozen=True)
class _Gaze(Learner):
    """LDA on the course of the two sources that differ most, and on the eyes' unsteadiness."""

    @property
    def method(self) -> str:
        return "spatial filters and LDA on slow signals"

    def adapt(self, inputs: Floats) -> Arrays:
        covariance = _covariance(_clipped(inputs[..., :-1], inputs[..., :-1]))
        white = strongest_directions(covariance, len(covariance), whiten=True)
        unsteady = _unsteadiness(inputs)
        scale = np.array([unsteady.mean(), unsteady.std() + 1e-12])
        return {"white": white, "usual": white.T @ inputs[..., :-1], "scale": scale}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        courses = _clipped(adapted["white"].T @ inputs[..., :-1], adapted["usual"])
        unsteady = (_unsteadiness(inputs) - adapted["scale"][0]) / adapted["scale"][1]
        return np.dstack([courses, np.broadcast_to(unsteady[:, None], courses.shape[:2])])

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        means = class_means(features[..., :-1], labels)
        filters = judging.main_patterns((means - means.mean(axis=0)).swapaxes(0, 1), _FILTERS)
        return {"filters": filters} | fit_lda(_filtered(filters, features), labels, _SHRINKAGE)

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        return super().decide(fitted, _filtered(fitted["filters"], features))


def _clipped(courses: Floats, usual: Floats) -> Floats:
    """So that a blink does not outweigh many trials."""
    limits = 3 * 1.48 * np.median(np.abs(usual), axis=0)
    return courses.clip(-limits, limits)


def _covariance(courses: Floats) -> Floats:
    covariance = np.tensordot(courses, courses, ((0, 2), (0, 2))) / courses[:, 0].size
    return with_ridge(covariance, _RIDGE)


def _unsteadiness(inputs: Floats) -> Floats:
    return np.log(inputs[..., -1].mean(axis=1) + 1e-12)


def _filtered(filters: Floats, features: Floats) -> Floats:
    courses = (filters.T @ features[..., :-1]).reshape(len(features), -1)
    return np.column_stack([courses, features[:, 0, -1]])


def look(contrast: Contrast) -> Finding:
    trials, validation = unrepaired(contrast.problem.trials), contrast.problem.validation
    names, eog_names = trials[0].recording.eeg.names, _shared_eog(trials)
    frontal = _beside_the_eyes(names)
    if not frontal and not eog_names:
        raise TooLittleData("There is no EOG, and no pair of channels near the eyes.")
    judging.require_enough_stimuli(validation)
    sources = ("eeg", "eog") if eog_names else ("eeg",)
    slow = np.concatenate([_slow(trials, contrast.window, each) for each in sources], axis=1)
    eog = range(len(names), slow.shape[1])
    used = list(dict.fromkeys(frontal + _frontal(names, _HELPING_PLACES)))
    accuracy, p_value = judging.decode(_Gaze(), slow[:, [*used, *eog]], validation)
    statement = f"Eye movements alone give {contrast.in_words(accuracy)}"
    is_in_the_averages = False
    if contrast.decoded is None:
        p_of_means, is_in_the_averages = _in_the_averages(slow, validation, names, frontal)
        p_value = min(2 * p_value, 2 * p_of_means, 1)
        statement = "The eyes move differently in these conditions"

    @cache
    def waves() -> Floats:
        parts = [_waves(trials, contrast.window, each) for each in sources]
        return np.concatenate(parts, axis=1)

    def patterns(train: Ints) -> Floats:
        return _patterns(waves()[train], validation.labels[train], [*frontal, *eog], len(names))

    # The eyes spoil an average long before they tell single trials apart.
    matters = p_value < judging.LEVEL
    if contrast.decoded:
        matters = judging.matters(accuracy, p_value, contrast)
    channels = judging.channels_text([*eog_names, *(names[row] for row in used)])
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=matters
        and (is_in_the_averages or _is_at_the_eyes(slow, validation, names, frontal)),
        looked_at=f"Signals below 5 Hz at {channels}",
        statement=statement,
        without_it=partial(without_patterns, patterns),
    )


def _shared_eog(trials: Sequence[Trial]) -> tuple[str, ...]:
    """None if it is missing from a part, or is flat or NaN there."""
    signals = {id(trial.recording): trial.recording.eog for trial in trials}.values()
    found = {each.names if each and np.nan_to_num(each.data).std() > 0 else () for each in signals}
    return found.pop() if len(found) == 1 else ()


def _beside_the_eyes(names: Sequence[str]) -> list[int]:
    """Gaze to the side shows only between left and right, so a lone Fz sees none of it."""
    placed = positions(names)

    def has_both_sides(rows: list[int]) -> bool:
        sides = [placed[names[row]][0] for row in rows]
        return min(sides, default=0) < -_ASIDE and max(sides, default=0) > _ASIDE

    rows = _frontal(names, _PLACES)
    if not has_both_sides(rows):
        rows = [row for row in rows if placed[names[row]][1] > _FOREHEAD]
        rows += [names.index(name) for name in _TEMPLES if name in names]
    return (
        rows if has_both_sides(rows) or any(placed[names[r]][1] > _FOREHEAD for r in rows) else []
    )


def _frontal(names: Sequence[str], places: Sequence[str]) -> list[int]:
    placed = positions(names)
    near = dict.fromkeys(name for place in places for name in nearest(names, place, 1))
    return [names.index(name) for name in near if placed[name][1] >= _FRONTAL]


def _slow(trials: Sequence[Trial], window: Window, source: str) -> Floats:
    """Trials by channels by µV: a baseline, the window's parts, and last its unsteadiness.

    Means take the place of a filter, which would smear a later saccade back into the window.
    """
    before = min(window[0], 0) - _BASELINE_S, min(window[0], 0)
    bins = int(np.clip((window[1] - window[0]) / _STEP_S, 1, _BINS))
    steps = bins * max(round((window[1] - window[0]) / _STEP_S / bins), 1)
    baselines, epochs = (
        each_filtered(trials, [span] * len(trials), None, 0, source) for span in (before, window)
    )
    features = []
    for baseline, epoch in zip(baselines, epochs, strict=True):
        edges = np.linspace(0, epoch.shape[1], steps + 1).astype(int)
        means = np.add.reduceat(epoch, edges[:-1], axis=1) / np.maximum(np.diff(edges), 1)
        parts = means.reshape(len(means), bins, -1).mean(axis=2)
        course = np.column_stack([baseline.mean(axis=1), parts])
        features.append(np.column_stack([course - course.mean(axis=1)[:, None], means.std(axis=1)]))
    return np.nan_to_num(features, posinf=0, neginf=0)


def _is_at_the_eyes(
    slow: Floats, validation: CrossValidation, names: Sequence[str], frontal: list[int]
) -> bool:
    """Whether the classes differ more there than further back. EOG rows come last."""
    courses, placed = slow[..., :-1], positions(names)
    # Whitening in place takes out blinks and the reference, and leaves each source where it is.
    local = whitening_of(_covariance(_clipped(courses, courses))) @ courses
    for features, steeper in ((local, 1), (slow[..., -1:], _STEEPER)):
        total, by_chance = (
            each.sum(axis=1) for each in judging.class_variances(features, validation)
        )
        sizes = np.sqrt((total - by_chance).clip(0))
        for row in (*frontal, *range(len(names), len(sizes))):
            behind = _behind(names, placed, names[row]) if row < len(names) else []
            least = max(steeper * sizes[behind].max(initial=0), _OF_STRONGEST * sizes.max())
            if total[row] > _OVER_CHANCE * by_chance[row] and sizes[row] > least:
                return True
    return False


def _in_the_averages(
    slow: Floats, validation: CrossValidation, names: Sequence[str], frontal: list[int]
) -> tuple[float, bool]:
    """The p-value of the classes' averages at the eyes, and whether they differ most there.

    The signals are the EOG, each frontal channel against the cap, and left against right.
    """
    placed = positions(names)
    courses = slow[..., 1:-1] - slow[..., :1]
    courses[:, : len(names)] -= np.median(courses[:, : len(names)], axis=1, keepdims=True)

    def across(rows: Sequence[int]) -> list[Floats]:
        sides = np.array([placed[names[row]][0] for row in rows])
        left, right = (np.array(rows, int)[sign * sides > _ASIDE] for sign in (-1, 1))
        if not len(left) or not len(right):
            return []
        return [courses[:, left].mean(axis=1) - courses[:, right].mean(axis=1)]

    def size(signals: Sequence[Floats]) -> float:
        means = (class_means(signal, validation.labels) for signal in signals)
        return max((float(each.std(axis=0).max()) for each in means), default=0)

    eog = list(courses[:, len(names) :].swapaxes(0, 1))
    at_the_eyes = [courses[:, row] for row in frontal]
    central = [row for row, name in enumerate(names) if name in placed and placed[name][2] > _ABOVE]
    central = [row for row in central if row not in frontal]
    p_value = judging.p_of_means(np.hstack([*eog, *at_the_eyes, *across(frontal)]), validation)
    elsewhere = size([courses[:, row] for row in central])
    is_sideways = size(across(frontal)) > max(_STEEPER * size(across(central)), elsewhere)
    return p_value, is_sideways or size([*eog, *at_the_eyes]) > _STEEPER * elsewhere


def _behind(names: Sequence[str], placed: Mapping[str, Floats], site: str) -> list[int]:
    return [
        index
        for index, name in enumerate(names)
        if name in placed
        and placed[name][1] < placed[site][1]
        and _BEHIND_RAD[0] < np.arccos(np.clip(placed[name] @ placed[site], -1, 1)) < _BEHIND_RAD[1]
        and placed[name][2] > placed[site][2] - 0.1
    ]


def _waves(trials: Sequence[Trial], window: Window, source: str) -> Floats:
    apply = filtfilt(butterworth(_PATTERN_BAND, getattr(trials[0].recording, source).rate_hz))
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


def _of_the_correction(dataset: Dataset) -> str:
    if dataset.derivation and dataset.derivation.corrects_eyes:
        return " That is before the eye correction, which takes out most of it, but seldom all."
    return ""


CONTROL = Control(
    name="eyes",
    cause="the eyes",
    advice=(
        "Ask the participant to hold their gaze on the cross, and record the EOG. The option "
        "eye_correction takes most of the eyes out of the EEG."
    ),
    look=look,
    remark=_of_the_correction,
)
