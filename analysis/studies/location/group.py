"""The location paper's means and tests across people."""

from collections.abc import Sequence

import numpy as np

from analysis.method import Cohort, GroupReport, Member
from analysis.report import across
from analysis.report.across import Stored, having
from analysis.report.content import ReportPart, Section, Share, Table, section_of
from analysis.statistics.participants import stacked, t_test
from analysis.studies.location import report, waveforms
from analysis.unavailable import Unavailable

# The bands of its Fig. 3, and the paper's own t for each.
_BANDS = {(10, 15): 13.61, (16, 20): 12.68, (25, 32): 10.65}


def group(cohort: Cohort) -> GroupReport:
    members = cohort.people
    stored = [member.study for member in members]
    chances = [m.results["published"]["chance"] for m in members if "splits" in m.study]
    sections = []
    if found := having(stored, "differences"):
        sections.append(
            Section(report.DIFFERENCES, [*report.differences(found), _band_tests(found)])
        )
    if found := having(stored, "splits"):
        parts = [*report.splits(found), _by_person(members), _others(found)]
        sections.append(Section(report.SPLITS, parts))
    if found := having(stored, "windows"):
        sections.append(Section(report.WINDOWS, report.windows(found, min(chances))))
    if found := having(stored, "channel_counts"):
        sections.append(Section(report.CHANNELS, report.channels(found, min(chances))))
    with_eog = having(stored, "eog") or Unavailable("No session has EOG channels.")
    sections.append(section_of(report.EYES, with_eog, report.eog))
    return GroupReport(ReportPart(sections=sections))


def _band_tests(found: Stored) -> Table:
    maps, rows = stacked([each["differences"] for each in found]), []
    for (low, high), papers in _BANDS.items():
        band = maps[:, (low <= waveforms.FREQUENCIES_HZ) & (high >= waveforms.FREQUENCIES_HZ)]
        band = band[np.isfinite(band).all(axis=(1, 2))].mean(axis=1)
        after, before = (band[:, side * waveforms.TIMES_S > 0].mean(axis=1) for side in (1, -1))
        rows.append((f"{low}–{high}", len(band), *t_test(after), papers, *t_test(after - before)))
    return Table(
        "band-tests",
        "One-sample t-tests of each band's difference after the onset. The paper tests it against "
        "zero, which an absolute difference exceeds even in noise, so the last two columns test it "
        "against the 100 ms before the onset.",
        (
            "band (Hz)",
            "participants",
            "t",
            "p",
            "the paper's t",
            "t over baseline",
            "p over baseline",
        ),
        rows,
    )


def _by_person(members: Sequence[Member]) -> Table:
    splits = {m.participant: m.study["splits"] for m in members if "splits" in m.study}
    shares = sorted(across.gather(list(splits.values())))
    rows = [
        (name, *(Share(own[key]) if key in own else None for key in shares))
        for name, own in sorted(splits.items())
    ]
    return Table(
        "splits-by-participant", "The same, person by person.", ("participant", *shares), rows
    )


def _others(found: Stored) -> Table:
    kept = "trials within the amplitude limit"
    rows = {
        kept: [each.get("share_kept") for each in found],
        "touch against catch, held out": [each.get("touch_against_catch") for each in found],
    }
    caption = "The share of trials kept (the paper's Table I), and detection."
    return across.accuracy_table("kept-and-detected", caption, "measure", rows, {kept: 0.9331})
