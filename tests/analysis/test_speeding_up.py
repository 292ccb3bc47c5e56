"""Each quick way gives what the library's own way does."""

import numpy as np
import pytest
from pyriemann.geometry.mean import mean_logeuclid
from pyriemann.geometry.tangentspace import tangent_space
from scipy import signal
from sklearn.metrics import recall_score
from sklearn.model_selection import cross_val_predict
from sklearn.svm import SVC

from analysis.decoding.covariance import covariances
from analysis.decoding.cross_validation import shuffled_splits
from analysis.decoding.rhythms import BANDS, Rhythms
from analysis.decoding.riemann import centre_of, to_tangent
from analysis.decoding.svm import fit_linear
from analysis.preprocessing.filters import butterworth
from analysis.preprocessing.recursion import Recursion
from analysis.studies.texture.svm import shuffled_sensitivities

FILTERS = {
    "narrow": butterworth((8, 10), 250),
    "notched": np.vstack([butterworth((2, 62), 1200), butterworth((58, 62), 1200, "bandstop")]),
    "very slow": butterworth((0.1, 1000), 5000),
    "low-pass": signal.butter(3, 0.1, output="sos"),
}


@pytest.mark.parametrize("name", FILTERS)
@pytest.mark.parametrize("count", [1, 2, 27, 64, 1000, 2100, 60_001])
def test_a_filter_by_blocks_gives_scipys_numbers(name, count):
    sos = FILTERS[name]
    data = (np.random.default_rng(0).normal(0, 20, (4, count)) + 30_000).astype(np.float32)
    for damaged in (False, True):
        data[1, count // 2] = np.nan if damaged else 0
        plain, recursion = data.astype(float), Recursion(sos)
        expected = signal.sosfiltfilt(sos, plain, padlen=min(6 * len(sos) + 3, count - 1))
        np.testing.assert_allclose(recursion.filtfilt(data), expected, rtol=0, atol=1e-4)
        for first, stride in ((0, 1), (250, 5), (64, 12), (1, 100)):
            expected = signal.sosfilt(sos, plain)[:, first::stride]
            found = recursion.forwards(plain, first, stride)
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4, strict=True)


@pytest.mark.parametrize("classes", [2, 4])
def test_the_linear_svm_has_the_margins_of_svc(classes):
    random = np.random.default_rng(0)
    labels = random.integers(0, classes, 120)
    features, weights = random.normal(labels[:, None] % 3, 3, (120, 30)), 1 + labels / 2
    peer = SVC(kernel="linear", C=0.1, decision_function_shape="ovo").fit(features, labels, weights)
    directions, biases = fit_linear(features, labels, 0.1, weights)
    expected = peer.decision_function(features).reshape(120, -1) * (-1 if classes == 2 else 1)
    np.testing.assert_allclose(features @ directions + biases, expected, atol=0.01)


@pytest.mark.parametrize("kernel", ["poly", "linear", "rbf"])
@pytest.mark.parametrize(("classes", "count"), [(2, 1), (3, 2), (3, 6)])
def test_the_texture_papers_svm_is_the_one_that_svc_converges_to(kernel, classes, count):
    labels = np.arange(240) % classes
    variants = np.random.default_rng(0).normal(size=(3, 240, count)) + labels[:, None]
    variants[0, :3] = 40
    peer = SVC(kernel=kernel, degree=2, coef0=1, gamma="auto", tol=1e-6)
    found = shuffled_sensitivities(variants, labels, kernel)
    for features, sensitivities in zip(variants, found, strict=True):
        scaled = (features - features.mean(axis=0)) / features.std(axis=0)
        kept = (np.abs(scaled) <= 3).all(axis=1)
        splits = shuffled_splits(labels[kept], 10, 1)
        predicted = cross_val_predict(peer, scaled[kept], labels[kept], cv=splits)
        # One stroke in 80 may lie on a boundary, or a bias may not be unique.
        expected = recall_score(labels[kept], predicted, average=None)
        assert sensitivities == pytest.approx(expected, abs=0.014)


def test_the_centre_is_pyriemanns():
    waves = np.random.default_rng(0).normal(size=(9, 5, 40))
    covariances = waves @ waves.swapaxes(1, 2)
    assert centre_of(covariances) == pytest.approx(mean_logeuclid(covariances))


def test_tangent_vectors_are_pyriemanns():
    found = covariances(np.random.default_rng(0).normal(size=(6, 5, 40)))
    for centre in found[:2]:
        np.testing.assert_allclose(
            to_tangent(found, centre), tangent_space(found, centre), atol=1e-9
        )


def test_a_folds_tangent_vectors_owe_nothing_to_its_test_trials():
    decoder, train = Rhythms(250, (0, 1), BANDS), np.arange(5, 30)
    inputs = decoder.represent(np.random.default_rng(0).normal(size=(3, 30, 70, 100)))
    inputs[:5] *= np.outer(*2 * [np.linspace(1, 9, 70)])
    quick, plain = (
        decoder.projected_for(train, inputs),
        decoder.project(decoder.adapt(inputs[train]), inputs),
    )
    np.testing.assert_allclose(quick @ quick.T, plain @ plain.T, atol=1e-3)
