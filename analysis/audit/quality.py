"""The warnings and the section that say whether a recording's EEG can be trusted."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, astuple
from typing import Any

import numpy as np

from analysis.audit import accounting
from analysis.audit.timing import timing_warnings
from analysis.preprocessing.cleaning import Cleaned, Repair
from analysis.preprocessing.missing import BRIEFLY_MISSING
from analysis.recording import Dataset, Recording
from analysis.report.content import ReportPart, Section, Table, counted
from protocols.formats.montage import doubts_of_positions
from protocols.formats.session_info import WENT_AHEAD
from protocols.sentences import listed
from protocols.trial_table.table import TrialTable

_REMARKS = (
    "note",
    "flag",
    "alarm",
    "pause",
    "continue",
    "repeat",
    "skip",
    "stop",
    "resume",
    "bad_channel",
)


def quality_warnings(cleaned: Cleaned) -> Iterator[str]:
    """Those that belong on the first screen, even before the sections are drawn."""
    dataset = cleaned.dataset
    yield from accounting.rules_met(dataset.logged_events)
    yield from dataset.warnings
    for recording in dataset.recordings:
        yield from recording.warnings
        eeg = recording.eeg
        if abs(eeg.measured_rate_hz / eeg.rate_hz - 1) > 0.002:
            yield (
                f"{recording.name} claims {eeg.rate_hz:g} Hz and ran at "
                f"{eeg.measured_rate_hz:.2f} Hz. Events are placed by their timestamps, so they "
                "do not drift."
            )
    if dataset.recordings:
        yield from doubts_of_positions(cleaned.recorded or dataset.channels)
    marked_s = [b - a for recording in dataset.recordings for a, b in recording.marked_s]
    if marked_s:
        yield (
            f"{sum(marked_s):.0f} s of EEG were marked bad after the recording, and trials that "
            "touch them are left out. If you chose them after seeing the result, it may look "
            "better than it is."
        )
    if gaps := sum(len(recording.eeg.gaps_s) for recording in dataset.recordings) - len(marked_s):
        yield f"The EEG has {counted(gaps, 'gap')}. Trials that touch one are left out."
    if cleaned.left_out:
        yield f"Bad channels are left out: {listed(cleaned.left_out)}."
    if cleaned.replaced:
        yield f"Bad channels are interpolated from the others: {listed(cleaned.replaced)}."
    yield from _of_repairs(cleaned.repairs)
    yield from timing_warnings(dataset)
    if dataset.session and dataset.session.feedback:
        yield from dataset.session.feedback.doubts


def notes_on_the_rig(dataset: Dataset) -> Iterator[str]:
    """The session's own warnings. The check before it and the session often find the same."""
    warnings = dataset.session.warnings if dataset.session else ()
    said = [*warnings, *(warning for each in dataset.recordings for warning in each.warnings)]
    for warning in warnings:
        found = warning.partition(WENT_AHEAD)[2]
        if new := _without(found, said) if found else warning:
            yield warning.replace(found, new) if found else warning


def _without(text: str, said: Sequence[str]) -> str:
    for sentence in said:
        text = text.replace(sentence, "")
    return text.strip()


def _of_repairs(repairs: Sequence[Repair]) -> Iterator[str]:
    """One line for each kind of problem, about the electrode that had it longest."""
    for problem in dict.fromkeys(each.problem for each in repairs):
        seconds: dict[str, float] = {}
        for each in repairs:
            if each.problem == problem:
                seconds[each.channel] = seconds.get(each.channel, 0) + each.seconds
        worst, *others = sorted(seconds, key=seconds.__getitem__, reverse=True)
        own = [each for each in repairs if (each.problem, each.channel) == (problem, worst)]
        files = list(dict.fromkeys(each.recording for each in own))
        times = sum(each.stretches for each in own)
        also = f" So {'was' if len(others) == 1 else 'were'} {listed(others)}, for no longer."
        yield (
            f"{worst} was {problem.replace('missing', 'missing (NaN)')} "
            f"in {files[0] if len(files) == 1 else f'{len(files)} recordings'}, "
            f"{'once' if times == 1 else f'{times} times'}, for {seconds[worst]:.3g} s in all."
            f"{also if others else ''} "
            f"{'That was' if times == 1 and not others else 'Those stretches were'} "
            + (
                "bridged by a line."
                if problem == BRIEFLY_MISSING
                else "rebuilt from the other channels."
            )
        )


