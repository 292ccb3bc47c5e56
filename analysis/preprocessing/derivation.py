"""The channels that are analysed, from the cleaned ones: eye correction, splines, then reference.

Each step is a weighted sum of channels, so together they are one matrix, which a live model keeps.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from analysis.preprocessing.cleaning import Cleaned
from analysis.preprocessing.eye_correction import fit_eye_correction
from analysis.preprocessing.eye_signals import eog_at_eeg_times
from analysis.preprocessing.reference import UnknownChannel, reference_of
from analysis.preprocessing.splines import can_be_interpolated, spline_weights
from analysis.recording import Derivation, Recording
from analysis.unavailable import TooLittleData, not_used
from protocols.errors import InputError
from protocols.formats.montage import find_channels

_BLOCK = 20_000


def derive(
    cleaned: Cleaned,
    reference: Sequence[str],
    eye_correction: Literal["none", "regression", "ica"],
    is_for_a_classifier: bool,
) -> Cleaned:
    """A classifier gets no channel that only repeats the others, nor one that is all zeros."""
    dataset = cleaned.dataset
    good = dataset.channels
    if not good:
        return cleaned
    warnings = []
    eyes = None
    if eye_correction != "none":
        try:
            eyes = fit_eye_correction(dataset.recordings, eye_correction)
        except TooLittleData as reason:
            warnings.append(not_used("eye_correction", str(reason)))
    corrected = eyes.weights if eyes else np.eye(len(good))
    rows = dict(zip(good, corrected, strict=True))
    recorded_against = dataset.recorded_reference
    for row in find_channels([recorded_against], cleaned.recorded) if reference else ():
        # Some amplifiers store their reference, as a channel of zeros.
        rows.setdefault(cleaned.recorded[row], np.zeros(corrected.shape[1]))
    interpolated = []
    if len(good) < len(cleaned.recorded) and (reference or not is_for_a_classifier):
        possible = can_be_interpolated(cleaned.recorded, good)
        interpolated = [name for name in possible if name not in rows]
    if interpolated:
        splines = spline_weights(cleaned.recorded, good, interpolated)
        rows |= zip(interpolated, splines @ corrected, strict=True)
    names = [name for name in cleaned.recorded if name in rows]
    weights = np.array([rows[name] for name in names])

    words = ""
    if reference:
        try:
            shares, words = reference_of(reference, names, cleaned.bad, recorded_against)
        except TooLittleData as reason:
            # A session's hour must end in a report, whatever its protocol names.
            if isinstance(reason, UnknownChannel) and dataset.session is None:
                raise InputError(f"The option reference cannot be used: {reason}") from None
            warnings.append(not_used("reference", str(reason).rstrip("?")))
        else:
            weights = weights - shares @ weights
            guessed = [name for name in interpolated if shares[names.index(name)]]
            if guessed and not shares.all():
                warnings.append(
                    f"The reference {' and '.join(guessed)} was bad, and is interpolated. That "
                    "changes every channel, so consider another reference."
                )
            if flat := [name for name in interpolated if cleaned.bad[name] == "flat"]:
                warnings.append(
                    f"If {' or '.join(flat)} is flat because it was the amplifier's reference, it "
                    "should count as zero. Say so with the rig's reference, or BIDS's EEGReference."
                )
    silent = next((name for name, own in zip(names, weights, strict=True) if not own.any()), "")
    if is_for_a_classifier:
        kept = [row for row, name in enumerate(names) if name in good and weights[row].any()]
        names = [names[row] for row in kept]
        weights = weights[kept]
        interpolated = []

    dataset = replace(dataset, warnings=(*dataset.warnings, *warnings))
    if eyes or words or interpolated:
        derivation = Derivation(
            good, eyes.eog if eyes else (), weights, eyes is not None, words, silent
        )
        recordings = tuple(_derived(each, derivation, names) for each in dataset.recordings)
        dataset = replace(dataset, recordings=recordings, derivation=derivation)
    bad = {
        name: why
        for name, why in cleaned.bad.items()
        if name in good or name in interpolated or name not in names
    }
    return replace(
        cleaned,
        bad=bad,
        dataset=dataset,
        interpolated=tuple(interpolated),
        eyes=eyes,
        reference=words,
    )


def _derived(recording: Recording, derivation: Derivation, names: Sequence[str]) -> Recording:
    """What was recorded stays as `unrepaired`, for the controls and the papers' own methods."""
    eeg = recording.eeg
    eog = eog_at_eeg_times(recording, derivation.eog)
    data = np.empty((len(names), len(eeg.times_s)), np.float32)
    for start in range(0, data.shape[1], _BLOCK):
        span = slice(start, start + _BLOCK)
        data[:, span] = derivation.weights @ np.vstack([eeg.data[:, span], eog[:, span]])
    as_recorded = (recording.unrepaired or eeg).pick([name for name in eeg.names if name in names])
    derived = replace(eeg, names=tuple(names), data=data)
    return replace(recording, eeg=derived, unrepaired=as_recorded)
