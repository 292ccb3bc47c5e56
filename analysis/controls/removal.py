"""The headline's classifier again, with a source taken out inside each fold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from analysis.arrays import Floats, Ints
from analysis.decoding.classifier import Decoded
from analysis.decoding.decoder import Decoder
from analysis.decoding.scoring import balanced_accuracy
from analysis.epochs.trials import with_eeg
from analysis.recording import Dataset, Recording, Signal
from analysis.unavailable import TooLittleData


def without_patterns(
    patterns_of: Callable[[Ints], Floats], decoded: Decoded, dataset: Dataset
) -> float:
    """The patterns come from the training trials, and are projected out of all the EEG."""
    trials = decoded.problem.trials
    most = len(trials[0].recording.eeg.names) // 2
    if not most:
        raise TooLittleData("A source cannot be removed from a single channel.")

    def inputs_of(train: Ints) -> Floats:
        patterns = patterns_of(train)[:, :most]
        if dataset.derivation:
            # They are of the channels as recorded, and the classifier's are derived from those.
            patterns = dataset.derivation.weights_of(dataset.channels) @ patterns
        basis = linalg.orth(patterns).astype(np.float32)

        def projected(recording: Recording) -> Signal:
            data = basis @ (-basis.T @ recording.eeg.data)
            return replace(recording.eeg, data=np.add(data, recording.eeg.data, out=data))

        return decoded.inputs_of(with_eeg(trials, projected))

    return _accuracy(decoded, inputs_of)


def without_drift(moments: Floats, decoded: Decoded, dataset: Dataset) -> float:
    """Each trial is taken against the other stimuli near it in time, from the training part.

    `moments` has each trial's nearness to some moments in time.
    """
    units = decoded.problem.validation.units

    def nearness(train: Ints) -> Floats:
        weights = moments @ moments[train].T * (units[:, None] != units[train]) + 1e-12
        return weights / weights.sum(axis=1, keepdims=True)

    return _accuracy(decoded, lambda _: decoded.inputs, nearness)


def without_covariates(covariates: Floats, decoded: Decoded, dataset: Dataset) -> float:
    """Whatever in the inputs rises or falls with these, trials by covariates, is taken out."""
    if isinstance(decoded.learner, Decoder):
        raise TooLittleData("It cannot be taken out of this classifier's inputs.")
    flat = decoded.inputs.reshape(len(covariates), -1)

    def inputs_of(train: Ints) -> Floats:
        centred = covariates - covariates[train].mean(axis=0)
        slopes = np.linalg.lstsq(centred[train], flat[train] - flat[train].mean(axis=0))[0]
        return (flat - centred @ slopes).reshape(decoded.inputs.shape)

    return _accuracy(decoded, inputs_of)


def _accuracy(
    decoded: Decoded,
    inputs_of: Callable[[Ints], Floats],
    references_of: Callable[[Ints], Floats] | None = None,
) -> float:
    validation = decoded.problem.validation
    predicted = np.empty_like(validation.labels)
    for train, test in validation.splits():
        learner, inputs = decoded.learner, inputs_of(train)
        if validation.runs is not None:
            learner, inputs = learner.recentred(inputs, validation.runs)
        features = learner.projected_for(train, inputs)
        if references_of:
            references = np.tensordot(references_of(train), features[train], 1)
            features = learner.relative_to(features, references)
        fitted = learner.fit(features[train], validation.labels[train])
        predicted[test] = learner.decide(fitted, features[test]).argmax(axis=1)
    return balanced_accuracy(validation.labels, predicted)
