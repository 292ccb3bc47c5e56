"""Can the classes be told from broadband high-frequency power at the rim of the cap?"""

from collections.abc import Iterator, Sequence
from functools import cache, partial

import numpy as np
from scipy import fft, signal

from analysis.arrays import Band, Floats, Ints, Window
from analysis.controls import judging
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding, Strongest
from analysis.controls.removal import without_patterns
from analysis.decoding.covariance import strongest_directions
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import class_means
from analysis.epochs.cutting import each_filtered
from analysis.epochs.trials import Trial, unrepaired
from analysis.preprocessing.filters import within_reach
from analysis.unavailable import TooLittleData
from protocols.formats.montage import positions

_LEAST_RATE_HZ, _BAND = 120, (50, 140)
_SHORTEST_S = 0.2
# Angles from the vertex: that of C5, and a share of the cap's lowest channel's.
_RIM_RAD, _RIM_SHARE = 1.15, 0.8
# Tension can be as strong further in. The brain's gamma is much stronger there.
_AS_STRONG, _OF_STRONGEST = 0.7, 0.4
_NOT_LOCKED = 0.5
_MOST_PATTERNS = 8


def look(contrast: Contrast) -> Finding:
    trials, validation = unrepaired(contrast.problem.trials), contrast.problem.validation
    names, rate_hz = trials[0].recording.eeg.names, trials[0].recording.eeg.rate_hz
    if rate_hz < _LEAST_RATE_HZ:
        raise TooLittleData(f"It needs a sampling rate of {_LEAST_RATE_HZ} Hz or more.")
    judging.require_enough_stimuli(validation)
    band, rim = within_reach((min(_BAND[0], rate_hz / 4), _BAND[1]), rate_hz), _rim(names)
    window = min(contrast.window[0], contrast.window[1] - _SHORTEST_S), contrast.window[1]
    levels = np.array([_level(each) for each in _spectra(trials, window, band)])
    accuracy, p_value = judging.decode(Strongest(), levels[:, rim], validation)
    sizes = _difference(levels, validation)
    row = rim[int(sizes[rim].argmax())]
    inwards = _beside(names, rim, row) if len(rim) < len(names) else []
    least = max(_AS_STRONG * sizes[inwards].max(initial=0), _OF_STRONGEST * sizes.max())

    def is_noise() -> bool:
        """Muscle is not locked to the stimulus. A coil's spikes go with the class's average."""
        own = np.array([each[row] for each in _spectra(trials, window, band)])
        left = _level(own - class_means(own, validation.labels)[validation.labels])
        return bool(_difference(left, validation) > _NOT_LOCKED * sizes[row])

    @cache
    def covariances() -> Floats:
        return np.array([(each @ each.conj().T).real for each in _spectra(trials, window, band)])

    def patterns(train: Ints) -> Floats:
        return _patterns(covariances()[train], validation.labels[train])

    matters = judging.matters(accuracy, p_value, contrast)
    channels = judging.channels_text([names[index] for index in rim])
    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=matters and bool(sizes[row] > least) and is_noise(),
        looked_at=f"Power at {band[0]:.0f}–{band[1]:.0f} Hz at {channels}",
        statement=(
            f"Muscle activity alone, strongest at {names[row]}, gives {contrast.in_words(accuracy)}"
        ),
        without_it=partial(without_patterns, patterns),
    )


def _rim(names: Sequence[str]) -> list[int]:
    """The cap's lowest channels, or all of them if their places are unknown."""
    angles = {name: float(np.arccos(place[2])) for name, place in positions(names).items()}
    limit = min(_RIM_RAD, _RIM_SHARE * max(angles.values(), default=0))
    is_known = len(angles) > len(names) / 2
    return [i for i, name in enumerate(names) if not is_known or angles.get(name, -1) >= limit]


def _beside(names: Sequence[str], rim: Sequence[int], row: int) -> list[int]:
    """The three channels inside the rim that are nearest to one on it."""
    placed = positions(names)
    inner = [index for index, name in enumerate(names) if name in placed and index not in rim]
    return sorted(inner, key=lambda index: -float(placed[names[index]] @ placed[names[row]]))[:3]


def _difference(levels: Floats, validation: CrossValidation) -> Floats:
    return np.sqrt(np.subtract(*judging.class_variances(levels, validation)).clip(0))


def _spectra(trials: Sequence[Trial], window: Window, band: Band) -> Iterator[Floats]:
    for epoch in each_filtered(trials, [window] * len(trials), None, 0):
        # Differences keep the far larger slow waves from leaking into the band.
        steps = np.diff(epoch, axis=1).astype(np.float32)
        hz = fft.rfftfreq(steps.shape[1], 1 / trials[0].recording.eeg.rate_hz)
        taper = signal.windows.tukey(steps.shape[1]).astype(np.float32)
        yield fft.rfft(steps * taper)[:, (hz >= band[0]) & (hz <= band[1])]


def _level(spectra: Floats) -> Floats:
    """The mean of the logarithms follows a broad rise, and hardly a line such as the mains'."""
    return np.log(np.abs(spectra) + 1e-20).mean(axis=1)


def _patterns(covariances: Floats, labels: Ints) -> Floats:
    """Of the sources whose high-frequency power differs most between the classes."""
    sizes = np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    means = class_means(covariances / np.maximum(sizes / (3 * np.median(sizes)), 1), labels)
    overall = means.mean(axis=0)
    whitening = strongest_directions(overall, len(overall), whiten=True)
    departures = np.hstack(list(whitening.T @ (means - overall) @ whitening))
    count = int(np.clip(len(overall) // 4, 1, _MOST_PATTERNS))
    return overall @ whitening @ judging.main_patterns(departures, count)


CONTROL = Control(
    name="muscle",
    cause="muscle",
    advice=(
        "Ask the participant to relax their jaw, forehead and neck, and to sit the same way "
        "throughout."
    ),
    look=look,
)
