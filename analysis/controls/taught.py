"""Does what the earlier participants taught rest on the electrodes at the eyes and the jaw?

The other controls fit a classifier to this session alone. They can miss an artefact that only the
many trials of a whole study were enough to learn.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.controls import judging
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control, Finding
from analysis.decoding.classifier import Decoded, classifier_of
from analysis.decoding.decoder import class_means
from analysis.decoding.scoring import balanced_accuracy
from analysis.decoding.taught.decoder import Taught
from analysis.decoding.taught.shared_cap import MISSING
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData

# Of the separation between the classes that the whole teaching gives.
_MUCH_OF_IT = 1 / 3


def look(contrast: Contrast) -> Finding:
    decoded = contrast.decoded
    assert decoded and isinstance(decoded.learner, Taught) and decoded.learner.teaching
    decoder = decoded.learner
    teaching = decoded.learner.teaching
    validation = decoded.problem.validation
    at_the_rim = np.array(teaching.cap.at_the_rim)
    if not 0 < at_the_rim.mean() <= 0.5:
        raise TooLittleData("It needs electrodes beside the eyes or the jaw, and more elsewhere.")
    judging.require_enough_stimuli(validation)
    vectors = decoder.vectors_of_a_person(decoded.inputs, validation.runs)
    rim = decoder.features_at(at_the_rim)
    of_the_rim = vectors[:, rim] @ teaching.weights[rim]
    labels = validation.labels
    accuracy = balanced_accuracy(labels, of_the_rim.argmax(axis=1))
    shuffles = validation.permutations(np.random.default_rng(0))
    p_value = judging.p_of(partial(_separation, of_the_rim), labels, shuffles)
    of_all = _separation(vectors @ teaching.weights, labels)
    is_much = _separation(of_the_rim, labels) > _MUCH_OF_IT * of_all
    names = [name for name, is_at in zip(teaching.cap.electrodes, at_the_rim, strict=True) if is_at]

    def without_the_rim(decoded: Decoded, dataset: Dataset) -> float:
        rows = tuple(np.where(at_the_rim, MISSING, decoder.rows).tolist())
        return classifier_of(replace(decoder, rows=rows), decoded.problem).evaluate().accuracy

    return Finding(
        accuracy=accuracy,
        p_value=p_value,
        tripped=is_much and judging.matters(accuracy, p_value, contrast),
        looked_at=f"What the earlier participants taught at {judging.channels_text(names)}",
        statement=(
            "What the earlier participants taught beside the eyes and the jaw alone gives "
            f"{contrast.in_words(accuracy)}"
        ),
        without_it=without_the_rim,
    )


def _separation(evidence: Floats, labels: Ints) -> float:
    """How much more evidence a trial has for its own class than for the average one."""
    means = class_means(evidence, labels)
    return float(means.diagonal().mean() - means.mean())


CONTROL = Control(
    name="earlier participants",
    cause="a taught artefact",
    advice="Use the option eye_correction, or go by the accuracy without earlier participants.",
    look=look,
)
