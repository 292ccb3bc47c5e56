"""Channels that are bad throughout, interpolated from the good ones by MNE's spherical splines."""

from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.preprocessing.limit import most_rebuilt
from protocols.formats.montage import mne_montage, positions

_LEAST_GOOD = 4
# Neighbours of the 10-20 system are up to about 45 degrees apart.
_FURTHEST_NEIGHBOUR_RAD = np.radians(55)


def can_be_interpolated(recorded: Sequence[str], good: Sequence[str]) -> list[str]:
    """The bad channels that have a known place and a good neighbour, unless they are too many."""
    placed = positions(recorded)
    sources = np.array([placed[name] for name in good if name in placed])
    bad = [name for name in placed if name not in good]
    if len(sources) < _LEAST_GOOD or len(bad) > most_rebuilt(len(placed)):
        return []
    nearest = np.cos(_FURTHEST_NEIGHBOUR_RAD)
    return [name for name in bad if (sources @ placed[name]).max() > nearest]


def spline_weights(recorded: Sequence[str], good: Sequence[str], bad: Sequence[str]) -> Floats:
    """The `bad` channels by the `good` ones."""
    import mne

    names = [name for name in positions(recorded) if name in good or name in bad]
    # What MNE makes of a unit signal in each good channel is that channel's weight.
    units = np.array([[float(name == source) for source in good] for name in names])
    raw = mne.io.RawArray(units, mne.create_info(names, 1.0, "eeg"), verbose="error")
    raw.set_montage(mne_montage(recorded), verbose="error")
    raw.info["bads"] = list(bad)
    raw.interpolate_bads(verbose="error")
    return raw.get_data()[[names.index(name) for name in bad]]
