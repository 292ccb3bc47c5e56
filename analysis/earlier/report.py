"""What a report says of the earlier participants: who taught, who did not, and what it gave."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.decoding.classifier import Decoded
from analysis.decoding.comparison import Comparison
from analysis.decoding.scoring import balanced_accuracy
from analysis.decoding.taught.decoder import Taught
from analysis.earlier.finding import PRESENT
from analysis.earlier.learning import Learnt
from analysis.report.content import ReportPart, Section, Table, counted
from protocols.sentences import listed

_STORED = "learnt_from"


def headline_part(learnt: Learnt, decoded: Decoded) -> ReportPart:
    """All that must stand beside the headline from the moment that it is written."""
    warnings = list(_left_out(learnt))
    if not (learnt.teaching and decoded.without_others):
        why = learnt.problem or f"Nobody in {learnt.folder} could be learnt from."
        warnings.insert(0, f"The classifier is the usual one, with no earlier participant. {why}")
        return ReportPart(warnings=warnings, stored={_STORED: _stored(learnt, decoded)})
    usual = decoded.without_others.score
    low, high = usual.interval
    people = counted(learnt.teaching.people, "earlier participant")
    return ReportPart(
        beside_headline=[
            f"This is with what {people} taught. Without them, the usual classifier gives "
            f"{usual.accuracy:.1%} ({low:.1%} to {high:.1%})."
        ],
        warnings=warnings,
        comparisons=[Comparison.of(usual, f"Without earlier participants: {usual.method}")],
        stored={_STORED: _stored(learnt, decoded)},
    )


def teaching_part(learnt: Learnt, decoded: Decoded) -> ReportPart:
    rows = [
        (source.name, f"no: {source.why_left_out}" if source.why_left_out else "yes")
        for source in learnt.sources
    ]
    table = Table("earlier-participants", "", ("earlier session", "learnt from"), rows, shown=100)
    decoder = decoded.learner
    if not (isinstance(decoder, Taught) and decoder.teaching):
        return ReportPart(sections=[Section("Earlier participants", [table])] if rows else [])
    validation = decoded.problem.validation
    vectors = decoder.vectors_of_a_person(decoded.inputs, validation.runs)
    evidence = vectors @ decoder.teaching.weights
    alone = balanced_accuracy(validation.labels, evidence.argmax(axis=1))
    last = decoder.last_stage
    shares = []
    for train, _ in validation.splits():
        features = last.projected_for(train, vectors)
        shares.append(float(last.fit(features[train], validation.labels[train])["others_share"]))
    text = (
        f"With none of this participant's labels, what the others taught gives {alone:.1%}. How "
        "much it counts was chosen in each fold's training trials: it made up about "
        f"{min(shares):.0%} to {max(shares):.0%} of the evidence."
    )
    methods = (
        f"The headline's classifier also learnt from {decoder.teaching.people} other people. It "
        f"used {decoder.features}, at {len(decoder.rows)} electrodes and {decoder.describe()}, "
        "relative to each person's own EEG. A ridge classifier was fitted to each of them, and "
        "their mean evidence was added to the participant's own, with a weight that was chosen "
        "inside the training folds. Sessions whose own controls tripped were not learnt from."
    )
    stored = {"accuracy_of_others_alone": alone, "others_share": float(np.mean(shares))}
    return ReportPart(
        sections=[Section("Earlier participants", [text, table])],
        methods=[methods],
        stored={_STORED: _stored(learnt, decoded) | stored},
    )


def next_round_part(learnt: Learnt, decoded: Decoded) -> ReportPart:
    """After feedback, whose headline is the online accuracy, only the new model is taught."""
    of_the_headline = headline_part(learnt, decoded)
    sections = teaching_part(learnt, decoded).sections
    return replace(of_the_headline, beside_headline=(), comparisons=(), sections=sections)


def _stored(learnt: Learnt, decoded: Decoded) -> dict[str, Any]:
    usual = decoded.without_others or decoded
    return {
        "folder": str(learnt.folder.resolve()),
        "people": learnt.teaching.people if learnt.teaching else 0,
        "taught_by": [source.name for source in learnt.sources if not source.why_left_out],
        "left_out": [
            {"name": source.name, "reason": source.why_left_out}
            for source in learnt.sources
            if source.why_left_out
        ],
        "accuracy_without": usual.score.accuracy,
    }


def _left_out(learnt: Learnt) -> Iterator[str]:
    """Nobody expects to learn from the present participant, so only the table names them."""
    names: dict[str, list[str]] = defaultdict(list)
    for source in learnt.sources:
        if source.why_left_out not in ("", PRESENT):
            names[source.why_left_out].append(source.name)
    for why, own in names.items():
        yield f"Nothing is learnt from {listed(own)}: {why}."
