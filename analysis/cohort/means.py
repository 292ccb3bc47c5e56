"""A cohort of an analysis without a classifier: each participant's own result counts once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

import numpy as np

from analysis.average.showing import show
from analysis.average.waves import Wave, Waves
from analysis.behaviour import tables
from analysis.cohort.statistics import Member
from analysis.intervals import mean_interval
from analysis.options import AverageOptions, check_spec
from analysis.recording import TooLittleData
from analysis.report.content import Findings, Section, Table
from analysis.report.writing import WAVEFORMS
from protocols.reading.loading import load_as_run


def report_answers(people: Sequence[Member], findings: Findings) -> list[Section]:
    stored = [each.results["behaviour"] for each in people if "behaviour" in each.results]
    if not stored:
        return []
    intervals = {
        key: interval or f"{key}_interval" for key, (_, interval, _) in tables.MEASURES.items()
    }
    conditions = _pooled(stored, "conditions", ("question", "condition"), intervals)
    thresholds = _pooled(stored, "thresholds", ("name",), {"value": "interval"})
    findings.figures["behaviour"] = {"conditions": conditions, "thresholds": thresholds}
    sections = (
        [Section("Thresholds", [tables.thresholds_table(thresholds, "participants")])]
        if thresholds
        else []
    )
    findings.summary += map(tables.threshold_sentence, thresholds)
    for number, question in enumerate(dict.fromkeys(row["question"] for row in conditions), 1):
        rows = [row for row in conditions if row["question"] == question]
        sections.append(section := Section(f"Answers: {question}"))
        section.add(
            tables.measures_picture(rows),
            tables.measures_table(f"answers-{number}", rows, "participants"),
        )
    return sections


def report_spectra(people: Sequence[Member], findings: Findings) -> None:
    stored = [each.results["spectrum"] for each in people if "spectrum" in each.results]
    intervals = {"amplitude_uv": "amplitude_interval", "snr": "snr_interval"}
    if not (peaks := _pooled(stored, "peaks", ("condition", "frequency_hz"), intervals)):
        raise TooLittleData("No participant has a spectrum.")
    findings.figures["spectrum"] = {"peaks": peaks}
    rows = [
        (
            *(p["condition"], p["frequency_hz"], p["participants"]),
            *(
                p["amplitude_uv"],
                tables.span(p["amplitude_interval"]),
                p["snr"],
                tables.span(p["snr_interval"]),
            ),
        )
        for p in peaks
    ]
    columns = (
        "condition",
        "Hz",
        "participants",
        "amplitude (µV)",
        "its interval",
        "SNR",
        "the SNR's interval",
    )
    caption = "Each participant at the channels of their own report. Noise alone has an SNR near 1."
    findings.opening.append(
        Section("Response at the driven frequencies", [Table("spectrum", caption, columns, rows)])
    )


def report_averages(people: Sequence[Member], findings: Findings) -> None:
    """On the channels and conditions that all have, and the first one's times."""
    found = [
        each for each in people if "average" in each.results and (each.folder / WAVEFORMS).exists()
    ]
    stored = [dict(np.load(each.folder / WAVEFORMS, allow_pickle=False)) for each in found]
    if len(stored) < 2:
        raise TooLittleData("Fewer than two participants have an average.")
    channels, names = (
        [name for name in stored[0][key].tolist() if all(name in each[key] for each in stored)]
        for key in ("channels", "conditions")
    )
    if not channels or not names:
        raise TooLittleData("The participants have no channel or no condition in common.")
    if len(channels) < max(len(each["channels"]) for each in stored):
        findings.warnings.append(
            f"Only the {len(channels)} channels that are good in everyone are used."
        )
    first_s, last_s = (
        limit(each["times_s"][at] for each in stored) for limit, at in ((max, 0), (min, -1))
    )
    times_s = (every_s := stored[0]["times_s"])[(every_s >= first_s) & (every_s <= last_s)]

    def wave_of(own: Mapping[str, Any], name: str) -> list[Any]:
        mean, places = (
            own["averages_uv"][own["conditions"].tolist().index(name)],
            own["channels"].tolist(),
        )
        return [np.interp(times_s, own["times_s"], mean[places.index(each)]) for each in channels]

    units = {name: np.array([wave_of(own, name) for own in stored], np.float32) for name in names}
    groups = {name: Wave(each.mean(axis=0), each, len(each)) for name, each in units.items()}
    options = check_spec(load_as_run(found[0].folder).outline.analysis)
    assert isinstance(options, AverageOptions)
    from_s = max(each.results["average"]["from_s"] for each in found)
    show(Waves(tuple(channels), times_s, groups, paired=True), options, from_s, findings)


def _pooled(
    stored: Sequence[Mapping[str, Any]], part: str, by: Sequence[str], intervals: Mapping[str, str]
) -> list[dict[str, Any]]:
    """The mean of each figure in `intervals`, with Student's interval under the key given there."""
    alike: dict[tuple[Any, ...], list[Mapping[str, Any]]] = defaultdict(list)
    for row in (row for own in stored for row in own[part]):
        alike[tuple(row[key] for key in by)].append(row)
    pooled = []
    for names, rows in alike.items():
        entry = {**dict(zip(by, names, strict=True)), "participants": len(rows)}
        for key, interval in intervals.items():
            if values := [row[key] for row in rows if row.get(key) is not None]:
                entry |= {key: fmean(values), interval: mean_interval(values)}
        if answers := [row["answers"] for row in rows if "answers" in row]:
            given = dict.fromkeys(value for own in answers for value in own)
            entry["answers"] = {
                value: fmean(own.get(value, 0) for own in answers) for value in given
            }
        pooled.append(entry)
    return pooled
