"""Where a paper's own method is particular, the published figure follows it."""

import numpy as np
import pytest
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from analysis.studies.fabric import limbs_published, spectral_power
from analysis.studies.fabric.limb_model import LimbModel
from analysis.studies.fabric.limbs import limbs_of
from analysis.studies.fabric.report import relative_power
from analysis.studies.location.published import WithDefaults
from tests.null_data import made_limbs


class TwoChannels:
    channels = sensorimotor = ("C3", "C4")


def test_the_location_svm_votes_as_libsvm_does():
    random = np.random.default_rng(0)
    features, labels = random.normal(size=(400, 8)), np.arange(400) % 4
    decoder = WithDefaults(rate_hz=250, window=(-0.1, 0.6), bands=((25, 32),), channels=8)
    ours = decoder.decide(decoder.fit(features[:80], labels[:80]), features[80:]).argmax(axis=1)
    scaled = StandardScaler().fit(features[:80]).transform(features)
    theirs = SVC(kernel="linear", C=1).fit(scaled[:80], labels[:80]).predict(scaled[80:])
    assert (ours == theirs).mean() > 0.99


def test_rsp_max_is_taken_in_each_epoch_and_an_older_model_gets_its_own():
    values = np.array([[1.0, 0], [0, 1]])[..., None] * np.ones(5)
    rsp = spectral_power.summary(TwoChannels, {("UD", "cotton"): values})
    assert rsp["UD"]["cotton"]["all"]["max"].tolist() == [1] * 5
    fields = {"fabric": "cotton", "channels": "all", "band": "gamma", "total": "shared"}
    fields |= {"gamma": 2, "cost": 8, "simulated": True, "labels": ("SA", "SA", "UD", "UD")}
    fields["features"] = ((0.4, 0.5), (0.6, 0.5), (0.4, 1), (0.6, 1))
    placed = [LimbModel(format=n, **fields).place(rsp, "shared")["UD"][0] for n in (1, 2)]
    assert placed == ["SA", "UD"]


def test_on_noise_the_other_bands_stay_at_chance_with_gammas_pair():
    accuracies = []
    for seed in range(3):
        limbs = limbs_of(made_limbs(seed, 7, 7, effect=0, between_people=0))
        pair, _ = limbs_published.search(limbs)
        fabrics = limbs_published.validate(limbs, pair).sections[0].parts[1]
        accuracies += fabrics.rows[0][2:10:2]
    assert np.mean(accuracies) < 0.36


def test_each_band_of_the_rsp_figure_has_its_own_scale(monkeypatch):
    sizes = np.array([1, 0.1, 0.1, 0.01, 0.001])
    values = sizes * np.random.default_rng(0).uniform(1, 2, (3, 2, 5))
    rsp = spectral_power.summary(TwoChannels, {("UD", "cotton"): values, ("UD", "wool"): values})
    drawn = []
    monkeypatch.setattr("analysis.report.figures.picture", lambda figure, _: drawn.append(figure))
    relative_power([{"rsp": rsp}])
    tops = [axes.get_ylim()[1] for axes in drawn[0].axes]
    assert np.array(tops) / sizes == pytest.approx(2.5, abs=1.5)
