"""The signals that stand for the eyes: the EOG, or else differences between frontal channels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analysis.arrays import Floats
from analysis.recording import Recording
from analysis.unavailable import TooLittleData
from protocols.formats.montage import nearest, positions

# Left and right, the best first.
_ABOVE_THE_EYES = (("Fp1", "Fp2"), ("AF7", "AF8"), ("AF3", "AF4"))
_BESIDE_THE_EYES = (("F9", "F10"), ("F7", "F8"), ("AF7", "AF8"))
# On a cap with other names, a channel stands for a place that is this near.
_NEAR_RAD = 0.2
_LEAST_SENT = 0.98


class EyeSignals(NamedTuple):
    """`weights` are signals by the EEG channels and then the `eog` channels."""

    names: tuple[str, ...]
    eog: tuple[str, ...]
    weights: Floats


def eye_signals(recordings: Sequence[Recording]) -> EyeSignals:
    """Raises `TooLittleData` if no channel is near enough to the eyes."""
    channels = recordings[0].eeg.names
    if eog := _working_eog(recordings):
        return EyeSignals(eog, eog, np.eye(len(channels) + len(eog))[len(channels) :])

    def mean_of(names: Sequence[str]) -> Floats:
        return np.isin(channels, names) / len(names)

    above = _first_present(_ABOVE_THE_EYES, channels, least=1)
    beside = _first_present(_BESIDE_THE_EYES, channels, least=2)
    signals: dict[str, Floats] = {}
    # Both pairs lie on the cap's rim, so their difference holds little of a central response.
    if above and beside and not set(above) & set(beside):
        signals[f"{'/'.join(above)} − {'/'.join(beside)}"] = mean_of(above) - mean_of(beside)
    elif above:
        signals["/".join(above)] = mean_of(above)
    if beside:
        signals[" − ".join(beside)] = mean_of(beside[:1]) - mean_of(beside[1:])
    if not signals:
        raise TooLittleData("there is no EOG, and no good channel near the eyes")
    return EyeSignals(tuple(signals), (), np.array(list(signals.values())))


def eog_at_eeg_times(recording: Recording, names: Sequence[str]) -> NDArray[np.float32]:
    """Channels by the EEG's samples, with a line across NaN and across what cleaning repaired."""
    times_s = recording.eeg.times_s
    rows = np.empty((len(names), len(times_s)), np.float32)
    if not names:
        return rows
    assert recording.eog
    eog = recording.eog.pick(names)
    is_intact = np.ones(len(eog.times_s), bool)
    for disturbance in recording.disturbances:
        if disturbance.is_repaired:
            is_intact[slice(*eog.times_s.searchsorted(disturbance[:2]))] = False
    for row, channel in zip(rows, eog.data, strict=True):
        known = is_intact & np.isfinite(channel)
        row[:] = np.interp(times_s, eog.times_s[known], channel[known])
    return rows


def _working_eog(recordings: Sequence[Recording]) -> tuple[str, ...]:
    """The channels that every recording has, and that are neither flat nor missing for long."""

    def works(recording: Recording, name: str) -> bool:
        if recording.eog is None or name not in recording.eog.names:
            return False
        steps = np.diff(recording.eog.pick([name]).data[0])
        return bool(np.isfinite(steps).mean() > _LEAST_SENT and (steps != 0).mean() > 0.5)

    names = recordings[0].eog.names if recordings[0].eog else ()
    return tuple(name for name in names if all(works(recording, name) for recording in recordings))


def _first_present(
    pairs: Sequence[tuple[str, str]], channels: Sequence[str], least: int
) -> list[str]:
    placed = positions(channels)
    for pair in pairs:
        found = [
            name
            for place, target in positions(pair).items()
            for name in nearest(channels, place, 1)
            if placed[name] @ target > np.cos(_NEAR_RAD)
        ]
        if len(set(found)) >= least:
            return list(dict.fromkeys(found))
    return []
