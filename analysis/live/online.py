"""What a session with feedback achieved, from the predictions that it published."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any, NamedTuple

import numpy as np

from analysis.decoding.cross_validation import LEAST_PER_CLASS, CrossValidation
from analysis.decoding.scoring import Score, balanced_accuracy, score_of
from analysis.io.event_names import class_of
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData
from protocols.formats.events import STIMULUS, EventRow
from protocols.formats.session_info import Feedback

_PERMUTATIONS = 9999
_UNPUBLISHED: dict[str, Any] = {"label": None, "reason": "none was published"}


def bits_per_trial(accuracy: float, classes: int) -> float:
    """Wolpaw's formula, which gives nothing at or below chance."""
    if accuracy <= 1 / classes:
        return 0.0
    wrong = (1 - accuracy) * np.log2((1 - accuracy) / (classes - 1)) if accuracy < 1 else 0
    return float(np.log2(classes) + accuracy * np.log2(accuracy) + wrong)


class Prediction(NamedTuple):
    """`label` is None for no decision, and `reason` then says why."""

    trial: int | None
    truth: str
    label: str | None
    reason: str
    probabilities: Mapping[str, float]
    latency_ms: float | None = None
    after_arrival_ms: float | None = None


@dataclass(frozen=True)
class Online:
    """These trials came after the model was frozen, so enough of them are the headline."""

    predictions: Sequence[Prediction]
    score: Score
    is_headline: bool
    bits_per_trial: float
    bits_per_minute: float
    latency_ms: Mapping[str, float]
    after_arrival_ms: Mapping[str, float] | None


def score_online(dataset: Dataset, feedback: Feedback) -> Online:
    classes = feedback.classes
    rows = dataset.logged_events
    stimuli = [row for row in rows if row.event == STIMULUS and row.trial and row.status == "done"]
    predictions = list(_predictions(dataset, stimuli, classes))
    decided = [prediction for prediction in predictions if prediction.label]
    if not decided:
        raise TooLittleData("No trial had a decision.")
    labels = np.array([classes.index(prediction.truth) for prediction in decided])
    scores = np.array([[each.probabilities[name] for name in classes] for each in decided])
    validation = CrossValidation.in_one_fold(labels, "predicted live by a model frozen beforehand")
    permuted = islice(validation.permutations(np.random.default_rng(0)), _PERMUTATIONS)
    null = (balanced_accuracy(shuffled, scores.argmax(axis=1)) for shuffled in permuted)
    method = f"the model of {feedback.calibration_session}"
    score = score_of(method, scores, validation, classes, null)
    gaps_s = [
        later.onset - earlier.onset
        for earlier, later in pairwise(stimuli)
        if (earlier.block, earlier.recording) == (later.block, later.recording)
    ]
    trials_per_minute = 60 / float(np.median(gaps_s)) if gaps_s else np.nan
    bits = bits_per_trial(score.accuracy, len(classes))
    after_arrival_ms = [each.after_arrival_ms for each in decided if each.after_arrival_ms]
    return Online(
        predictions=predictions,
        score=score,
        is_headline=np.bincount(labels, minlength=len(classes)).min() >= LEAST_PER_CLASS // 2,
        bits_per_trial=bits,
        bits_per_minute=bits * trials_per_minute * len(decided) / len(stimuli),
        latency_ms=_median_and_p95([prediction.latency_ms for prediction in decided]),
        after_arrival_ms=_median_and_p95(after_arrival_ms) if after_arrival_ms else None,
    )


def _predictions(
    dataset: Dataset, stimuli: Sequence[EventRow], classes: Sequence[str]
) -> Iterator[Prediction]:
    published = [
        (recording.number, time_s, json.loads(text))
        for recording in dataset.recordings
        for time_s, text in recording.predictions
    ]
    for row in stimuli:
        if (truth := class_of(row.condition, classes, exact=True)) is None:
            continue
        matching = (
            (time_s, said)
            for number, time_s, said in published
            if number == row.recording and abs(said["onset"] - row.onset) < 0.005
        )
        time_s, said = next(matching, (0.0, _UNPUBLISHED))
        if not said["label"]:
            yield Prediction(row.trial, truth, None, said["reason"], {})
            continue
        yield Prediction(
            trial=row.trial,
            truth=truth,
            label=said["label"],
            reason="",
            probabilities=said["probabilities"],
            latency_ms=1000 * (time_s - said["last_sample"]),
            after_arrival_ms=1000 * (time_s - said["arrived"]) if said.get("arrived") else None,
        )


def _median_and_p95(values: Sequence[Any]) -> dict[str, float]:
    return {"median": float(np.median(values)), "p95": float(np.percentile(values, 95))}
