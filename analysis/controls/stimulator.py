"""Can the classes be told from the signal where the stimulator switches? Is there pickup?"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from scipy import signal

from analysis.arrays import Floats, Ints
from analysis.controls import judging, pickup
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding, Strongest
from analysis.controls.removal import without_patterns
from analysis.decoding.classifier import StimulatorTraits
from analysis.decoding.covariance import whitening_of, with_ridge
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import class_means
from analysis.decoding.scoring import balanced_accuracy, held_out
from analysis.epochs.cutting import cut
from analysis.epochs.trials import Trial, codes_of, unrepaired
from analysis.preprocessing.filters import filtfilt
from analysis.unavailable import TooLittleData, attempt

_LEAST_RATE_HZ = 100
_SPARE_TRIALS = 3
# An amplifier may deliver its samples up to 120 ms late.
_AFTER_SWITCHING = (-0.012, 0.14)
_JUST_BEFORE_S, _SETTLING_S, _NEARBY_S = 0.02, 0.12, 0.012
_FINEST_HZ, _RIDGE = 500, 0.02
_FLIPS, _LEFT_BY_FLIPS = 4, 0.4
# The share of a difference's height that must lie above the filter's edge, as a part of the share
# that a perfect step keeps there.
_SHARP = 0.75


def look(contrast: Contrast) -> Finding:
    if (stimulator := contrast.stimulator) is None:
        raise TooLittleData("This study has no stimulator.")
    finding = attempt(_switching_or_pickup, contrast, stimulator)
    if isinstance(finding, Finding):
        return finding
    if contrast.decoded or len(contrast.trials) < len(contrast.classes) + _SPARE_TRIALS:
        raise TooLittleData(finding.reason)
    if not pickup.can_be_sought(contrast.trials):
        raise TooLittleData(f"{finding.reason} Steady pickup needs a longer stimulus, and a cap.")
    # Pickup spoils a steady response even where no classes can be compared.
    labels = codes_of(contrast.trials, contrast.classes)
    trials = unrepaired(contrast.trials)
    lines = pickup.find_pickup(trials, labels, stimulator.steady_hz, contrast.line_hz)
    return Finding(
        accuracy=None,
        p_value=None,
        tripped=bool(lines),
        looked_at="Steady signals",
        statement=_of_pickup(lines),
        numbers=_numbers_of(lines),
    )


def _of_pickup(lines: Sequence[pickup.Pickup]) -> str:
    return (
        f"A steady signal at {' and '.join(f'{line.frequency_hz:g}' for line in lines[:4])} Hz "
        "reaches the whole cap with no lag, which is electrical pickup from the stimulator"
    )


def _numbers_of(lines: Sequence[pickup.Pickup]) -> dict[str, list[float]]:
    return {
        "pickup_hz": [line.frequency_hz for line in lines],
        "pickup_uv": [line.amplitude_uv for line in lines],
    }


def _switching_or_pickup(contrast: Contrast, stimulator: StimulatorTraits) -> Finding:
    trials, validation = unrepaired(contrast.problem.trials), contrast.problem.validation
    rate_hz = trials[0].recording.eeg.rate_hz
    if rate_hz < _LEAST_RATE_HZ:
        raise TooLittleData(f"It needs a sampling rate of {_LEAST_RATE_HZ} Hz or more.")
    judging.require_enough_stimuli(validation)
    # The brain answers within the same 120 ms, but slowly, so only fast signals are looked at.
    edge_hz = float(np.clip(rate_hz / 8, 35, 80))
    fast_filter = filtfilt(signal.butter(4, edge_hz, "highpass", fs=rate_hz, output="sos"))
    step_share = float(np.abs(fast_filter(np.repeat([[0.0, 1.0]], round(rate_hz), axis=1))).max())
    ends = [replace(trial, onset_s=trial.onset_s + trial.duration_s) for trial in trials]
    fast = np.concatenate(
        [
            _binned(cut(each, _AFTER_SWITCHING, fast_filter, _SETTLING_S), rate_hz)
            for each in (trials, ends)
        ],
        axis=2,
    )
    early = cut(trials, (0, stimulator.too_soon_s)).mean(axis=2, keepdims=True)
    early -= cut(trials, (-_JUST_BEFORE_S, 0)).mean(axis=2, keepdims=True)
    recorded, whitening = np.concatenate([fast, early], axis=2), _whitening(fast)
    features = np.concatenate([whitening @ fast, early], axis=2)
    accuracy, p_value = judging.decode(Strongest(), features.reshape(len(trials), -1), validation)
    switches = (
        judging.matters(accuracy, p_value, contrast)
        and _is_locked(features, validation, accuracy)
        and _is_abrupt(features, (trials, ends), whitening, validation, step_share)
    )
    lines = pickup.find_pickup(trials, validation.labels, stimulator.steady_hz, contrast.line_hz)
    lines_hz = [line.frequency_hz for line in lines]

    @cache
    def steady() -> Floats:
        found = pickup.amplitudes(trials, lines_hz)
        return np.concatenate([found.real, found.imag], axis=2)

    def patterns(train: Ints) -> Floats:
        labels, found = validation.labels[train], []
        if switches:
            means = class_means(recorded[train], labels)
            found.append(judging.main_patterns(means.swapaxes(0, 1), len(means)))
        if lines:
            means = class_means(steady()[train], labels)
            parts = means if all(line.is_locked for line in lines) else steady()[train]
            found.append(judging.main_patterns(parts.swapaxes(0, 1), max(len(lines), len(means))))
        return np.hstack(found)

    statement = f"The stimulator's switching artefact alone gives {contrast.in_words(accuracy)}"
    if lines and not switches:
        statement = _of_pickup(lines)
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=bool(switches or lines),
        looked_at=(
            f"Signals above {edge_hz:.0f} Hz up to 120 ms after each switching on and off, the "
            f"first {1000 * stimulator.too_soon_s:g} ms unfiltered, and steady signals"
        ),
        statement=statement,
        without_it=partial(without_patterns, patterns),
        numbers=_numbers_of(lines),
    )


def _binned(epochs: Floats, rate_hz: float) -> Floats:
    width = max(int(rate_hz / _FINEST_HZ), 1)
    whole = epochs[..., : epochs.shape[2] // width * width]
    return whole.reshape(*epochs.shape[:2], -1, width).mean(axis=3)


def _whitening(fast: Floats) -> Floats:
    """It takes out what the channels share, which a field that differs by electrode survives."""
    quiet = fast[np.argsort(np.square(fast).sum(axis=(1, 2)))[: len(fast) // 2 + 1]]
    columns = quiet.swapaxes(0, 1).reshape(fast.shape[1], -1).astype(float)
    covariance = with_ridge(columns @ columns.T / columns.shape[1], _RIDGE)
    return whitening_of(covariance).astype(np.float32)


def _is_locked(features: Floats, validation: CrossValidation, accuracy: float) -> bool:
    """An artefact has the same sign in every trial. Muscle is told as well with random signs."""
    random, labels, flipped = np.random.default_rng(0), validation.labels, []
    for _ in range(_FLIPS):
        signs = random.choice(np.array([-1, 1], np.float32), (len(labels), 1))
        scores = held_out(Strongest(), signs * features.reshape(len(labels), -1), validation)(
            labels
        )
        flipped.append(balanced_accuracy(labels, scores.argmax(axis=1)))
    chance = 1 / (labels.max() + 1)
    return bool(np.mean(flipped) - chance < _LEFT_BY_FLIPS * (accuracy - chance))


def _is_abrupt(
    features: Floats,
    switchings: Sequence[Sequence[Trial]],
    whitening: Floats,
    validation: CrossValidation,
    step_share: float,
) -> bool:
    """Whether the clearest difference is too early or too sharp for a brain's response."""
    means = class_means(features, validation.labels)
    clearness = means.std(axis=0) / ((features - means[validation.labels]).std(axis=0) + 1e-12)
    channel, column = np.unravel_index(clearness.argmax(), clearness.shape)
    if column == features.shape[2] - 1:
        return True
    which, at = divmod(int(column), features.shape[2] // 2)
    rate_hz = switchings[0][0].recording.eeg.rate_hz
    whole = _binned(whitening[[channel]] @ cut(switchings[which], _AFTER_SWITCHING), rate_hz)[:, 0]
    reach = max(round(_NEARBY_S / np.ptp(_AFTER_SWITCHING) * whole.shape[1]), 2)
    nearby = class_means(whole[:, max(at - reach, 0) : at + reach + 1], validation.labels)
    first, second = means[:, channel, column].argmax(), means[:, channel, column].argmin()
    height = np.ptp(nearby[first] - nearby[second])
    return bool(np.ptp(means[:, channel, column]) > _SHARP * step_share * height)


CONTROL = Control(
    name="stimulator",
    cause="the stimulator",
    advice="Move or shield the stimulators and their cables, and check the ground electrode.",
    look=look,
    needs_two_classes=False,
)
