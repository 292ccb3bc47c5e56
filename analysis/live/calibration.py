"""Calibrating the live model, and measuring that model rather than its offline twin."""

import shutil
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from analysis.decoding.decoder import Arrays, Decoder, Floats
from analysis.decoding.folds import Design
from analysis.decoding.problem import Problem
from analysis.decoding.scoring import Score, held_out, score_of
from analysis.decoding.selection import best_pair
from analysis.epochs import WARM_UP_S
from analysis.live.model import BEST_PAIR, MODEL, Model, causal_input, raw_span, swings_uv
from analysis.recording import Dataset, TooLittleData
from analysis.report.content import Comparison
from analysis.shared_steps import Analysis, Details, LiveCandidate, describe
from analysis.trials import Trial, recorded

if TYPE_CHECKING:
    from analysis.decoding.rhythms import Rhythms

_ARTEFACT_TIMES_USUAL = 2.5


def raw_of(decoder: Decoder, trial: Trial) -> Floats:
    first, count = raw_span(decoder)
    eeg = trial.recording.eeg
    start = int(np.clip(eeg.index_at(trial.onset_s) + first, 0, len(eeg.times_s) - count))
    return eeg.data[:, start : start + count]


def calibration(analysis: Analysis, folder: Path) -> Details:
    """The models are fitted ahead. What is returned saves them, and adds their section."""
    candidate = analysis.live

    def fit() -> tuple[Problem, Model, Score]:
        if candidate is None or analysis.dataset.spec.event != ("stimulus",):
            raise TooLittleData("This analysis has no classifier that decides once per stimulus.")
        decoder, problem = candidate.decoder, _as_seen_live(analysis.dataset, candidate)
        return problem, *_fit(decoder, _inputs(decoder, problem.trials), problem)

    fitted, pair = analysis.ahead.add(fit), None
    if candidate and (decoders := candidate.pair_decoders):
        pair = analysis.ahead.add(lambda: _fit_best_pair(decoders, fitted()[0]))
    return partial(_save, analysis, folder, fitted, pair)


def _save(
    analysis: Analysis,
    folder: Path,
    fitted: Callable[[], tuple[Problem, Model, Score]],
    pair: Callable[[], Model] | None,
) -> None:
    with analysis.section("Model for live use", 0.94) as section:
        _, model, score = fitted()
        model.save(folder / MODEL)
        analysis.findings.comparisons.append(
            replace(Comparison.of(score), method="The live model, with causal filters")
        )
        analysis.findings.figures["model"] = {"accuracy": score.accuracy, "classes": model.classes}
        section.add(
            f"The saved model filters forwards only, at {describe(model.decoder)}. Its own "
            f"held-out accuracy is {score.accuracy:.1%} ({score.interval[0]:.1%} to "
            f"{score.interval[1]:.1%}). A swing of over {model.artefact_uv:.0f} µV gives no "
            "decision."
        )
        if model.follows_drift:
            section.add("It re-centres itself on past trials, each time that every class has come.")
        if pair:
            section.add(_save_best_pair(analysis, pair(), folder / MODEL / BEST_PAIR))


def discard_model(folder: Path) -> None:
    """An earlier analysis's model must not outlive the report that described it."""
    if (folder / MODEL / "model.json").exists():
        shutil.rmtree(folder / MODEL)


def _as_seen_live(dataset: Dataset, candidate: LiveCandidate) -> Problem:
    """Live, an onset is its marker's time: the hardware trigger is not waited for."""
    problem, window = candidate.problem, candidate.decoder.window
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
    trials = [replace(t, onset_s=t.onset_s + moved_s.get(t.number, 0)) for t in problem.trials]
    whole = set(recorded(trials, (min(window[0] - WARM_UP_S, 0), window[1])))
    rows = [index for index, trial in enumerate(trials) if trial in whole]
    return Problem([trials[row] for row in rows], problem.classes, problem.design.keep(rows))


def _inputs(decoder: Decoder, trials: Sequence[Trial]) -> Floats:
    return np.array([causal_input(decoder, raw_of(decoder, trial)) for trial in trials])


def _stages(decoder: Decoder, inputs: Floats, design: Design) -> tuple[Floats, Arrays, Arrays]:
    """The held-out scores, and what the model stores."""
    if design.runs is not None and decoder.is_recentred:
        # Only this decoder needs pyRiemann, which takes seconds to import.
        from analysis.live.recentring import fit_recentred, held_out_live

        rhythms = cast("Rhythms", decoder)
        scores = held_out_live(rhythms, inputs, design, design.runs)
        return scores, *fit_recentred(rhythms, inputs, design.labels, design.runs)
    adapted = decoder.adapt(inputs)
    fitted = decoder.fit(decoder.project(adapted, inputs), design.labels)
    return held_out(decoder, inputs, design)(design.labels), adapted, fitted


def _fit(decoder: Decoder, inputs: Floats, problem: Problem) -> tuple[Model, Score]:
    labels = problem.design.labels
    scores, adapted, fitted = _stages(decoder, inputs, problem.design)
    score = score_of(decoder.method, scores, problem.design, problem.classes)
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
    by_band = {decoder: _inputs(decoder, problem.trials) for decoder in decoders}
    design, best = problem.design, best_pair(by_band, problem.design)
    rows = np.flatnonzero(np.isin(design.labels, best.pair))
    names = tuple(problem.classes[code] for code in best.pair)
    own = Design((design.labels[rows] == best.pair[1]).astype(int), design.folds[rows], rows, "")
    model, _ = _fit(
        best.decoder,
        by_band[best.decoder][rows],
        Problem([problem.trials[r] for r in rows], names, own),
    )
    return replace(model, held_out_accuracy=best.accuracy)


def _save_best_pair(analysis: Analysis, model: Model, folder: Path) -> str:
    model.save(folder)
    names, accuracy = model.classes, model.held_out_accuracy
    analysis.findings.figures["model"]["best_pair"] = {"classes": names, "accuracy": accuracy}
    return (
        f"A second model keeps only the best pair, {' and '.join(names)}, at "
        f"{describe(model.decoder)}. With that choice made inside the folds, its held-out accuracy "
        f"is {accuracy:.1%} (chance 50%)."
    )
