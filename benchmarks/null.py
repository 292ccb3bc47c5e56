"""No false discovery and few false alarms: 100 repeats per study, on data with nothing to find."""

import shutil
from collections import Counter
from dataclasses import replace

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binom

from analysis.controls.running import run_controls
from analysis.datasets import read_session
from analysis.epochs.trials import codes_of, select_trials
from analysis.epochs.windows import equal_windows
from analysis.studies.fabric import limbs_held_out
from analysis.studies.fabric.limbs import limbs_of
from analysis.studies.texture.features import MU_AND_BETA, compute_features, normalised
from analysis.studies.texture.options import TextureOptions
from analysis.studies.texture.svm import shuffled_sensitivities
from benchmarks import SHARED_DATA
from protocols.reading.loading import STUDIES
from tests.artefacts import CAP, CUES, cued, real_source
from tests.commands import SHORT, simulate
from tests.null_data import CLASSES, made_limbs, random_blocks, real_runs
from tests.stages import prepared

REPEATS = 100
# With 99, p ≤ 0.05 means that at most four permutations did as well: exactly a 5% test.
PERMUTATIONS = 99
# Few, for speed, but with something for every control to look at.
CHANNELS = ["Fp1", "F7", "F8", "FC3", "C5", "C3", "C4", "T8", "CP1", "Pz"]


def measure(folder):
    print(
        f"Of {REPEATS} true 5% tests, at most {binom.ppf(0.975, REPEATS, 0.05):.0f} pass, 97.5% "
        "of the time."
    )
    with Parallel(n_jobs=-1) as parallel:

        def repeated(name, job, *arguments):
            summarise(name, parallel(delayed(job)(*arguments, seed) for seed in range(REPEATS)))

        for study in STUDIES:
            repeated(f"{study}, simulated", simulated, folder, study)
        repeated("fabric cohort, made figures", limbs)
        if not SHARED_DATA.is_dir():
            print("Skipped: the real recordings in ../shared/data are absent.")
            return
        runs = real_runs(SHARED_DATA, CHANNELS)
        for study in STUDIES:
            repeated(f"{study}, real blocks", on_blocks, runs, study)
        for analysis in ("csp", "rhythms"):
            repeated(f"{analysis}, real trials", on_trials, analysis)
        published = parallel(delayed(as_published)(runs, seed) for seed in range(10))
    apart, pooled = np.mean(published, axis=0)
    print(f"The texture paper's scheme, real blocks: {apart:.1%}; pooled {pooled:.1%}")


def examined(dataset):
    """The headline, and the names of the controls that trip."""
    options = dataset.spec.options | {"permutations": PERMUTATIONS}
    spec = dataset.spec.model_copy(update={"options": options})
    decoded = prepared(replace(dataset, spec=spec), with_p=True).decoded
    controls = run_controls(dataset, decoded, with_removal=False)
    return decoded.score, [each.name for each in controls if each.tripped]


def simulated(folder, study, seed):
    root, settings = folder / f"{study}{seed}", SHORT[study] | {"amplifier.channels": str(CHANNELS)}
    dataset = read_session(simulate(root, study, settings, seed=seed, effect=0))
    shutil.rmtree(root)
    return examined(dataset)


def on_blocks(runs, study, seed):
    return examined(random_blocks(runs, study, seed))


def on_trials(analysis, seed):
    source, random = real_source(SHARED_DATA)[seed % 3 :: 3], np.random.default_rng(seed)
    return examined(cued(source, random, None, analysis, CUES, CAP))


def limbs(seed):
    return limbs_held_out.headline(limbs_of(made_limbs(seed, 3, 3, effect=0)), 19), []


def as_published(runs, seed):
    """At the best channel: in six conditions of three blocks each, and with all blocks pooled."""
    stimuli = select_trials(random_blocks(runs, "texture", seed), CLASSES)
    windows = [window for stimulus in stimuli for window in equal_windows(stimulus, 1)]
    features = normalised(compute_features(windows, TextureOptions(), 60))
    labels = codes_of(windows, CLASSES)
    turns = [[s.label for s in stimuli[: w.stimulus]].count(w.label) for w in windows]

    def best(groups):
        return max(
            np.mean([shuffled_sensitivities(each[None, rows], labels[rows]) for rows in groups])
            for each in features[:, :, MU_AND_BETA].swapaxes(0, 1)
        )

    return best([np.equal(turns, turn) for turn in range(6)]), best([slice(None)])


def summarise(name, results):
    scores, tripped = zip(*results, strict=True)
    accuracies = [score.accuracy for score in scores]
    print(
        f"{name}: {np.mean(accuracies):.1%} ± {np.std(accuracies) / len(scores) ** 0.5:.1%}, "
        f"chance {scores[0].chance:.1%}; p ≤ 0.05 in "
        f"{sum(score.p_value <= 0.05 for score in scores)}; a control tripped in "
        f"{sum(map(bool, tripped))} {dict(Counter(each for own in tripped for each in own))}",
        flush=True,
    )
