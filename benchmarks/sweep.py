"""The selective-sensation sweep of 8,800 fits, against two peers with `cross_val_score`.

pyRiemann's CSP is given the covariances that Tactilab has. MNE's works them out again in every fit.
All run on one core.
"""

import time

import mne
import numpy as np
import psutil
from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from analysis.datasets import read_session
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.csp import Csp
from analysis.decoding.scoring import split_accuracy
from analysis.epochs.cutting import band_epochs
from analysis.epochs.trials import codes_of, select_trials
from analysis.studies.selective.options import CLASSES
from analysis.studies.selective.sweep import BANDS, class_sets, sweep
from tests.commands import simulate


def measure(folder):
    trials = select_trials(read_session(simulate(folder, "selective-sensation")), CLASSES)
    labels, decoders = codes_of(trials, CLASSES), [Csp(250, (1, 4), (band,)) for band in BANDS]
    epochs = {decoder: band_epochs(trials, (1, 4), decoder.bands[0]) for decoder in decoders}
    cached = {decoder: decoder.represent([each]) for decoder, each in epochs.items()}
    decoder = decoders[BANDS.index((8, 26))]
    peers = {
        "pyRiemann": (cached[decoder], lambda classes: CSP(6, metric="euclid")),
        "MNE": (epochs[decoder].astype(float), mne_csp),
    }
    mne.set_log_level("error")
    psutil.Process().cpu_affinity([0])
    with threadpool_limits(1):
        start_s = time.perf_counter()
        sweep(cached, labels)
        print(f"Tactilab {(ours_s := time.perf_counter() - start_s):.1f} s")
        for name, (data, csp) in peers.items():
            times_s, differences = {}, []
            # Ten of each class set's 800 fits.
            for chosen in class_sets(4):
                rows = np.isin(labels, chosen)
                own = np.searchsorted(chosen, labels[rows])
                splits = shuffled_splits(own, 10, 1)
                peer = make_pipeline(csp(len(chosen)), LinearDiscriminantAnalysis())
                start_s = time.perf_counter()
                accuracy = cross_val_score(peer, data[rows], own, cv=splits).mean()
                times_s[chosen] = 80 * (time.perf_counter() - start_s)
                if len(chosen) == 2:
                    ours = split_accuracy(decoder, cached[decoder][rows], own, splits)
                    differences.append(abs(accuracy - ours))
            peer_s = sum(times_s.values())
            pairs_s = sum(each for chosen, each in times_s.items() if len(chosen) == 2)
            print(
                f"{name}: about {peer_s:.0f} s, {peer_s / ours_s:.0f} times as long. On the six "
                f"pairs alone, {pairs_s / pairs_alone_s(cached, labels):.0f} times as long, with "
                f"accuracies within {max(differences):.3f}"
            )


def mne_csp(classes):
    order = "alternate" if classes == 2 else "mutual_info"
    return mne.decoding.CSP(6, log=True, component_order=order)


def pairs_alone_s(cached, labels):
    """Only there is the method the same. For more classes, the peers diagonalise jointly."""
    start_s = time.perf_counter()
    for pair in (each for each in class_sets(4) if len(each) == 2):
        rows = np.isin(labels, pair)
        by_band = {decoder: inputs[rows] for decoder, inputs in cached.items()}
        sweep(by_band, np.searchsorted(pair, labels[rows]))
    return time.perf_counter() - start_s
