"""The fabric paper's classifier of limbs, stored as its training data and two settings."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
from pydantic import ValidationError
from scipy.spatial.distance import cdist

from analysis.arrays import Floats, Ints
from analysis.decoding.svm import fit_svm
from analysis.unavailable import TooLittleData
from protocols.errors import InputError
from protocols.reading.text import read_bytes
from protocols.strict import Strict

BAND_NAMES = ("delta", "theta", "alpha", "beta", "gamma")


def limb_features(
    by_fabric: Mapping[str, Any], fabric: str, channels: str, band: str, maximum: str = "max"
) -> list[float]:
    """One limb's mean and maximum RSP."""
    stored = by_fabric[fabric][channels]
    return [float(stored[statistic][BAND_NAMES.index(band)]) for statistic in ("mean", maximum)]


class Split:
    """Training and test limbs as z-scores of the training ones, for an RBF SVM.

    The kernels do not depend on the labels, so a search or a permutation computes each one once.
    """

    def __init__(self, train: Floats, test: Floats) -> None:
        spread = train.std(axis=0) + 1e-12
        self._distances = [
            cdist(each / spread, train / spread, "sqeuclidean") for each in (train, test)
        ]
        self._kernels: dict[float, list[Floats]] = {}

    def predict(self, labels: Ints, gamma: float, cost: float) -> Ints:
        if labels.min() == labels.max():
            return np.full(len(self._distances[1]), labels[0])
        if gamma not in self._kernels:
            self._kernels[gamma] = [np.exp(-gamma * each) for each in self._distances]
        among, towards = self._kernels[gamma]
        return fit_svm(among, labels, C=cost, kernel="precomputed").predict(towards)


class LimbModel(Strict):
    format: Literal[1, 2] = 1
    fabric: str
    channels: Literal["all", "sensorimotor"]
    band: Literal["delta", "theta", "alpha", "beta", "gamma"]
    total: str
    gamma: float
    cost: float
    features: tuple[tuple[float, float], ...]
    labels: tuple[str, ...]
    simulated: bool

    @classmethod
    def load(cls, path: Path) -> "LimbModel":
        try:
            return cls.model_validate_json(read_bytes(path, 10_000_000))
        except ValidationError as error:
            raise InputError(
                f"{path} is not a cohort model that this Tactilab can read. Name the "
                "cohort-model.json that 'tactilab cohort' wrote."
            ) from error

    @property
    def groups(self) -> list[str]:
        return sorted(set(self.labels))

    def describe(self) -> str:
        return f"{self.band} RSP for {self.fabric} at {self.channels} channels"

    def place(self, rsp: Mapping[str, Any], total: str) -> dict[str, tuple[str, list[float]]]:
        """Per limb: its predicted group, and the share of each group with a lower mean RSP."""
        limbs = {limb: fabrics for limb, fabrics in rsp.items() if self.fabric in fabrics}
        if not limbs or total != self.total:
            raise TooLittleData(
                f"The model needs {self.describe()}, with the total '{self.total}'."
            )
        known, labels = np.array(self.features), np.array(self.labels)
        maximum = "max_of_mean" if self.format == 1 else "max"
        case = self.fabric, self.channels, self.band, maximum
        new = np.array([limb_features(each, *case) for each in limbs.values()])
        codes = np.searchsorted(self.groups, labels)
        predicted = np.array(self.groups)[Split(known, new).predict(codes, self.gamma, self.cost)]
        return {
            limb: (
                str(group),
                [float((known[labels == g, 0] < own[0]).mean()) for g in self.groups],
            )
            for limb, group, own in zip(limbs, predicted, new, strict=True)
        }
