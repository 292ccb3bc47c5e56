"""The sections on live use: the model that is saved, and what a session with feedback achieved."""

from typing import Any

from analysis.decoding.comparison import Comparison
from analysis.decoding.taught.decoder import Taught
from analysis.live.calibration import Calibrated
from analysis.live.model import Model
from analysis.live.online import Online
from analysis.report.content import Parts, ReportPart, Share, Table, section_of, share_or_none
from analysis.unavailable import Unavailable
from protocols.sentences import listed


def model_part(calibrated: Calibrated | Unavailable) -> ReportPart:
    section = section_of("Model for live use", calibrated, _describe_models)
    if isinstance(calibrated, Unavailable):
        return ReportPart(sections=[section])
    stored: dict[str, Any] = {
        "accuracy": calibrated.score.accuracy,
        "classes": calibrated.model.classes,
    }
    if isinstance(pair := calibrated.best_pair, Model):
        stored["best_pair"] = {"classes": pair.classes, "accuracy": pair.held_out_accuracy}
    if calibrated.sessions:
        stored["trained_on"] = calibrated.sessions
    beside_headline = []
    if isinstance(calibrated.model.decoder, Taught) and not calibrated.sessions:
        beside_headline.append(
            f"Live, expect about {calibrated.score.accuracy:.1%}: the saved model filters forwards "
            "only, and knows only the trials that are past."
        )
    return ReportPart(
        beside_headline=beside_headline,
        sections=[section],
        comparisons=[Comparison.of(calibrated.score, "The live model, with causal filters")],
        stored={"model": stored},
        files=calibrated.files(),
    )


def _describe_models(calibrated: Calibrated) -> Parts:
    model = calibrated.model
    low, high = calibrated.score.interval
    parts = [
        f"The saved model filters forwards only, at {model.decoder.describe()}. Its own held-out "
        f"accuracy is {calibrated.score.accuracy:.1%} ({low:.1%} to {high:.1%}). A swing of over "
        f"{model.artefact_uv:.0f} µV gives no decision."
    ]
    if calibrated.sessions:
        parts.append(
            f"It is for the next round, and has learnt from {calibrated.score.n_trials} trials of "
            f"{listed(calibrated.sessions)}."
        )
    if model.mixing is not None:
        parts.append("It applies this report's eye correction and reference, whichever were used.")
    if model.follows_drift:
        parts.append("It re-centres itself on past trials, each time that every class has come.")
    if isinstance(pair := calibrated.best_pair, Model):
        parts.append(
            f"A second model keeps only the best pair, {' and '.join(pair.classes)}, at "
            f"{pair.decoder.describe()}. With that choice made inside the folds, its held-out "
            f"accuracy is {pair.held_out_accuracy:.1%} (chance 50%)."
        )
        if isinstance(model.decoder, Taught):
            parts.append("The pair's model has learnt nothing from earlier participants.")
    elif pair:
        parts.append(f"Not available. {pair.reason}")
    return parts


def online_part(online: Online | Unavailable, had_a_bar: bool) -> ReportPart:
    section = section_of("Online performance", online, _online_tables)
    if isinstance(online, Unavailable):
        return ReportPart(sections=[section])
    stored: dict[str, Any] = {
        "accuracy": online.score.accuracy,
        "decisions": online.score.n_trials,
        "no_decisions": len(online.predictions) - online.score.n_trials,
        "bits_per_trial": online.bits_per_trial,
        "bits_per_minute": online.bits_per_minute,
        "latency_ms": online.latency_ms,
    }
    if online.after_arrival_ms:
        stored["after_arrival_ms"] = online.after_arrival_ms
    sentence = (
        "The headline is the online accuracy over the trials that had a decision; its p-value "
        "permutes their labels against the predictions as published."
    )
    methods = [sentence] if online.is_headline else []
    if had_a_bar:
        methods.append(
            "During each stimulus, a bar showed the model's evidence for the cued class."
        )
    return ReportPart(sections=[section], methods=methods, stored={"online": stored})


def _online_tables(online: Online) -> Parts:
    summary = {
        "online accuracy": Share(online.score.accuracy),
        "decisions": online.score.n_trials,
        "no decision": len(online.predictions) - online.score.n_trials,
        "bits per trial": online.bits_per_trial,
        "bits per minute": online.bits_per_minute,
        "median latency (ms)": online.latency_ms["median"],
        "95th percentile (ms)": online.latency_ms["p95"],
    }
    caption = (
        "The information transfer rate is Wolpaw's. Latency runs from a window's last sample to "
        "its published decision."
    )
    rows = [
        (
            prediction.trial,
            prediction.truth,
            prediction.label or f"no decision: {prediction.reason}",
            share_or_none(prediction.probabilities.get(prediction.label or "")),
        )
        for prediction in online.predictions
    ]
    columns = ("trial", "true class", "predicted", "probability")
    return [
        Table("online", caption, list(summary), [list(summary.values())]),
        Table("predictions", "Each trial's prediction.", columns, rows, shown=12),
    ]
