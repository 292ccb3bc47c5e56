"""The general decoders on real EEG, leaving out one run at a time, and what else was tried."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.decoding.folds import Design
from analysis.decoding.rhythms import OnVectors
from analysis.decoding.scoring import balanced_accuracy, evaluate, held_out
from analysis.decoding.tangent import fit_logistic
from analysis.live.calibration import calibration
from analysis.pipeline import up_to_headline
from analysis.reading.files import read_files
from analysis.recording import Dataset
from benchmarks import SHARED_DATA
from protocols.model.analysis_spec import AnalysisSpec

TASKS = ("T1", "T2")


@dataclass(frozen=True)
class Penalised(OnVectors):
    strength: float = 1

    def fit(self, features, labels):
        return fit_logistic(features, labels, self.strength)


def measure(folder):
    if not SHARED_DATA.is_dir():
        print("Skipped: the real recordings in ../shared/data are absent.")
        return
    for runs in ((6, 10, 14), (4, 8, 12), (3, 7, 11)):
        files = [SHARED_DATA / "motor-imagery" / f"S001R{run:02d}.edf" for run in runs]
        csp, rhythms = (analysed(files, name, TASKS) for name in ("csp", "rhythms"))
        found = {"csp": csp.leader.score.accuracy, "rhythms": rhythms.leader.score.accuracy}
        found |= variants(rhythms, folder)
        print(runs, *(f"{name} {accuracy:.3f};" for name, accuracy in found.items()))
    evoked = analysed(sorted(SHARED_DATA.glob("p300/*.csv")), "evoked", ("1", "2"))
    print(f"P300, evoked: AUC {evoked.leader.score.auc:.3f}")


def analysed(files, name, classes):
    dataset = Dataset(read_files(files), AnalysisSpec(name=name, classes=classes))
    return up_to_headline(dataset, with_p=False)


def variants(analysis, folder):
    leader, design = analysis.leader, analysis.leader.problem.design
    fixed = replace(leader.problem, design=replace(design, runs=None))
    found = {
        "not re-centred": evaluate(leader.learner, leader.inputs, fixed.design, TASKS).accuracy
    }
    for name, problem in (("live", leader.problem), ("live, not re-centred", fixed)):
        analysis.live = replace(analysis.live, problem=problem)
        calibration(analysis, folder)()
        found[name] = analysis.findings.figures["model"]["accuracy"]
    learner, vectors = leader.learner.recentred(leader.inputs, design.runs)
    bands = [(learner, each) for each in (vectors, *np.split(vectors, 3, axis=1))]
    penalties = [(Penalised("", strength), vectors) for strength in (1, 0.01, 100)]
    return found | {
        "nested band": nested(bands, design),
        "nested penalty": nested(penalties, design),
    }


def nested(candidates, design):
    """Each fold uses the candidate that did best among the other runs; the first if they tie."""

    def predicted(learner, inputs, own):
        return held_out(learner, inputs, own)(own.labels).argmax(axis=1)

    chosen = np.empty_like(design.labels)
    for train, test in design.splits():
        inner = Design(design.labels[train], design.folds[train], train, "")
        right = [(predicted(a, b[train], inner) == inner.labels).sum() for a, b in candidates]
        chosen[test] = predicted(*candidates[np.argmax(right)], design)[test]
    return balanced_accuracy(design.labels, chosen)
