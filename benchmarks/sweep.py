"""The selective-sensation sweep of 8,800 fits, against MNE's CSP with `cross_val_score`."""

import time

import mne
import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

from analysis.decoding.csp import Csp
from analysis.decoding.folds import shuffled_splits
from analysis.decoding.scoring import split_accuracy
from analysis.epochs import band_epochs
from analysis.reading.session import read_session
from analysis.studies.selective import CLASSES
from analysis.studies.selective.sweep import BANDS, class_sets, sweep
from analysis.trials import codes_of, select_trials
from tests.commands import simulate


def measure(folder):
    trials = select_trials(read_session(simulate(folder, "selective-sensation")), CLASSES)
    labels, decoders = codes_of(trials, CLASSES), [Csp(250, (1, 4), (band,)) for band in BANDS]
    epochs = {decoder: band_epochs(trials, (1, 4), decoder.bands[0]) for decoder in decoders}
    mne.set_log_level("error")
    with threadpool_limits(1):
        start_s = time.perf_counter()
        sweep({decoder: decoder.represent([each]) for decoder, each in epochs.items()}, labels)
        ours_s, peer_s, differences = time.perf_counter() - start_s, 0, []
        decoder = decoders[BANDS.index((8, 26))]
        # Ten of each class set's 800 fits. For three or four classes the peer fits one CSP, by
        # joint diagonalisation, where Tactilab fits one per class.
        for chosen in class_sets(4):
            rows = np.isin(labels, chosen)
            own, data = np.searchsorted(chosen, labels[rows]), epochs[decoder][rows].astype(float)
            order, splits = (
                "alternate" if len(chosen) == 2 else "mutual_info",
                shuffled_splits(own, 10, 1),
            )
            peer = make_pipeline(
                mne.decoding.CSP(6, log=True, component_order=order), LinearDiscriminantAnalysis()
            )
            start_s = time.perf_counter()
            accuracy = cross_val_score(peer, data, own, cv=splits).mean()
            peer_s += 80 * (time.perf_counter() - start_s)
            if len(chosen) == 2:
                differences.append(
                    accuracy - split_accuracy(decoder, decoder.represent([data]), own, splits)
                )
    print(f"Tactilab {ours_s:.1f} s, peer about {peer_s:.0f} s; {peer_s / ours_s:.0f} times faster")
    print(f"Largest difference in accuracy on the six pairs: {np.abs(differences).max():.3f}")
