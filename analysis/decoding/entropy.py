"""The location paper's classifier: wavelet-packet entropy, ranked channels, a linear SVM."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pywt

from analysis.arrays import Band, Floats, Ints
from analysis.decoding.decoder import Arrays, Decoder, class_means
from analysis.decoding.svm import fit_linear

BASELINE_S = -0.1
_LEVELS = 2


def packet_entropy(epochs: Floats, wavelet: str) -> Floats:
    """-sum(c^2 log2 c^2) over the coefficients of a two-level packet tree, along the last axis."""
    # The tree is linear, so it is applied to each sample's impulse, once for all the epochs.
    leaves = [np.eye(epochs.shape[-1])]
    for _ in range(_LEVELS):
        leaves = [half for leaf in leaves for half in pywt.dwt(leaf, wavelet, "periodization")]
    energy = (epochs.astype(float) @ np.hstack(leaves)) ** 2
    return -(energy * np.log2(np.maximum(energy, 1e-300))).sum(axis=-1)


def ranking(features: Floats, labels: Ints) -> tuple[Ints, Floats]:
    """Channels in order of how much their class averages' entropy changes, and that weight."""
    weights = np.abs(class_means(features, labels)).mean(axis=0)
    return np.argsort(-weights), weights


def classes_of_pairs(pairs: int) -> int:
    return round((1 + (1 + 8 * pairs) ** 0.5) / 2)


@dataclass(frozen=True)
class Entropy(Decoder):
    """`window` runs from the baseline's start; the feature is taken in its last `length_s`."""

    looks_at = "entropy"
    length_s: float = 0.1
    channels: int = 101
    wavelet: str = "db4"

    @property
    def method(self) -> str:
        return "wavelet-packet entropy, ranked channels, linear SVM"

    def stride(self, band: Band) -> int:
        return max(round(self.rate_hz / 250), 1)

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        rate_hz = self.rate_hz / self.stride(self.bands[0])
        before = epochs[0][..., : max(round(-BASELINE_S * rate_hz), 1)]
        during = epochs[0][..., -max(round(self.length_s * rate_hz), 1) :]
        return packet_entropy(during, self.wavelet) - packet_entropy(before, self.wavelet)

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        kept = ranking(features, labels)[0][: self.channels]
        centre, spread = features.mean(axis=0)[kept], features.std(axis=0)[kept] + 1e-12
        scaled = (features[:, kept] - centre) / spread
        directions, biases = fit_linear(scaled, labels, *self.penalties(labels, len(kept)))
        weights = np.zeros((features.shape[1], len(biases)))
        weights[kept] = directions / spread[:, None]
        return {"weights": weights, "bias": biases - centre @ weights[kept]}

    def penalties(self, labels: Ints, channels: int) -> tuple[float, Floats]:
        """The SVM's C, which keeps the margin alike for any number of channels, and its weights."""
        counts = np.bincount(labels)
        return 10 / channels, counts.mean() / counts[labels]

    def decide(self, fitted: Arrays, features: Floats) -> Floats:
        """One against one: each class scores its narrowest margin over another."""
        margins = super().decide(fitted, features)
        classes = classes_of_pairs(margins.shape[1])
        scores = np.full((len(features), classes), np.inf)
        for margin, (first, second) in zip(margins.T, combinations(range(classes), 2), strict=True):
            scores[:, first] = np.minimum(scores[:, first], margin)
            scores[:, second] = np.minimum(scores[:, second], -margin)
        return scores
