"""Re-centring each run helps `rhythms` where runs differ, and is used only where it is sound."""

from dataclasses import replace

import numpy as np
import pytest

from analysis.decoding.cross_validation import cross_validation_for
from analysis.decoding.scoring import evaluate
from analysis.epochs.trials import select_trials
from analysis.live.calibration import calibrate
from analysis.live.model import Model
from tests.analysis.test_live import streamed
from tests.artefacts import CUES, cued, damaged, field, made_source
from tests.stages import prepared

NAMES = ("FC1", "C3", "Cz", "C4", "CP1", "CP2", "P3", "P4")


def shifting(runs):
    """The rhythms that tell left from right also differ from run to run, and by as much."""
    random = np.random.default_rng(0)

    def rhythm(label, times_s):
        place = "C3" if label in CUES[::2] else "C4"
        return 7 * field(NAMES, place) * np.sin(2 * np.pi * (18 * times_s + random.random()))

    def drift(number, data, _):
        data[NAMES.index("C3" if number % 2 else "C4")] *= 1 + 0.35 * number

    dataset = damaged(cued(made_source()[:runs], random, rhythm, "rhythms", CUES[:2], NAMES), drift)
    renamed = {"SS-B": "SS-L", "SS-S": "SS-R"}
    recordings = (
        replace(
            r,
            events=tuple(
                replace(e, condition=renamed.get(e.condition, e.condition)) for e in r.events
            ),
        )
        for r in dataset.recordings
    )
    return replace(dataset, recordings=tuple(recordings))


def test_it_gains_where_the_runs_differ():
    classifier = prepared(shifting(3)).decoded
    fixed = replace(classifier.problem.validation, runs=None)
    without = evaluate(classifier.learner, classifier.inputs, fixed, classifier.problem.classes)
    assert "re-centred" in classifier.score.method and "re-centred" not in without.method
    assert classifier.score.accuracy > without.accuracy + 0.1


@pytest.mark.parametrize(
    ("shares", "is_sound"),
    [((6, 6, 6, 6, 6), True), ((6, 6, 6, 6, 12), False), ((3, 9, 3, 9, 6), False), ((6,), False)],
    ids=["mixed alike", "a run of one class", "mixed unevenly", "one run"],
)
def test_only_runs_with_one_mix_of_classes_are_recentred(shares, is_sound):
    random = np.random.default_rng(0)
    labels = np.concatenate([random.permutation(np.arange(12) < n) for n in shares]).astype(int)
    validation = cross_validation_for(labels, "ab", np.arange(len(labels)) // 12)
    assert (validation.runs is not None) == is_sound


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    """A model of three runs, and the trials of a fourth."""
    dataset, out = shifting(4), tmp_path_factory.mktemp("model")
    first = prepared(replace(dataset, recordings=dataset.recordings[:3]))
    calibrate(first.epochs.dataset, first.decoded).model.save(out)
    later = select_trials(replace(dataset, recordings=dataset.recordings[3:]), CUES[:2])
    return replace(Model.load(out), artefact_uv=np.inf), later


def left_probabilities(model, trials):
    return [d.probabilities["SS-L"] for d in streamed(model, trials, trials[0].recording.eeg, 64)]


def test_live_it_follows_past_trials_and_never_later_ones(live):
    model, trials = live
    whole, alone = left_probabilities(model, trials), left_probabilities(model, trials[-1:])
    assert left_probabilities(model, trials[:7]) == pytest.approx(whole[:7], abs=1e-9)
    assert whole[-1] != pytest.approx(alone[0], abs=1e-3)
    assert [p > 0.5 for p in whole[4:]] == [trial.label == "SS-L" for trial in trials[4:]]


def test_live_a_stretch_of_one_class_does_not_move_the_centre(live):
    model, trials = live
    alike = [trial for trial in trials if trial.label == "SS-L"]
    assert left_probabilities(model, alike)[-1] == left_probabilities(model, alike[-1:])[0]
