"""Whole studies with nothing to find: ten people's real EEG, in random cells and groups."""

from functools import cache
from itertools import product

import numpy as np

from analysis.group.measures import CohortMeasure
from analysis.group.testing import planned_contrast, tested_on
from analysis.io.files import read_files
from analysis.methods.average.clusters import find_clusters
from analysis.methods.average.waves import PARTICIPANTS, Waves
from analysis.methods.effects import effects_of
from analysis.statistics.design import Design, Observation
from analysis.statistics.intervals import within_half_widths
from tests.null_statistics import PERMUTATIONS, smallest_p

CHANNELS = ("Fz", "C3", "Cz", "C4", "Pz", "O1")
CELLS = [{"site": site, "visit": visit} for site, visit in product("abc", "12")]
RATE_HZ, BEFORE, AFTER, TRIALS = 160, 16, 80, 12
PLANNED = [planned_contrast("site: a=-1, b=0.5, c=0.5")]


@cache
def people(shared_data):
    folders = [shared_data / "motor-imagery", *sorted((shared_data / "motor-cohort").iterdir())]
    paths = [next(folder.glob("*R04.edf")) for folder in folders]
    # A cluster test needs larger groups, so four people count again, with another run.
    paths += [next(folder.glob("*R08.edf")) for folder in folders[:4]]
    return [read_files([path])[0].eeg.pick(CHANNELS).data for path in paths]


def epochs_by_cell(shared_data, random):
    """Each is a participant, a cell, and trials by channels by samples."""
    for number, eeg in enumerate(people(shared_data)):
        for cell in CELLS:
            onsets = random.integers(BEFORE, eeg.shape[1] - AFTER, TRIALS)
            epochs = np.array([eeg[:, onset - BEFORE : onset + AFTER] for onset in onsets])
            yield f"P{number}", cell, epochs - epochs[..., :BEFORE].mean(axis=2, keepdims=True)


def one_study(shared_data, seed, with_clusters=False):
    """By kind: the p-values, and whether each interval holds the true zero."""
    random = np.random.default_rng(seed)
    # The groups are 7 and 7, or 6 and 8.
    groups = random.permutation(["control"] * (7 - seed % 2) + ["patient"] * (7 + seed % 2))
    about = {f"P{number}": {"group": group} for number, group in enumerate(groups)}
    design = Design(("site", "visit"), ("group",), about)
    epochs = list(epochs_by_cell(shared_data, random))
    measures = {
        "amplitude": lambda own: own[:, 1, 32:48].mean(),
        "power in dB": lambda own: 10 * np.log10(own[:, 5].var(axis=1).mean()),
        "a share": lambda own: np.mean(own[:, 2, 40] > -20),
    }
    p_values, covered = {}, {}
    for name, value_of in measures.items():
        observations = [Observation(who, cell, value_of(own)) for who, cell, own in epochs]
        tested = tested_on(CohortMeasure(name, [""], observations, [], TRIALS), design, PLANNED)
        for test in tested.tests:
            p_values[f"{name}, {test['effect']}"] = test["p_value"]
            covered[f"{name}, η² of {test['effect']}"] = test["effect_size_interval"][0] == 0
        for row in tested.contrasts:
            if row["contrast"] in (PLANNED[0].text, "visit: 2 − 1", "group: patient − control"):
                p_values[f"{name}, {row['contrast']}"] = row["p_value"]
                for key in ("interval", "effect_size_interval"):
                    covered[f"{name}, {key} of {row['contrast']}"] = row[key][0] <= 0 <= row[key][1]
        by_cell = tested.arranged.values.reshape(len(groups), -1)
        # Such an interval is of a cell against the participants' own means, which here is 0.
        against_the_mean = by_cell.mean(axis=0) - by_cell.mean()
        half_width = within_half_widths(by_cell)[0]
        covered[f"{name}, within participants"] = abs(against_the_mean[0]) <= half_width
    if with_clusters:
        arranged = design.arrange([Observation(w, c, own.mean(axis=0)) for w, c, own in epochs])
        waves = Waves(CHANNELS, np.arange(-BEFORE, AFTER) / RATE_HZ, {}, PARTICIPANTS)
        for name, wave in effects_of(arranged).items():
            if "site" not in name:
                p_values[f"clusters, {name}"] = smallest_p(
                    find_clusters(waves, wave, 0, PERMUTATIONS)
                )
    return p_values, covered
