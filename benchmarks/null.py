"""No false discovery: 100 repeats per study, on data with nothing to find."""

import shutil

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom

from analysis.options import TextureOptions
from analysis.studies.texture.features import MU_AND_BETA, compute_features
from analysis.studies.texture.svm import shuffled_sensitivities
from analysis.studies.windows import equal_windows
from analysis.trials import codes_of, select_trials
from benchmarks import SHARED_DATA
from protocols.reading.loading import STUDIES
from tests.null_data import CLASSES, on_random_blocks, on_simulation, random_blocks, real_runs

REPEATS = 100
PERMUTATIONS = 59
CHANNELS = ["FC3", "C5", "C3", "C4", "CP1", "Pz"]


def measure(folder):
    print(
        f"Of {REPEATS} true 5% tests, at most {binom.ppf(0.975, REPEATS, 0.05):.0f} pass, 97.5% "
        "of the time."
    )
    runs = real_runs(SHARED_DATA, CHANNELS) if SHARED_DATA.is_dir() else None
    with Parallel(n_jobs=-1) as parallel:
        for study in STUDIES:
            if runs:
                jobs = (
                    delayed(on_random_blocks)(runs, study, n, permutations=PERMUTATIONS)
                    for n in range(REPEATS)
                )
                summarise(f"{study}, real blocks", parallel(jobs))
            jobs = (delayed(simulated)(folder / f"{study}{n}", study, n) for n in range(REPEATS))
            summarise(f"{study}, simulated", parallel(jobs))
        if runs:
            published = parallel(delayed(as_published)(runs, seed) for seed in range(10))
            apart, pooled = np.mean(published, axis=0)
            print(f"The texture paper's scheme, real blocks: {apart:.1%}; pooled {pooled:.1%}")


def simulated(root, study, seed):
    score = on_simulation(root, study, seed, permutations=PERMUTATIONS)
    shutil.rmtree(root)
    return score


def as_published(runs, seed):
    """At the best channel: in six conditions of three blocks each, and with all blocks pooled."""
    stimuli = select_trials(random_blocks(runs, "texture", seed), CLASSES)
    windows = [window for stimulus in stimuli for window in equal_windows(stimulus, 1)]
    features, labels = compute_features(windows, TextureOptions(), 60), codes_of(windows, CLASSES)
    turns = [[s.label for s in stimuli[: w.stimulus]].count(w.label) for w in windows]

    def best(groups):
        return max(
            np.mean([shuffled_sensitivities(each[rows], labels[rows], "poly") for rows in groups])
            for each in features[:, :, MU_AND_BETA].swapaxes(0, 1)
        )

    return best([np.equal(turns, turn) for turn in range(6)]), best([slice(None)])


def summarise(name, scores):
    accuracies = [score.accuracy for score in scores]
    print(
        f"{name}: {np.mean(accuracies):.1%} ± {np.std(accuracies) / len(scores) ** 0.5:.1%}, "
        f"chance {scores[0].chance:.1%}; p < 0.05 in "
        f"{sum(score.p_value < 0.05 for score in scores)}",
        flush=True,
    )
