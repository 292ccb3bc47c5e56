"""What a session with feedback achieved, from the predictions that it published."""

import json
from itertools import islice, pairwise
from typing import Any

import numpy as np

from analysis.decoding.folds import LEAST_PER_CLASS, Design
from analysis.decoding.scoring import balanced_accuracy, score_of
from analysis.event_names import class_of
from analysis.report.content import Section, Share, Table
from analysis.shared_steps import Analysis
from protocols.formats.events import STIMULUS

_PERMUTATIONS = 9999
_UNPUBLISHED: dict[str, Any] = {"label": None, "reason": "none was published"}


def bits_per_trial(accuracy: float, classes: int) -> float:
    """Wolpaw's formula, which gives nothing at or below chance."""
    if accuracy <= 1 / classes:
        return 0.0
    wrong = (1 - accuracy) * np.log2((1 - accuracy) / (classes - 1)) if accuracy < 1 else 0
    return float(np.log2(classes) + accuracy * np.log2(accuracy) + wrong)


def report_online(analysis: Analysis) -> None:
    """These trials came after the model was frozen, so their accuracy is the headline."""
    info, findings = analysis.dataset.session, analysis.findings
    assert info and info.feedback
    classes = info.feedback.classes
    published = [
        (recording.number, time_s, json.loads(text))
        for recording in analysis.dataset.recordings
        for time_s, text in recording.predictions
    ]
    stimuli = [
        r
        for r in analysis.dataset.logged_events
        if r.event == STIMULUS and r.trial and r.status == "done"
    ]
    rows, scores, latencies_ms, own_ms = [], [], [], []
    for row in stimuli:
        if (truth := class_of(row.condition, classes, exact=True)) is None:
            continue
        own = (
            p for p in published if p[0] == row.recording and abs(p[2]["onset"] - row.onset) < 0.005
        )
        _, time_s, said = next(own, (0, 0.0, _UNPUBLISHED))
        label = said["label"]
        if label:
            scores.append((classes.index(truth), [said["probabilities"][name] for name in classes]))
            latencies_ms.append(1000 * (time_s - said["last_sample"]))
            if said.get("arrived"):
                own_ms.append(1000 * (time_s - said["arrived"]))
        probability = Share(said["probabilities"][label]) if label else None
        rows.append((row.trial, truth, label or f"no decision: {said['reason']}", probability))
    findings.sections.append(section := Section("Online performance"))
    if not scores:
        section.add("No trial had a decision.")
        return
    labels, probabilities = np.array([s[0] for s in scores]), np.array([s[1] for s in scores])
    design = Design(
        labels,
        np.zeros(len(labels), int),
        np.arange(len(labels)),
        "predicted live by a model frozen beforehand",
    )
    permuted = islice(design.permutations(np.random.default_rng(0)), _PERMUTATIONS)
    null = (balanced_accuracy(each, probabilities.argmax(axis=1)) for each in permuted)
    score = score_of(
        f"the model of {info.feedback.calibration_session}", probabilities, design, classes, null
    )
    if np.bincount(labels, minlength=len(classes)).min() >= LEAST_PER_CLASS // 2:
        findings.headline = score
        findings.methods.append(
            "The headline is the online accuracy over the trials that had a decision; its "
            "p-value permutes their labels against the predictions as published."
        )
    pairs = pairwise(stimuli)
    gaps_s = [
        b.onset - a.onset for a, b in pairs if (a.block, a.recording) == (b.block, b.recording)
    ]
    per_minute = (
        60 / float(np.median(gaps_s)) * len(scores) / len(stimuli) if gaps_s else float("nan")
    )
    bits = bits_per_trial(score.accuracy, len(classes))
    median_ms, p95_ms = map(float, np.percentile(latencies_ms, (50, 95)))
    findings.figures["online"] = {
        "accuracy": score.accuracy,
        "decisions": len(scores),
        "no_decisions": len(rows) - len(scores),
        "bits_per_trial": bits,
        "bits_per_minute": bits * per_minute,
        "latency_ms": {"median": median_ms, "p95": p95_ms},
    }
    if own_ms:
        named = zip(("median", "p95"), np.percentile(own_ms, (50, 95)).tolist(), strict=True)
        findings.figures["online"]["after_arrival_ms"] = dict(named)
    summary = (
        Share(score.accuracy),
        len(scores),
        len(rows) - len(scores),
        bits,
        bits * per_minute,
        median_ms,
        p95_ms,
    )
    columns = (
        "online accuracy",
        "decisions",
        "no decision",
        "bits per trial",
        "bits per minute",
        "median latency (ms)",
        "95th percentile (ms)",
    )
    caption = (
        "The information transfer rate is Wolpaw's. Latency runs from a window's last sample to "
        "its published decision."
    )
    section.add(
        Table("online", caption, columns, [summary]),
        Table(
            "predictions",
            "Each trial's prediction.",
            ("trial", "true class", "predicted", "probability"),
            rows,
            12,
        ),
    )
