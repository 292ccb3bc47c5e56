"""The fabric cohort's classifier of limbs, on made figures."""

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.scoring import balanced_accuracy
from analysis.studies.fabric import limbs_held_out
from analysis.studies.fabric.limb_model import Split
from analysis.studies.fabric.limbs import GRID, Folds, limbs_of
from analysis.studies.fabric.options import FABRICS
from tests.null_data import made_limbs


def test_the_precomputed_kernel_predicts_as_scikit_learn_does():
    random = np.random.default_rng(0)
    labels, features = np.arange(30) % 3, random.normal(size=(90, 2)) * (1, 20)
    split = Split(features[:30], features[30:])
    for gamma, cost in GRID[70::6]:
        theirs = make_pipeline(StandardScaler(), SVC(gamma=gamma, C=cost)).fit(
            features[:30], labels
        )
        assert (split.predict(labels, gamma, cost) == theirs.predict(features[30:])).mean() > 0.98


def test_giving_up_early_finds_the_same_pair_as_the_whole_grid():
    limbs = limbs_of(made_limbs(0, 6, 6, 2))
    folds = Folds(limbs.features(), shuffled_splits(limbs.labels, 3, 1))
    whole = [folds.are_right(limbs.labels, pair).sum() for pair in GRID]
    assert folds.best(limbs.labels) == GRID[np.argmax(whole)] and len(set(whole)) > 3


def test_the_p_value_is_of_the_classifier_that_is_shown():
    limbs = limbs_of(made_limbs(1, 3, 3, 0.7))
    score, random = limbs_held_out.headline(limbs, 7), np.random.default_rng(0)

    def accuracy(labels):
        predicted = limbs_held_out.nested_predictions(limbs.features(), labels, limbs.people)
        return balanced_accuracy(labels, predicted)

    null = np.array([accuracy(random.permutation(limbs.labels)) for _ in range(7)])
    assert score.accuracy == pytest.approx(accuracy(limbs.labels))
    assert score.p_value == (1 + (null >= score.accuracy - 1e-9).sum()) / 8


def test_a_participants_own_labels_never_reach_their_prediction():
    limbs = limbs_of(made_limbs(2, 3, 3, 2))
    own = limbs.people == limbs.people[-1]
    changed = np.where(own, 0, limbs.labels)
    before, after = (
        limbs_held_out.nested_predictions(limbs.features(), each, limbs.people)
        for each in (limbs.labels, changed)
    )
    assert np.array_equal(before[own], after[own])


def test_arms_are_compared_within_each_person():
    """People differ far more than their arms do, so an unpaired test would find nothing."""
    part = limbs_held_out.compare_arms(made_limbs(3, 0, 8, 3, between_people=30))
    arms = part.stored["arms"]
    assert (arms["pairs"], arms["p_value"]) == (8, pytest.approx(2 / 2**8))
    assert arms["interval"][0] < -3 < arms["interval"][1] < 0
    assert len(part.sections[0].parts[1].rows) == 5 * len(FABRICS)
