"""Stretches in which much of the cap is disturbed, as by a movement, and their repair."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg, ndimage

from analysis.arrays import Floats, spans_of
from analysis.preprocessing import survey
from analysis.preprocessing.interpolation import FLAT
from analysis.preprocessing.limit import most_rebuilt
from analysis.preprocessing.survey import BOTH, BaselineAmplitude, Ratios, Starts
from analysis.recording import Disturbance, Signal

# Multiples of the usual amplitude.
_DISTURBED, _REMOVED = 2.5, 6.0
_LOCAL_WINDOWS = 41
_LONGEST_REPAIRED_S = 6.0


def find_disturbances(eeg: Signal, starts: Starts, ratios: Ratios) -> list[Disturbance]:
    """A brain's rhythm can grow as much, but neither everywhere nor so suddenly."""

    def sudden(sizes: Floats) -> Floats:
        return sizes / np.maximum(ndimage.median_filter(sizes, _LOCAL_WINDOWS, mode="mirror"), 1)

    sizes = np.max(
        [
            np.quantile(ratios.fast, 0.25, axis=0, method="lower"),
            sudden(np.sqrt(np.square(ratios.fast).mean(axis=0))),
            sudden(np.quantile(ratios.own, 0.5, axis=0, method="lower")),
        ],
        axis=0,
    )
    sizes[(ratios.fast < FLAT).sum(axis=0) > most_rebuilt(len(eeg.names))] = np.inf
    ends_s = eeg.times_s[starts + survey.window_size(eeg) - 1]
    return [
        Disturbance(float(eeg.times_s[starts[a]]), float(ends_s[b - 1]), float(sizes[a:b].max()))
        for a, b in spans_of(sizes > _DISTURBED)
    ]


def subspace_repair(
    eeg: Signal, starts: Starts, disturbances: Sequence[Disturbance], usual: BaselineAmplitude
) -> tuple[Signal, list[Disturbance]]:
    """The EEG with each brief disturbance taken out, and those that were.

    Its few directions among the channels are replaced by what the other directions predict, as in
    artefact subspace reconstruction. One that fills too many directions is left as it is.
    """
    data, size, repaired = eeg.data, survey.window_size(eeg), []
    for each in disturbances:
        first, last = eeg.times_s.searchsorted((each.start_s, each.stop_s))
        if np.isinf(each.size) or each.stop_s - each.start_s > _LONGEST_REPAIRED_S:
            continue
        inside = starts[(starts >= first) & (starts + size <= last + 1)]
        values = survey.as_real(survey.spectra(eeg, inside)[..., BOTH])
        variances, filters = linalg.eigh(values @ values.T / values.shape[1], usual.covariance)
        filters = filters[:, variances > _REMOVED**2]
        if not 0 < filters.shape[1] <= most_rebuilt(len(eeg.names)):
            continue
        data = data.copy() if data is eeg.data else data
        # A window hardly sees what lies near its ends, so the repair reaches a little further.
        stretch = data[:, max(first - size // 4, 0) : last + size // 4]
        sources = filters.T @ stretch
        sources -= np.linspace(sources[:, 0], sources[:, -1], sources.shape[1], axis=1)
        stretch -= usual.covariance @ filters @ sources
        repaired.append(each._replace(is_repaired=True))
    return (replace(eeg, data=data) if repaired else eeg), repaired
