"""A regularised linear classifier for features that are already computed."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.decoder import Arrays, Learner, class_means

_OUTLIER_SD = 3
_SHRINKAGE = 0.1


@dataclass(frozen=True)
class ShrinkageLda(Learner):
    """The nearest class mean after shrunk whitening, which is a form of regularised LDA.

    Scaling and the 3 SD limits come from the training data. Outliers are clipped, not dropped, so
    every held-out trial counts.
    """

    permutations: ClassVar[int] = 999
    features: str

    @property
    def method(self) -> str:
        return f"{self.features}, regularised LDA"

    def adapt(self, inputs: Floats) -> Arrays:
        adapted = {"centre": inputs.mean(axis=0), "spread": inputs.std(axis=0) + 1e-12}
        _, sizes, directions = np.linalg.svd(self._scaled(adapted, inputs), full_matrices=False)
        shrinkage = max(_SHRINKAGE, inputs.shape[1] / len(inputs))
        return adapted | {"white": directions.T / np.sqrt(sizes**2 / len(inputs) + shrinkage)}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return self._scaled(adapted, inputs) @ adapted["white"]

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        means = class_means(features, labels)
        return {"weights": means.T, "bias": -0.5 * (means**2).sum(axis=1)}

    def _scaled(self, adapted: Arrays, inputs: Floats) -> Floats:
        return ((inputs - adapted["centre"]) / adapted["spread"]).clip(-_OUTLIER_SD, _OUTLIER_SD)
