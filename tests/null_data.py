"""Data with nothing to find, for checking that no analysis finds anything."""

from dataclasses import replace

import numpy as np

from analysis.datasets import read_session
from analysis.io.files import read_files
from analysis.pipeline import headline_of
from analysis.recording import Dataset
from protocols.formats.events import EventRow
from protocols.model.analysis_spec import AnalysisSpec
from tests.artefacts import TASK_RUNS
from tests.commands import MONTAGE, SHORT, simulate

CLASSES = ("a", "b", "c")
# Each study's events within a block: seconds between them, and their duration.
SPACING_S = {
    "texture": (60, 56),
    "fabric": (60, 56),
    "location": (4, 0.75),
    "selective-sensation": (6, 5),
}


def real_runs(shared_data, channels=None):
    runs = read_files([shared_data / "motor-imagery" / f"S001R{n:02d}.edf" for n in TASK_RUNS])
    names = channels or MONTAGE.strip("[]").split(", ")
    return [replace(run, eeg=run.eeg.pick(names)) for run in runs]


def random_blocks(runs, study, seed, **options):
    """The runs cut in halves give 18 one-minute blocks, six of which get each label at random."""
    labels = iter(np.random.default_rng(seed).permutation(CLASSES * 6).tolist())
    step_s, duration_s = SPACING_S[study]
    labelled = []
    for run in runs:
        halves = [(start_s, next(labels)) for start_s in (2, 62)]
        events = [
            EventRow(float(onset_s), duration_s, label, label, f"{run.name} from {start_s}")
            for start_s, label in halves
            for onset_s in np.arange(start_s, start_s + 55, step_s)
        ]
        labelled.append(replace(run, events=tuple(events)))
    return Dataset(tuple(labelled), AnalysisSpec(name=study, classes=CLASSES, options=options))


def on_random_blocks(runs, study, seed, **options):
    return headline_of(random_blocks(runs, study, seed, **options))


def on_simulation(root, study, seed, **options):
    settings = SHORT[study] | {f"analysis.options.{key}": value for key, value in options.items()}
    return headline_of(read_session(simulate(root, study, settings, seed=seed, effect=0)))


def made_limbs(seed, controls, survivors, effect, between_people=1):
    """RSP by participant and limb. A person's two arms are alike, but for `effect`."""
    random, latest = np.random.default_rng(seed), {}
    for person in range(controls + survivors):
        own = between_people * random.normal(size=(2, 5))
        for limb, shift in ({"UD": 1} if person < controls else {"SA": -1, "SU": 0}).items():
            mean, highest = own + effect * shift + 0.5 * random.normal(size=(2, 5))
            sets = {key: {"mean": mean, "max": highest} for key in ("all", "sensorimotor")}
            latest[f"P{person}", limb] = dict.fromkeys(("cotton", "nylon", "wool"), sets)
    return latest
