"""A general decoder for changes in oscillatory power."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.decoding.decoder import Arrays, Decoder, Floats, covariances, strongest_directions
from analysis.decoding.folds import Ints
from analysis.decoding.tangent import centre_of, fit_logistic, shrunk, to_tangent

BANDS = ((8.0, 13.0), (13.0, 30.0), (8.0, 30.0))
_MOST_COMPONENTS = 64


@dataclass(frozen=True)
class Rhythms(Decoder):
    """A filter bank of covariances in tangent space, with logistic regression."""

    @property
    def method(self) -> str:
        return "rhythms: filter-bank covariances in tangent space, logistic regression"

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return np.stack([covariances(each) for each in epochs], axis=1)

    def adapt(self, inputs: Floats) -> Arrays:
        adapted = {}
        for band in range(len(self.bands)):
            basis = strongest_directions(inputs[:, band].mean(axis=0), _MOST_COMPONENTS)
            adapted[f"basis{band}"] = basis
            adapted[f"centre{band}"] = centre_of(self._regular(inputs[:, band], basis))
        vectors = self._vectors(adapted, inputs)
        # A linear classifier only ever uses the span of its training data, which is far smaller.
        if vectors.shape[1] > len(vectors):
            adapted["span"] = np.linalg.qr(vectors.T)[0].astype(np.float32)
        return adapted

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        vectors = self._vectors(adapted, inputs)
        return vectors @ adapted["span"] if "span" in adapted else vectors

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        return fit_logistic(features, labels)

    def _regular(self, inputs: Floats, basis: Floats) -> Floats:
        samples = (self.window[1] - self.window[0]) * min(self.rate_hz, 160)
        return shrunk(basis.T @ inputs @ basis, samples)

    def _vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        return np.hstack(
            [
                to_tangent(self._regular(inputs[:, b], adapted[f"basis{b}"]), adapted[f"centre{b}"])
                for b in range(len(self.bands))
            ]
        )
