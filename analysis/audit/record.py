"""What a report holds whatever its method: what was asked for, and what became of the trials."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from analysis.audit import accounting
from analysis.audit.eyes_removed import eyes_removed_part
from analysis.audit.methods_text import software_used, software_versions, what_was_recorded
from analysis.audit.quality import notes_on_the_rig, quality_part, quality_warnings
from analysis.audit.timing import timing_part
from analysis.epochs.selection import Epochs
from analysis.preprocessing.cleaning import Cleaned
from analysis.recording import Dataset
from analysis.registry import info_of, unused_settings
from analysis.report.content import ReportPart, joined
from protocols.trial_table.writing import TRIALS, files_of, has_own_table


def record_part(
    cleaned: Cleaned, epochs: Epochs, stored: Mapping[str, Any], out: Path
) -> ReportPart:
    """The part that stands before any result, and so is in the first, incomplete report too."""
    spec = cleaned.dataset.spec
    stored = {
        "analysis": spec.name,
        "revision": info_of(spec.name).revision,
        "settings": spec.model_dump(mode="json"),
        "software": software_versions(),
        "cells_by": cleaned.dataset.cells_by,
        "cells": {name: epochs.factors_of(name) for name in epochs.classes if epochs.counts[name]},
        "study": {},
        "dropped": epochs.dropped,
        **stored,
    }
    # Lost data come first, since only they cannot be put right afterwards.
    warnings = [
        *accounting.lost_data(cleaned.dataset, epochs.table),
        *epochs.warnings,
        *unused_settings(spec),
        *quality_warnings(cleaned),
    ]
    files = {}
    if cleaned.interpolated:
        stored["interpolated_channels"] = cleaned.interpolated
    if cleaned.reference:
        stored["reference"] = cleaned.reference
    if epochs.disturbed:
        stored["disturbed_trials"] = epochs.disturbed
    if table := epochs.table:
        outcomes = accounting.account(table)
        stored["trials"] = {outcome: len(numbers) for outcome, numbers in outcomes.items()}
        stored["usable_trials"] = sum(bool(row.cells["usable"]) for row in table.rows.values())
        if has_own_table(out):
            warnings.append(f"{TRIALS} is not Tactilab's, so it is kept. Rename it to get ours.")
        else:
            files = files_of(table)
            stored["trials_digest"] = hashlib.sha256(files[TRIALS]).hexdigest()
    beside_headline = list(_optional_stopping(cleaned.dataset))
    if beside_headline:
        stored["ended_on_the_curve"] = True
    return ReportPart(
        beside_headline=beside_headline,
        methods=beside_headline,
        warnings=warnings,
        stored=stored,
        files=files,
    )


def _optional_stopping(dataset: Dataset) -> Iterator[str]:
    """By Stop or by skipping what was left. A crash is nobody's choice."""
    info = dataset.session
    if info is None or not info.accuracy_seen_after:
        return
    rows = dataset.logged_events
    last_done = max((row.trial or 0 for row in rows if row.status == "done"), default=0)
    skipped_the_rest = any((row.trial or 0) > last_done for row in rows if row.status == "skipped")
    if info.status == "stopped" or skipped_the_rest:
        yield (
            "The session was ended early, after its calibration curve had been seen. Stopping when "
            "the accuracy looks good makes it too high, and its p-value too small."
        )


def with_audit(
    cleaned: Cleaned, epochs: Epochs, first: ReportPart, own: ReportPart, answers: ReportPart
) -> ReportPart:
    """The whole body of the report. The answers' sections come early, and their words late."""
    timing = timing_part(cleaned.dataset)
    recorded = what_was_recorded(cleaned, epochs.dropped, timing.stored["timing"])
    return joined(
        ReportPart(methods=list(recorded), sections=answers.sections),
        first,
        own,
        replace(answers, sections=()),
        eyes_removed_part(cleaned.eyes),
        quality_part(cleaned, epochs.dropped, epochs.table),
        timing,
        ReportPart(warnings=list(notes_on_the_rig(cleaned.dataset))),
        ReportPart(methods=list(software_used(cleaned.dataset.session))),
    )
