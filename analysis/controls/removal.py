"""The headline's classifier again, with a source taken out inside each fold."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from analysis.controls.order import when
from analysis.decoding.decoder import Floats
from analysis.decoding.folds import Ints
from analysis.decoding.problem import Leader
from analysis.decoding.scoring import balanced_accuracy
from analysis.recording import Recording, Signal, TooLittleData
from analysis.trials import with_eeg


def without_patterns(leader: Leader, patterns_of: Callable[[Ints], Floats]) -> float:
    """The patterns come from the training trials, and are projected out of all the EEG."""
    trials = leader.problem.trials
    most = len(trials[0].recording.eeg.names) // 2
    if not most:
        raise TooLittleData("A source cannot be removed from a single channel.")

    def inputs_of(train: Ints) -> Floats:
        basis = linalg.orth(patterns_of(train)[:, :most]).astype(np.float32)

        def projected(recording: Recording) -> Signal:
            data = basis @ (-basis.T @ recording.eeg.data)
            return replace(recording.eeg, data=np.add(data, recording.eeg.data, out=data))

        return leader.inputs_of(with_eeg(trials, projected))

    return _accuracy(leader, inputs_of)


def without_drift(leader: Leader, clock: str) -> float:
    """Each trial is taken against the other stimuli near it in time, from the training part."""
    moments, units = when(leader.problem)[clock], leader.problem.design.units

    def nearness(train: Ints) -> Floats:
        weights = moments @ moments[train].T * (units[:, None] != units[train]) + 1e-12
        return weights / weights.sum(axis=1, keepdims=True)

    return _accuracy(leader, lambda _: leader.inputs, nearness)


def _accuracy(
    leader: Leader,
    inputs_of: Callable[[Ints], Floats],
    references_of: Callable[[Ints], Floats] | None = None,
) -> float:
    design = leader.problem.design
    predicted = np.empty_like(design.labels)
    for train, test in design.splits():
        learner, inputs = leader.learner, inputs_of(train)
        if design.runs is not None:
            learner, inputs = learner.recentred(inputs, design.runs)
        features = learner.projected_for(train, inputs)
        if references_of:
            references = np.tensordot(references_of(train), features[train], 1)
            features = learner.relative_to(features, references)
        fitted = learner.fit(features[train], design.labels[train])
        predicted[test] = learner.decide(fitted, features[test]).argmax(axis=1)
    return balanced_accuracy(design.labels, predicted)
