"""A ridge classifier on a person's own trials, weighed against what other people taught."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from analysis.arrays import Floats, Ints
from analysis.decoding.decoder import Arrays, Learner, class_means
from analysis.decoding.taught.shared_cap import SharedCap

# The penalty, for vectors whose mean squared length is 1.
_RIDGE = 1.0
# Before any trial is seen: the weights of the person's own evidence and of the others', and how
# many trials that belief counts for.
_EXPECTED_WEIGHTS, _BELIEF_TRIALS = (0.2, 0.4), 20
_LEAST_OWN_WEIGHT = 0.1
# How well a teaching that fits this person is expected to correlate with their classes. With more
# trials than the most, the weights alone tell what it is worth.
_FITTING_CORRELATION, _MOST_TELLING_TRIALS = 0.35, 60
_MOST_LEVERAGE = 0.99


@dataclass(frozen=True, eq=False)
class Teaching:
    """`weights` are features by classes, on the electrodes of `cap`.

    `log_odds` are those of its fitting a new person, before any of their trials is seen.
    """

    weights: Floats
    log_odds: float
    people: int
    cap: SharedCap


def weights_taught_by(vectors: Floats, labels: Ints) -> Floats:
    """Features by classes: the ridge classifier of one person's trials by features."""
    basis, _ = _principal_axes(vectors)
    features = _standardised(vectors)[0] @ basis
    return basis @ _ridge(features, _targets(labels))[0]


@dataclass(frozen=True)
class WithOthers(Learner):
    """Its features are the training trials' principal components, and then the others' evidence.

    The components are uncorrelated, so a fit needs no matrix to be inverted, and each training
    trial's leave-one-out evidence comes with it. That is what the others' is weighed against.
    """

    name: str
    teaching: Teaching | None

    @property
    def method(self) -> str:
        return self.name

    def adapt(self, inputs: Floats) -> Arrays:
        basis, length = _principal_axes(inputs)
        projection = basis / length
        if self.teaching:
            projection = np.hstack([projection, self.teaching.weights])
        return {"projection": projection, "offset": inputs.mean(axis=0) @ projection}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return inputs @ adapted["projection"] - adapted["offset"]

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        targets = _targets(labels)
        classes = targets.shape[1]
        components = features.shape[1] - classes if self.teaching else features.shape[1]
        weights, evidence = _ridge(features[:, :components], targets)
        share = 0.0
        if self.teaching:
            taught = features[:, components:]
            own_scale, others_scale, share = _weighed(evidence, taught, labels, self.teaching)
            weights = np.vstack([own_scale * weights, others_scale * np.eye(classes)])
            evidence = own_scale * evidence + others_scale * taught
        # As in LDA, so that a rare class is as likely as a common one.
        bias = -0.5 * class_means(evidence, labels).diagonal()
        return {"weights": weights, "bias": bias, "others_share": np.array(share)}


def _weighed(
    own: Floats, taught: Floats, labels: Ints, teaching: Teaching
) -> tuple[float, float, float]:
    """The factors for two kinds of evidence, each trials by classes, and the second's share."""
    spreads = np.array([own.std(), taught.std()]) + 1e-30
    evidence = np.column_stack([own.ravel(), taught.ravel()]) / spreads
    targets = _targets(labels).ravel()
    targets /= targets.std()
    trials = len(labels)
    correlations = evidence.T @ targets / len(targets)
    weights = np.linalg.solve(
        trials * evidence.T @ evidence / len(targets) + _BELIEF_TRIALS * np.eye(2),
        trials * correlations + _BELIEF_TRIALS * np.array(_EXPECTED_WEIGHTS),
    ).clip((_LEAST_OWN_WEIGHT, 0))
    # The likelihood ratio of a teaching that fits against one that has nothing to do with them.
    per_trial = _FITTING_CORRELATION * (correlations[1] - _FITTING_CORRELATION / 2)
    telling_trials = min(balanced_count(labels), _MOST_TELLING_TRIALS)
    weights[1] *= expit(teaching.log_odds + telling_trials * per_trial)
    own_scale, others_scale = weights / spreads
    return own_scale, others_scale, weights[1] / weights.sum()


def balanced_count(labels: Ints) -> float:
    """How many trials in classes of equal size would tell as much as these."""
    counts = np.bincount(labels)
    return float(len(counts) ** 2 / (1 / counts).sum())


def _targets(labels: Ints) -> Floats:
    """Trials by classes, scaled so that regression on them is Fisher's discriminant."""
    members = labels[:, None] == np.arange(labels.max() + 1)
    return members / members.mean(axis=0) - 1


def _ridge(components: Floats, targets: Floats) -> tuple[Floats, Floats]:
    """The weights, and each trial's evidence from a fit without it."""
    squares = np.square(components)
    shrinking = 1 / (squares.sum(axis=0) + _RIDGE)
    weights = shrinking[:, None] * (components.T @ targets)
    # A control that takes drift out leaves the components slightly correlated, hence the limit.
    leverage = np.minimum(squares @ shrinking, _MOST_LEVERAGE)[:, None]
    return weights, (components @ weights - leverage * targets) / (1 - leverage)


def _standardised(vectors: Floats) -> tuple[Floats, float]:
    centred = vectors - vectors.mean(axis=0)
    length = float(np.linalg.norm(centred)) / np.sqrt(len(centred)) + 1e-30
    return centred / length, length


def _principal_axes(vectors: Floats) -> tuple[Floats, float]:
    """Features by components, and the usual length of a centred vector."""
    centred, length = _standardised(vectors)
    is_wide = centred.shape[1] > len(centred)
    variances, axes = np.linalg.eigh(centred @ centred.T if is_wide else centred.T @ centred)
    kept = variances > 1e-9
    if is_wide:
        return centred.T @ (axes[:, kept] / np.sqrt(variances[kept])), length
    return axes[:, kept], length
