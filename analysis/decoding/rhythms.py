"""A general decoder for changes in oscillatory power."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.decoding.covariance import covariances, strongest_directions
from analysis.decoding.decoder import Arrays, Decoder, Learner
from analysis.decoding.riemann import centre_of, fit_logistic, shrunk, to_tangent

BANDS = ((8.0, 13.0), (13.0, 30.0), (8.0, 30.0))
_MOST_COMPONENTS = 64


@dataclass(frozen=True)
class Rhythms(Decoder):
    """A filter bank of covariances in tangent space, with logistic regression."""

    is_recentred: ClassVar[bool] = True

    @property
    def method(self) -> str:
        return "rhythms: filter-bank covariances in tangent space, logistic regression"

    @property
    def last_stage(self) -> Any:
        """The `Learner` that takes the tangent vectors. It has a `name`."""
        return OnVectors(self.method)

    @property
    def independent_samples(self) -> float:
        return (self.window[1] - self.window[0]) * min(self.rate_hz, 160)

    def represent(self, epochs: Sequence[Floats]) -> Floats:
        return np.stack([covariances(each) for each in epochs], axis=1)

    def recentred(self, inputs: Floats, runs: Ints) -> tuple[Learner, Floats]:
        learner = replace(self.last_stage, name=f"{self.method}, each run re-centred")
        return learner, self.by_run(self.bases(inputs), inputs, runs)

    def adapt(self, inputs: Floats) -> Arrays:
        adapted = self.centred(self.bases(inputs), inputs)
        return adapted | self.last_stage.adapt(self.vectors(adapted, inputs))

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return self.last_stage.project(adapted, self.vectors(adapted, inputs))

    def projected_for(self, train: Ints, inputs: Floats) -> Floats:
        """The same, with each trial's costly steps taken once."""
        mean = np.tensordot(np.bincount(train, minlength=len(inputs)) / len(train), inputs, 1)
        regular = self.regular(self.bases(mean[None]), inputs)
        vectors = np.hstack([to_tangent(each, centre_of(each[train])) for each in regular])
        return self.last_stage.projected_for(train, vectors)

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        return self.last_stage.fit(features, labels)

    def bases(self, inputs: Floats) -> Arrays:
        means = inputs.mean(axis=0)
        return {f"basis{b}": strongest_directions(m, _MOST_COMPONENTS) for b, m in enumerate(means)}

    def centred(self, bases: Arrays, inputs: Floats) -> Arrays:
        regular = self.regular(bases, inputs)
        return bases | {f"centre{band}": centre_of(each) for band, each in enumerate(regular)}

    def regular(self, bases: Arrays, inputs: Floats) -> list[Floats]:
        """For each band, the trials' covariances on its basis, shrunk."""
        samples = self.independent_samples
        return [
            shrunk(bases[f"basis{band}"].T @ inputs[:, band] @ bases[f"basis{band}"], samples)
            for band in range(len(self.bands))
        ]

    def by_run(self, bases: Arrays, inputs: Floats, runs: Ints) -> Floats:
        """Each trial's tangent vector at the centre of its own run."""
        rows = [np.flatnonzero(runs == run) for run in np.unique(runs)]
        parts = [self.vectors(self.centred(bases, inputs[own]), inputs[own]) for own in rows]
        return np.vstack(parts)[np.argsort(np.concatenate(rows))]

    def vectors(self, adapted: Arrays, inputs: Floats) -> Floats:
        regular = enumerate(self.regular(adapted, inputs))
        return np.hstack([to_tangent(each, adapted[f"centre{band}"]) for band, each in regular])


@dataclass(frozen=True)
class OnVectors(Learner):
    """The last stage of `Rhythms`, for tangent vectors that are already made."""

    name: str

    @property
    def method(self) -> str:
        return self.name

    def adapt(self, inputs: Floats) -> Arrays:
        # A linear classifier only ever uses the span of its training data, which is far smaller.
        is_wide = inputs.shape[1] > len(inputs)
        return {"span": np.linalg.qr(inputs.T)[0].astype(np.float32)} if is_wide else {}

    def project(self, adapted: Arrays, inputs: Floats) -> Floats:
        return inputs @ adapted["span"] if "span" in adapted else inputs

    def fit(self, features: Floats, labels: Ints) -> Arrays:
        return fit_logistic(features, labels)
