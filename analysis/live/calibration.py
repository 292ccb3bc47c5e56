"""Calibrating the live model, and measuring that model rather than its offline twin."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from analysis.arrays import Floats
from analysis.decoding.best_pair import best_pair
from analysis.decoding.classifier import NO_LIVE_MODEL, Decoded, LiveCandidate
from analysis.decoding.cross_validation import CrossValidation
from analysis.decoding.decoder import Arrays, Decoder
from analysis.decoding.problem import Problem
from analysis.decoding.rhythms import Rhythms
from analysis.decoding.scoring import Score, held_out, score_of
from analysis.epochs.trials import Trial, recorded
from analysis.live.model import BEST_PAIR, MODEL, Model, causal_input, raw_span, swings_uv
from analysis.live.recentring import fit_recentred, held_out_live
from analysis.preprocessing.filters import WARM_UP_S
from analysis.recording import Dataset, Derivation
from analysis.unavailable import TooLittleData, Unavailable, attempt, required
from protocols.formats.events import STIMULUS

_ARTEFACT_TIMES_USUAL = 2.5


def raw_of(decoder: Decoder, trial: Trial) -> Floats:
    first, count = raw_span(decoder)
    eeg = trial.recording.eeg
    start = int(np.clip(eeg.index_at(trial.onset_s) + first, 0, len(eeg.times_s) - count))
    return eeg.data[:, start : start + count]


@dataclass(frozen=True)
class Calibrated:
    """The live model with its held-out score, and perhaps a second for the best pair of classes.

    After feedback, it names all the `sessions` that it was trained on.
    """

    model: Model
    score: Score
    best_pair: Model | Unavailable | None
    sessions: tuple[str, ...] = ()

    def files(self) -> dict[str, bytes]:
        """By their paths in a report's folder."""
        files = {f"{MODEL}/{name}": content for name, content in self.model.files().items()}
        if isinstance(self.best_pair, Model):
            for name, content in self.best_pair.files().items():
                files[f"{MODEL}/{BEST_PAIR}/{name}"] = content
        return files


def calibrate(dataset: Dataset, decoded: Decoded) -> Calibrated:
    candidate = required(decoded.live if dataset.spec.event == (STIMULUS,) else NO_LIVE_MODEL)
    derivation = dataset.derivation
    if derivation and derivation.eog:
        raise TooLittleData(
            "No model is saved, since a live model gets no EOG for its eye correction. For "
            "feedback, analyse this session with eye_correction set to ica or none."
        )
    problem = live_problem(dataset, candidate)
    model, score = _fit(
        candidate.decoder, causal_inputs(candidate.decoder, problem.trials), problem
    )
    pair = None
    if candidate.pair_decoders:
        pair = attempt(_fit_best_pair, candidate.pair_decoders, problem)
    if isinstance(pair, Model):
        pair = _from_the_stream(pair, derivation)
    return Calibrated(_from_the_stream(model, derivation), score, pair)


def _from_the_stream(model: Model, derivation: Derivation | None) -> Model:
    """It was fitted on derived channels, so it derives them from the recorded ones in turn."""
    if derivation is None:
        return model
    return replace(model, channels=derivation.inputs, mixing=derivation.weights)


def as_seen_live(dataset: Dataset, trials: Sequence[Trial]) -> list[Trial]:
    """Live, an onset is its marker's time: the hardware trigger is not waited for."""
    logged_s = {
        r.trial: r.onset
        for r in dataset.logged_events
        if r.event == "stimulus" and r.status == "done"
    }
    moved_s = {
        r.trial: logged_s[r.trial] - r.onset
        for recording in dataset.recordings
        for r in recording.events
        if r.event == "stimulus" and r.status == "done" and r.trial in logged_s
    }
    return [replace(t, onset_s=t.onset_s + moved_s.get(t.number, 0)) for t in trials]


def live_problem(dataset: Dataset, candidate: LiveCandidate) -> Problem:
    """Of the trials that a live model could have decided on."""
    window = candidate.decoder.window
    trials = as_seen_live(dataset, candidate.problem.trials)
    complete = recorded(trials, (min(window[0] - WARM_UP_S, 0), window[1]))
    return replace(candidate.problem, trials=trials).keep(complete)


def causal_inputs(decoder: Decoder, trials: Sequence[Trial]) -> Floats:
    """As a live model gets them."""
    return np.array([causal_input(decoder, raw_of(decoder, trial)) for trial in trials])


def _stages(
    decoder: Decoder, inputs: Floats, validation: CrossValidation
) -> tuple[Floats, Arrays, Arrays]:
    """The held-out scores, and what the model stores."""
    if validation.runs is not None and isinstance(decoder, Rhythms):
        scores = held_out_live(decoder, inputs, validation, validation.runs)
        return scores, *fit_recentred(decoder, inputs, validation.labels, validation.runs)
    adapted = decoder.adapt(inputs)
    fitted = decoder.fit(decoder.project(adapted, inputs), validation.labels)
    return held_out(decoder, inputs, validation)(validation.labels), adapted, fitted


def _fit(decoder: Decoder, inputs: Floats, problem: Problem) -> tuple[Model, Score]:
    labels = problem.validation.labels
    scores, adapted, fitted = _stages(decoder, inputs, problem.validation)
    adapted, fitted = decoder.for_saving(adapted, fitted)
    score = score_of(decoder.method, scores, problem.validation, problem.classes)
    weights = 1 / np.bincount(labels)[labels]

    def surprise(log_sharpness: float) -> float:
        return -float(
            weights
            @ log_softmax(np.exp(log_sharpness) * scores, axis=1)[np.arange(len(labels)), labels]
        )

    # Scores become probabilities by the one factor that best fits the held-out trials.
    sharpness = float(np.exp(minimize_scalar(surprise, bounds=(-7, 1.5), method="bounded").x))
    largest_uv = [swings_uv(decoder, raw_of(decoder, trial)).max() for trial in problem.trials]
    model = Model(
        decoder=decoder,
        channels=problem.trials[0].recording.eeg.names,
        trained_classes=problem.classes,
        classes=problem.classes,
        adapted=adapted,
        fitted=fitted,
        sharpness=sharpness,
        artefact_uv=_ARTEFACT_TIMES_USUAL * float(np.percentile(largest_uv, 95)),
        held_out_accuracy=score.accuracy,
    )
    return model, score


def _fit_best_pair(decoders: Sequence[Decoder], problem: Problem) -> Model:
    by_band = {decoder: causal_inputs(decoder, problem.trials) for decoder in decoders}
    validation, best = problem.validation, best_pair(by_band, problem.validation)
    rows = np.flatnonzero(np.isin(validation.labels, best.pair))
    names = tuple(problem.classes[code] for code in best.pair)
    own = CrossValidation(
        (validation.labels[rows] == best.pair[1]).astype(int), validation.folds[rows], rows, ""
    )
    model, _ = _fit(
        best.decoder,
        by_band[best.decoder][rows],
        Problem([problem.trials[r] for r in rows], names, own),
    )
    return replace(model, held_out_accuracy=best.accuracy)
