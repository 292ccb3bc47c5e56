"""The selective-sensation paper's means and tests across people."""

from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.method import Cohort, GroupReport, Member
from analysis.report import across
from analysis.report.across import anova_with_pairs, having
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.report.page import format_p
from analysis.statistics.participants import t_test
from analysis.studies.selective import report
from analysis.studies.selective.sweep import class_sets

_SIZES = {2: "pair", 3: "triple"}
_PAPERS_BEST = {
    "best pair": 0.874,
    "best pair and band": report.BEST_OF_SIZE[2],
    "best triple and band": report.BEST_OF_SIZE[3],
}


def group(cohort: Cohort) -> GroupReport:
    sections = []
    if found := having([member.study for member in cohort.people], "erd_curves"):
        sections.append(Section(report.POWER_CHANGES, report.power_changes(found)))
    if swept := [member for member in cohort.people if "sweep" in member.study]:
        layout = max((m.study for m in swept), key=lambda study: len(study["class_sets"]))
        alike = [m for m in swept if all(m.study[k] == layout[k] for k in ("bands", "class_sets"))]
        sections += _sweeps(sorted(alike, key=lambda member: member.participant))
    return GroupReport(ReportPart(sections=sections))


def _sweeps(members: Sequence[Member]) -> list[Section]:
    found = [member.study for member in members]
    bands, sets = found[0]["bands"], np.array(found[0]["class_sets"])
    values = np.array([each["sweep"] for each in found])
    # The sets come in order of size, and a class's own name may hold a space.
    count = len(members[0].results["headline"]["classes"])
    sizes = np.array([len(chosen) for chosen in class_sets(count)])
    best: dict[str, Sequence[float | None]] = {}
    tests: list[str | Picture | Table | None] = []
    for size, word in _SIZES.items():
        if (own := sizes == size).sum() > 1:
            best[f"best {word}"] = values[:, 0, own].max(axis=1).tolist()
            best[f"best {word} and band"] = values[:, :, own].max(axis=(1, 2)).tolist()
            factor = f"the {word} of classes"
            tests.extend(
                anova_with_pairs(f"{word}s", factor, values[:, 0, own], sets[own].tolist())
            )
    best["all classes, best band"] = values[:, :, -1].max(axis=1).tolist()
    best["best pair and band, held out"] = [each.get("best_pair_held_out") for each in found]
    best["before the cue, held out"] = [each.get("before_cue") for each in found]
    tests.extend(anova_with_pairs("bands", "the band, with all classes", values[:, :, -1], bands))
    gains = values[:, :, -1].max(axis=1) - values[:, 0, -1]
    tests.append(
        f"With all classes, each person's best band adds {100 * gains.mean():.1f} points (paired "
        f"t-test, {format_p(t_test(gains)[1])}); in the paper it adds 2. The best of eight can "
        "only gain, so this says nothing of new data."
    )
    caption = "Each person's best is chosen after the fact, unless held out."
    parts = (
        *report.sweep(found),
        across.accuracy_table(
            "best", caption, "choice", best, _PAPERS_BEST if count == 4 else None
        ),
        _best_bands("best-bands", members, values[..., sizes == 2], sets[sizes == 2].tolist(), 200),
        _best_bands(
            "best-bands-larger", members, values[..., sizes > 2], sets[sizes > 2].tolist(), 0
        ),
    )
    return [Section(report.SWEEP, parts), Section("Tests across people", tests)]


def _best_bands(
    name: str, members: Sequence[Member], values: Floats, sets: Sequence[str], shown: int
) -> Table | None:
    bands = members[0].study["bands"]
    rows = [
        (member.participant, *(f"{v[0]:.1%}, {v.max():.1%} at {bands[v.argmax()]}" for v in own.T))
        for member, own in zip(members, values, strict=True)
    ]
    caption = f"Each person at {bands[0]} Hz, and at their best band in Hz (the paper's Table 1)."
    return Table(name, caption, ("participant", *sets), rows, shown) if sets else None
