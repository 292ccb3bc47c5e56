"""Taking blinks and eye movements out of the EEG, by MNE's regression or ICA. No label is used."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from analysis.arrays import Band, Floats
from analysis.preprocessing.eye_signals import EyeSignals, eog_at_eeg_times, eye_signals
from analysis.preprocessing.filters import BandPass
from analysis.recording import Recording
from analysis.unavailable import TooLittleData

# Regression is fitted where the eyes outweigh the brain. ICA needs a wide band, without drift.
EYE_BAND: Band = (0.5, 7.0)
ICA_BAND: Band = (1.0, 30.0)
MOST_COMPONENTS = 20
LEAST_CORRELATION = 0.5
_MOST_REMOVED = 3
_LEAST_EXPLAINED = 0.05
_PIECE_S, _SETTLING_S, _MOST_PIECES = 10.0, 2.0, 60
_LEAST_S, _LEAST_CHANNELS_FOR_ICA = 20.0, 4
_EXAMPLE_S = 4.0


@dataclass(frozen=True)
class EyeCorrection:
    """`weights` give the corrected `channels`, from those and then the `eog` channels.

    `maps` has the scalp pattern of each source that is removed, in µV for one SD of it. `examples`
    has each of the eyes' `signals` at its largest: the channel that it reached most, and that
    channel before and after, over `example_times_s`.
    """

    method: Literal["regression", "ica"]
    channels: tuple[str, ...]
    eog: tuple[str, ...]
    signals: tuple[str, ...]
    weights: Floats
    maps: dict[str, Floats]
    examples: list[tuple[str, Floats, Floats]]
    example_times_s: Floats
    fitted_s: float
    components: int = 0
    has_converged: bool = True


def fit_eye_correction(
    recordings: Sequence[Recording], method: Literal["regression", "ica"]
) -> EyeCorrection:
    """Raises `TooLittleData`, with a reason that completes a sentence."""
    signals = eye_signals(recordings)
    channels = recordings[0].eeg.names
    band = ICA_BAND if method == "ica" else EYE_BAND
    data, rate_hz = _sample(recordings, signals.eog, band)
    eeg = data[: len(channels)]
    eyes = signals.weights @ data
    of_ica: dict[str, Any] = {}
    if method == "ica":
        names, patterns, filters, of_ica = _ica(eeg, eyes, rate_hz)
        eog: tuple[str, ...] = ()
    else:
        names, patterns, filters = _regression(eeg, eyes, signals)
        eog = signals.eog
    inputs = data[: len(channels) + len(eog)]
    sources = filters @ inputs
    size = min(round(_EXAMPLE_S * rate_hz), data.shape[1])
    examples = []
    for source, pattern in zip(sources, patterns.T, strict=True):
        row = int(np.abs(pattern).argmax())
        start = int(np.clip(np.abs(source).argmax() - size // 2, 0, len(source) - size))
        before = eeg[row, start : start + size]
        after = before - patterns[row] @ sources[:, start : start + size]
        examples.append((channels[row], before, after))
    return EyeCorrection(
        method=method,
        channels=channels,
        eog=eog,
        signals=signals.names,
        weights=np.eye(len(channels), len(inputs)) - patterns @ filters,
        maps=dict(zip(names, patterns.T * sources.std(axis=1)[:, None], strict=True)),
        examples=examples,
        example_times_s=np.arange(size) / rate_hz,
        fitted_s=data.shape[1] / rate_hz,
        **of_ica,
    )


def _sample(
    recordings: Sequence[Recording], eog: Sequence[str], band: Band
) -> tuple[Floats, float]:
    """The EEG and then the EOG, filtered and thinned, from undisturbed pieces of the whole session.

    Returns channels by samples, and their rate.
    """
    rate_hz = recordings[0].eeg.rate_hz
    band_pass = BandPass.of(band, rate_hz, _SETTLING_S)
    stride = max(int(rate_hz / (2.5 * band[1])), 1)
    margin = round(_SETTLING_S * rate_hz)
    size = round(_PIECE_S * rate_hz)
    pieces = [
        (number, start)
        for number, recording in enumerate(recordings)
        for start in range(0, len(recording.eeg.times_s) - size - 2 * margin + 1, size)
        if _is_whole(recording, start, start + size + 2 * margin - 1)
    ]
    if len(pieces) * _PIECE_S < _LEAST_S:
        raise TooLittleData(f"it needs {_LEAST_S:g} s of unbroken EEG or more")
    spread = np.linspace(0, len(pieces) - 1, min(len(pieces), _MOST_PIECES)).round().astype(int)
    eogs = [eog_at_eeg_times(recording, eog) for recording in recordings]
    filtered = []
    for number, start in (pieces[index] for index in spread):
        span = slice(start, start + size + 2 * margin)
        both = np.vstack([recordings[number].eeg.data[:, span], eogs[number][:, span]])
        filtered.append(band_pass(both)[:, margin:-margin:stride])
    # A movement would outweigh the eyes. They hardly reach half of the cap, and it does.
    sizes = np.array([np.median(np.ptp(piece, axis=1)) for piece in filtered])
    calm = [p for p, each in zip(filtered, sizes, strict=True) if each <= 3 * np.median(sizes)]
    return np.hstack(calm).astype(float), rate_hz / stride


def _is_whole(recording: Recording, first: int, last: int) -> bool:
    return recording.eeg.covers(*recording.eeg.times_s[[first, last]])


def _regression(eeg: Floats, eyes: Floats, signals: EyeSignals) -> tuple[list[str], Floats, Floats]:
    """The sources' names, their patterns (channels by sources) and their filters."""
    import mne

    # A channel that is made of the others, as a bipolar EOG may be, adds nothing to fit.
    kept: list[int] = []
    for row in range(len(eyes)):
        if np.linalg.matrix_rank(np.atleast_2d(np.cov(eyes[[*kept, row]])), rtol=1e-6) > len(kept):
            kept.append(row)
    if not kept:
        raise TooLittleData("the channels near the eyes hold no signal")
    info = mne.create_info(len(eeg) + len(kept), 1.0, ["eeg"] * len(eeg) + ["eog"] * len(kept))
    raw = mne.io.RawArray(np.vstack([eeg, eyes[kept]]), info, verbose="error")
    # This tells MNE that the reference is to stay as it is.
    raw.set_eeg_reference([], verbose="error")
    patterns = mne.preprocessing.EOGRegression(picks="eeg", proj=False).fit(raw).coef_
    explained = (patterns @ eyes[kept]).var(axis=1) / np.maximum(eeg.var(axis=1), 1e-30)
    if explained.max() < _LEAST_EXPLAINED:
        raise TooLittleData(
            f"no EEG channel follows {' or '.join(signals.names)}, which may be loose"
        )
    return [signals.names[row] for row in kept], patterns, signals.weights[kept]


