"""The general decoders on real EEG, leaving out one run at a time, and what else was tried."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.rhythms import OnVectors
from analysis.decoding.riemann import fit_logistic
from analysis.decoding.scoring import balanced_accuracy, evaluate, held_out
from analysis.io.files import read_files
from analysis.live.calibration import calibrate
from analysis.recording import Dataset
from benchmarks import SHARED_DATA
from protocols.model.analysis_spec import AnalysisSpec
from tests.stages import prepared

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
        found = {"csp": csp.decoded.score.accuracy, "rhythms": rhythms.decoded.score.accuracy}
        found |= variants(rhythms)
        print(runs, *(f"{name} {accuracy:.3f};" for name, accuracy in found.items()))
    evoked = analysed(sorted(SHARED_DATA.glob("p300/*.csv")), "evoked", ("1", "2"))
    print(f"P300, evoked: AUC {evoked.decoded.score.auc:.3f}")


def analysed(files, name, classes):
    dataset = Dataset(read_files(files), AnalysisSpec(name=name, classes=classes))
    return prepared(dataset)


def variants(analysis):
    classifier, validation = analysis.decoded, analysis.decoded.problem.validation
    fixed = replace(classifier.problem, validation=replace(validation, runs=None))
    found = {
        "not re-centred": evaluate(
            classifier.learner, classifier.inputs, fixed.validation, TASKS
        ).accuracy
    }
    for name, problem in (("live", classifier.problem), ("live, not re-centred", fixed)):
        decoded = replace(classifier, live=replace(classifier.live, problem=problem))
        found[name] = calibrate(analysis.epochs.dataset, decoded).score.accuracy
    learner, vectors = classifier.learner.recentred(classifier.inputs, validation.runs)
    bands = [(learner, each) for each in (vectors, *np.split(vectors, 3, axis=1))]
    penalties = [(Penalised("", strength), vectors) for strength in (1, 0.01, 100)]
    return found | {
        "nested band": nested(bands, validation),
        "nested penalty": nested(penalties, validation),
    }


def nested(candidates, validation):
    """Each fold uses the candidate that did best among the other runs; the first if they tie."""

    def predicted(learner, inputs, own):
        return held_out(learner, inputs, own)(own.labels).argmax(axis=1)

    chosen = np.empty_like(validation.labels)
    for train, test in validation.splits():
        inner = CrossValidation(validation.labels[train], validation.folds[train], train, "")
        right = [(predicted(a, b[train], inner) == inner.labels).sum() for a, b in candidates]
        chosen[test] = predicted(*candidates[np.argmax(right)], validation)[test]
    return balanced_accuracy(validation.labels, chosen)
