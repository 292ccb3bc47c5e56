"""The warnings and the section that say whether a recording's EEG can be trusted."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple

import numpy as np

from analysis.cleaning import Cleaned, Repair
from analysis.cleaning.missing import BRIEFLY_MISSING
from analysis.report import accounting
from analysis.report.content import Findings, Section, Table, listed
from analysis.report.timing import warn_of_timing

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


def warn_of_quality(cleaned: Cleaned, findings: Findings) -> None:
    """The warnings that belong on the first screen, before the sections are drawn."""
    dataset, bad, warn = cleaned.dataset, cleaned.bad, findings.warnings.append
    if info := dataset.session:
        findings.warnings += info.warnings
        trials = accounting.account(dataset)
        findings.warnings += accounting.warnings_of(info, trials)
        findings.warnings += accounting.rules_met(dataset.logged_events)
        findings.figures["trials"] = {outcome: len(each) for outcome, each in trials.items()}
    findings.warnings += dataset.warnings
    for recording in dataset.recordings:
        findings.warnings += recording.warnings
        eeg = recording.eeg
        if abs(eeg.measured_rate_hz / eeg.rate_hz - 1) > 0.002:
            warn(
                f"{recording.name} claims {eeg.rate_hz:g} Hz and ran at "
                f"{eeg.measured_rate_hz:.2f} Hz. Events are placed by their timestamps, so they "
                "do not drift."
            )
    marked_s = [b - a for recording in dataset.recordings for a, b in recording.marked_s]
    if marked_s:
        warn(
            f"{sum(marked_s):.0f} s of EEG were marked bad after the recording, and trials that "
            "touch them are left out. If you chose them after seeing the result, it may look "
            "better than it is."
        )
    if gaps := sum(len(recording.eeg.gaps_s) for recording in dataset.recordings) - len(marked_s):
        warn(f"The EEG has {gaps} gap{'s' * (gaps > 1)}. Trials that touch one are left out.")
    if unused := [f"{name} ({why})" for name, why in bad.items() if why != "line noise"]:
        warn(f"Bad channels are left out: {listed(unused)}.")
    findings.warnings += _of_repairs(cleaned.repairs)
    warn_of_timing(dataset, findings)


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


def quality_section(cleaned: Cleaned, findings: Findings) -> Section:
    dataset, bad, section = cleaned.dataset, cleaned.bad, Section("Data quality")
    if dataset.session:
        section.add(accounting.table_of(accounting.account(dataset)))
    files = [
        (
            r.name,
            len(r.eeg.times_s) / r.eeg.rate_hz,
            len(r.eeg.names),
            f"{r.eeg.rate_hz:g}",
            f"{r.eeg.measured_rate_hz:.3f}",
            len(r.eeg.gaps_s) - len(r.marked_s),
            float(sum(b - a for a, b in r.eeg.gaps_s if (a, b) not in r.marked_s)),
        )
        for r in dataset.recordings
    ]
    columns = (
        "file",
        "seconds",
        "good channels",
        "nominal Hz",
        "measured Hz",
        "gaps",
        "gap seconds",
    )
    section.add(
        Table("recordings", "The recordings.", columns, files) if files else "No EEG was recorded."
    )
    caption = "Channels with line noise are kept, since it is filtered out; the others are not."
    section.add(
        Table("bad-channels", caption, ("channel", "problem"), list(bad.items()))
        if bad
        else "No channel is bad throughout." * bool(files)
    )
    if cleaned.repairs:
        caption = "Channels that were bad for a time, and were repaired there."
        repaired = ("file", "channel", "problem", "first at (s)", "stretches", "seconds")
        section.add(Table("repairs", caption, repaired, [astuple(r) for r in cleaned.repairs]))
    disturbances = [
        (
            r.name,
            each.start_s - float(r.eeg.times_s[0]),
            each.stop_s - each.start_s,
            each.size,
            "repaired" if each.is_repaired else "flat" if np.isinf(each.size) else "not repaired",
        )
        for r in dataset.recordings
        for each in sorted(r.disturbances)
    ]
    if disturbances:
        caption = "Stretches in which much of the cap was disturbed, as by a movement."
        disturbed = ("file", "at (s)", "seconds", "times the usual size", "state")
        section.add(Table("disturbances", caption, disturbed, disturbances, 12))
    dropped = list((+findings.dropped).items())
    section.add(
        Table(
            "dropped-trials", "Attempts that the analysis left out.", ("reason", "trials"), dropped
        )
        if dropped
        else "No trial was left out."
    )
    starts_s = {row.recording: row.onset for row in reversed(dataset.logged_events)}
    remarks = [
        (row.recording, row.onset - starts_s[row.recording], row.event, row.trial, row.note)
        for row in dataset.logged_events
        if row.event in _REMARKS
    ]
    if remarks:
        columns_ = ("part", "seconds in", "event", "trial", "note")
        section.add(Table("remarks", "What the experimenter did, and alarms.", columns_, remarks))
    findings.figures["bad_channels"] = dict(bad)
    findings.figures["repairs"] = [asdict(each) for each in cleaned.repairs]
    return section