def _ica(
    eeg: Floats, eyes: Floats, rate_hz: float
) -> tuple[list[str], Floats, Floats, dict[str, Any]]:
    """As `_regression`, of the components that follow the eyes' signals, and facts on the fit."""
    import mne
    from sklearn.exceptions import ConvergenceWarning

    components = min(int(np.linalg.matrix_rank(np.cov(eeg), rtol=1e-6)), MOST_COMPONENTS)
    if components < _LEAST_CHANNELS_FOR_ICA:
        raise TooLittleData(f"ICA needs {_LEAST_CHANNELS_FOR_ICA} independent channels or more")
    raw = mne.io.RawArray(eeg, mne.create_info(len(eeg), rate_hz, "eeg"), verbose="error")
    ica = mne.preprocessing.ICA(components, rng=0, max_iter=300, verbose="error")
    with warnings.catch_warnings():
        # The report says so, from the number of iterations.
        warnings.simplefilter("ignore", ConvergenceWarning)
        ica.fit(raw, verbose="error")
    filters = ica.unmixing_matrix_ @ ica.pca_components_[:components] / ica.pre_whitener_.T
    patterns = ica.pre_whitener_ * ica.get_components()
    slow = BandPass.of(EYE_BAND, rate_hz)
    correlations = np.corrcoef(slow(filters @ eeg), slow(eyes))[:components, components:]
    closeness = np.abs(correlations).max(axis=1)
    most = min(_MOST_REMOVED, components // 3)
    removed = [c for c in np.argsort(-closeness)[:most] if closeness[c] >= LEAST_CORRELATION]
    if not removed:
        raise TooLittleData(
            f"no component follows the eyes (the closest has r = {closeness.max():.2f})"
        )
    names = [f"Component {number + 1}, r = {closeness[number]:.2f}" for number in removed]
    facts = {"components": components, "has_converged": bool(ica.n_iter_ < ica.max_iter)}
    return names, patterns[:, removed], filters[removed], facts