def quality_part(
    cleaned: Cleaned, dropped: Mapping[str, int], table: TrialTable | None
) -> ReportPart:
    """`dropped` counts the attempts that the analysis left out, by reason."""
    dataset = cleaned.dataset
    stored: dict[str, Any] = {
        "bad_channels": cleaned.bad,
        "repairs": [asdict(repair) for repair in cleaned.repairs],
    }
    caption = "Attempts that the analysis left out."
    left_out = Table("dropped-trials", caption, ("reason", "trials"), list(dropped.items()))
    parts = [
        accounting.table_of(accounting.account(dataset.table)) if dataset.table else None,
        *(_signal_tables(cleaned) if dataset.recordings else ["No EEG was recorded."]),
        accounting.unusable_table(table) if table else None,
        left_out if dropped else None,
        None if dropped or (table and accounting.unusable(table)) else "No trial was left out.",
        accounting.corrections_table(dataset),
        _remarks(dataset),
    ]
    return ReportPart(sections=[Section("Data quality", parts)], stored=stored)


def _signal_tables(cleaned: Cleaned) -> Iterator[Table | str]:
    recordings = cleaned.dataset.recordings
    yield Table(
        "recordings",
        "The recordings.",
        ("file", "seconds", "good channels", "nominal Hz", "measured Hz", "gaps", "gap seconds"),
        [_recording_row(recording) for recording in recordings],
    )
    if cleaned.bad:
        caption = "Channels that are bad throughout. Line noise is filtered out."
        done = dict.fromkeys(cleaned.dataset.channels, "kept")
        done |= dict.fromkeys(cleaned.interpolated, "interpolated")
        rows = [(name, why, done.get(name, "left out")) for name, why in cleaned.bad.items()]
        yield Table("bad-channels", caption, ("channel", "problem", "it is"), rows)
    else:
        yield "No channel is bad throughout."
    if cleaned.repairs:
        yield Table(
            "repairs",
            "Channels that were bad for a time, and were repaired there.",
            ("file", "channel", "problem", "first at (s)", "stretches", "seconds"),
            [astuple(repair) for repair in cleaned.repairs],
        )
    if disturbances := [row for recording in recordings for row in _disturbance_rows(recording)]:
        caption = "Stretches in which much of the cap was disturbed, as by a movement."
        columns = ("file", "at (s)", "seconds", "times the usual size", "state")
        yield Table("disturbances", caption, columns, disturbances, shown=12)


def _recording_row(recording: Recording) -> tuple[Any, ...]:
    eeg = recording.eeg
    gaps_s = [stop - start for start, stop in eeg.gaps_s if (start, stop) not in recording.marked_s]
    rates = f"{eeg.rate_hz:g}", f"{eeg.measured_rate_hz:.3f}"
    length_s = len(eeg.times_s) / eeg.rate_hz
    return recording.name, length_s, len(eeg.names), *rates, len(gaps_s), float(sum(gaps_s))


def _disturbance_rows(recording: Recording) -> Iterator[tuple[Any, ...]]:
    for start_s, stop_s, size, is_repaired in sorted(recording.disturbances):
        state = "flat" if np.isinf(size) else "not repaired"
        since_s = start_s - float(recording.eeg.times_s[0])
        yield recording.name, since_s, stop_s - start_s, size, "repaired" if is_repaired else state


def _remarks(dataset: Dataset) -> Table | None:
    starts_s = {row.recording: row.onset for row in reversed(dataset.logged_events)}
    rows = [
        (row.recording, row.onset - starts_s[row.recording], row.event, row.trial, row.note)
        for row in dataset.logged_events
        if row.event in _REMARKS
    ]
    columns = ("part", "seconds in", "event", "trial", "note")
    return (
        Table("remarks", "What the experimenter did, and alarms.", columns, rows) if rows else None
    )
