"""Channels that are bad for much of the whole session, and amplitudes that cannot be EEG."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from analysis.preprocessing.channel_states import WINDOW_S, channel_states
from analysis.preprocessing.interpolation import alone_on_the_forehead
from analysis.preprocessing.loose import with_loose
from analysis.recording import Dataset, Recording, Signal
from protocols.formats.channels import amplitude_warning

_WINDOWS = 30
_BAD_SHARE = 0.3
# Up to about half of the time, a loose electrode departs from its usual self, and is rebuilt.
_LOOSE_SHARE = 0.45


def find_bad_channels(dataset: Dataset) -> dict[str, str]:
    """Each one's name, and what is wrong with it."""
    windows = [window for recording in dataset.recordings for window in _windows(recording.eeg)]
    if not windows:
        return {}
    seen = [channel_states(each, dataset.rate_hz, dataset.line_frequency_hz) for each in windows]
    sees_blinks = alone_on_the_forehead(dataset.channels)
    judged = [
        with_loose(states, each, dataset.rate_hz, sees_blinks)
        for states, each in zip(seen, windows, strict=True)
    ]
    shares = (np.array(judged) == "loose").mean(axis=0)
    loose = [n for n, share in zip(dataset.channels, shares, strict=True) if share > _LOOSE_SHARE]
    # What takes the whole cap at once is a gap, and no fault of any one electrode.
    seen = [states for states in seen if set(states) - {"flat", "missing"}] or seen
    bad: dict[str, str] = {}
    for name, states in zip(dataset.channels, zip(*seen, strict=True), strict=True):
        faults = Counter(state for state in states if state != "good")
        if faults.total() > _BAD_SHARE * len(states):
            bad[name] = faults.most_common(1)[0][0]
    bad |= {name: "loose" for name in loose if bad.get(name, "line noise") == "line noise"}
    marked = [name for recording in dataset.recordings for name in recording.marked_channels]
    marked += dataset.session.bad_channels if dataset.session else ()
    return bad | {name: "marked bad" for name in marked if name in dataset.channels}


def amplitude_warning_of(recordings: Sequence[Recording]) -> str | None:
    windows = [window for each in recordings if each.eeg.names for window in _windows(each.eeg)]
    spreads = [
        np.nan_to_num(each.astype(float), posinf=0, neginf=0).std(axis=1) for each in windows
    ]
    return amplitude_warning(float(np.median(spreads))) if spreads else None


def _windows(eeg: Signal) -> list[NDArray[np.float32]]:
    size, total = max(round(WINDOW_S * eeg.rate_hz), 16), len(eeg.times_s)
    starts = np.linspace(0, max(total - size, 0), min(_WINDOWS, total // size)).astype(int)
    return [eeg.data[:, start : start + size] for start in starts]
