"""How keen the controls are, whether a brain's response trips them, and what damage costs."""

import shutil
from collections import Counter

import numpy as np
from joblib import Parallel, delayed

from analysis.controls.running import run_controls
from analysis.datasets import read_session
from analysis.io.files import read_files
from analysis.pipeline import headline_of
from analysis.recording import Dataset
from benchmarks import SHARED_DATA
from protocols.model.analysis_spec import AnalysisSpec
from protocols.reading.loading import STUDIES
from tests import artefacts
from tests.artefacts import ARTEFACTS, damaged, real_source
from tests.commands import simulate
from tests.stages import prepared

SEEDS, SESSIONS = range(100, 105), 10
SIZES_UV = {
    artefacts.gaze: (10, 20, 40),
    artefacts.jaw: (5, 10, 25),
    artefacts.pickup: (0.25, 0.5, 2),
    artefacts.coil: (2, 10, 100),
    artefacts.tense_scalp: (8, 15, 30),
}
DAMAGES = {
    "loose electrode, 300 µV": artefacts.loose_electrode,
    "loose electrode, 50 µV": lambda random: artefacts.loose_electrode(random, "C4", 50),
    "electrode pops": artefacts.pops,
    "electrode with little gain": artefacts.lost_gain,
    "movements, 1500 µV": artefacts.movements,
    "movements, 200 µV": lambda random: artefacts.movements(random, 200),
    "NaN in one channel": artefacts.missing_samples,
}


def measure(folder):
    with Parallel(n_jobs=-1) as parallel:
        for study in STUDIES:
            found = parallel(delayed(with_an_effect)(folder, study, n) for n in range(SESSIONS))
            tripped = dict(Counter(name for names in found for name in names))
            print(
                f"{study}, effect 1: {sum(map(bool, found))} of {SESSIONS} trip {tripped}",
                flush=True,
            )
        if not SHARED_DATA.is_dir():
            print("Skipped: the real recordings in ../shared/data are absent.")
            return
        for case, sizes_uv in SIZES_UV.items():
            for uv in sizes_uv:
                found = np.array(parallel(delayed(added)(case, uv, seed) for seed in SEEDS))
                print(
                    f"{case.__name__}, {uv} µV: headline {found[:, 0].mean():.0%}; its control "
                    f"trips in {found[:, 1].sum():.0f} of {len(SEEDS)}, "
                    f"another in {found[:, 2].sum():.0f}",
                    flush=True,
                )
        for name in DAMAGES:
            for analysis in ("csp", "rhythms"):
                jobs = (
                    delayed(cost)(name, analysis, runs, seed)
                    for runs in ((6, 10, 14), (4, 8, 12), (3, 7, 11))
                    for seed in SEEDS[:2]
                )
                costs = 100 * np.array(parallel(jobs))
                print(f"{name}, {analysis}: {costs.mean():.1f} points, at most {costs.max():.1f}")


def tripped_by(dataset, decoded):
    return [
        each.name for each in run_controls(dataset, decoded, with_removal=False) if each.tripped
    ]


def with_an_effect(folder, study, seed):
    """A whole session, at its real size."""
    dataset = read_session(simulate(root := folder / f"{study}{seed}", study, seed=seed))
    shutil.rmtree(root)
    return tripped_by(dataset, prepared(dataset).decoded)


def added(case, uv, seed):
    random = np.random.default_rng(seed)
    delay = {"delay_s": random.uniform(0, 0.12)} if case is artefacts.coil else {}
    dataset = case(real_source(SHARED_DATA), random, uv, **delay)
    decoded = prepared(dataset).decoded
    tripped, wanted = set(tripped_by(dataset, decoded)), ARTEFACTS[case]
    return decoded.score.accuracy, wanted in tripped, bool(tripped - {wanted})


def cost(name, analysis, runs, seed):
    files = [SHARED_DATA / "motor-imagery" / f"S001R{run:02d}.edf" for run in runs]
    whole = Dataset(read_files(files), AnalysisSpec(name=analysis, classes=("T1", "T2")))
    broken = damaged(whole, DAMAGES[name](np.random.default_rng(seed)))
    return headline_of(whole, with_p=False).accuracy - headline_of(broken, with_p=False).accuracy
