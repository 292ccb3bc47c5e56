"""What a cohort's report says of its design: each measure's points, tests and contrasts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from analysis.group.measures import MEASURES, CohortMeasure, measures_file, measures_of, trials_file
from analysis.group.testing import Planned, Tested, tested_on, why_not_used
from analysis.method import Cohort
from analysis.methods.behaviour.tables import span
from analysis.report import figures
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.report.page import SIGNIFICANT, format_p
from analysis.statistics.intervals import half_width, within_half_widths
from analysis.unavailable import Unavailable, attempt, not_used
from protocols.sentences import listed
from protocols.trial_table.writing import TRIALS

_MOST_DRAWN, _MOST_CELLS, _MOST_GROUPS, _MOST_SUMMARISED = 12, 24, 6, 12


def design_part(cohort: Cohort, planned: Sequence[Planned]) -> ReportPart:
    measures = measures_of(cohort)
    outcomes = {m.name: attempt(tested_on, m, cohort.design, planned) for m in measures}
    tested = [outcome for outcome in outcomes.values() if isinstance(outcome, Tested)]
    trials, warnings = trials_file(cohort)
    warnings += _warnings(cohort, measures, outcomes)
    warnings += [
        not_used(f"contrast '{contrast.text}'", why.rstrip(".?"))
        for contrast in planned
        if (why := why_not_used(contrast, tested))
    ]
    tests = [row for each in tested for row in each.tests]
    contrasts = [row for each in tested for row in each.contrasts]
    with_factors = [each for each in tested if each.arranged.within or each.arranged.between]
    parts = [
        _tests_table(tests) if tests else None,
        *(_points(each) for each in with_factors[:_MOST_DRAWN]),
        _cells_table(tested) if tested else None,
        _contrasts_table(contrasts) if contrasts else None,
    ]
    return ReportPart(
        sections=[Section("Tests of the design" if tests else "Measures", parts)] if tested else [],
        summary=_summary(tests),
        warnings=warnings,
        methods=list(_methods(with_factors, contrasts)),
        stored={
            "tests": tests,
            "contrasts": contrasts,
            "units": {m.name: " or ".join(m.units) for m in measures},
        },
        files={MEASURES: measures_file(cohort, measures), TRIALS: trials},
    )


def _warnings(
    cohort: Cohort, measures: Sequence[CohortMeasure], outcomes: dict[str, Tested | Unavailable]
) -> Iterator[str]:
    """Each thing is said once, with all the measures that it is true of."""
    said: dict[str, list[str]] = defaultdict(list)
    design = cohort.design
    for measure in measures:
        outcome = outcomes[measure.name]
        if measure.without_a_value:
            said[f"There is no peak in some cell of {listed(measure.without_a_value)}."].append(
                measure.name
            )
        if isinstance(outcome, Unavailable):
            said[f"Nothing is tested. {outcome.reason}"].append(measure.name)
            continue
        arranged = outcome.arranged
        measured = {each.participant for each in measure.observations}
        lacking = {
            p.participant: "has no value" for p in cohort.people if p.participant not in measured
        }
        if lacking := lacking | arranged.lacking:
            who = "; ".join(f"{name} {why}" for name, why in lacking.items())
            said[f"These participants are left out of the tests: {who}."].append(measure.name)
        if absent := [
            n
            for n in (*design.within, *design.between)
            if n not in arranged.within | arranged.between
        ]:
            said[f"There is no test of {listed(absent)}, for lack of values at two levels."].append(
                measure.name
            )
        sizes = _group_sizes(outcome)
        if len(set(sizes.values())) > 1:
            named = listed(f"{name} {size}" for name, size in sizes.items())
            said[f"The groups are unequal ({named}). Each counts alike in the ANOVA."].append(
                measure.name
            )
    for sentence, names in said.items():
        yield sentence if len(names) == len(measures) else f"{listed(names, 6)}: {sentence}"
    if not measures and (design.within or design.between):
        yield "There is no measure to test. Name some with the option measures."


def _group_names(tested: Tested) -> list[str]:
    """Each participant's."""
    levels = list(tested.arranged.between.values())
    return [
        "/".join(own[place] for own, place in zip(levels, row, strict=True))
        for row in tested.arranged.groups.tolist()
    ]


def _group_sizes(tested: Tested) -> dict[str, int]:
    counts = Counter(_group_names(tested))
    return {
        name: counts[name] for name in map("/".join, product(*tested.arranged.between.values()))
    }


def _by_group(tested: Tested) -> Iterator[tuple[str, Any]]:
    """Each group's participants by cells."""
    values = tested.arranged.values.reshape(len(tested.arranged.participants), -1)
    names = np.array(_group_names(tested))
    for name in _group_sizes(tested):
        yield name, values[names == name]


def _cell_names(tested: Tested, between: str = "/") -> list[str]:
    return [between.join(cell) for cell in product(*tested.arranged.within.values())]


def _degrees(df: Sequence[float]) -> str:
    return ", ".join(f"{round(each, 2):g}" for each in df)


def _summary(tests: Sequence[dict[str, Any]]) -> list[str]:
    found = sorted(
        (t for t in tests if t["p_value"] < SIGNIFICANT), key=lambda test: test["p_value"]
    )
    lines = [
        f"{test['measure']}, effect of {test['effect']}: F({_degrees(test['df'])}) = "
        f"{test['f']:.2f}, {format_p(test['p_value'])}."
        for test in found[:_MOST_SUMMARISED]
    ]
    count = f"{len(found)} of the design's {len(tests)} tests have p < {SIGNIFICANT:g}"
    by_chance = f", where chance alone would give about {SIGNIFICANT * len(tests):.1f}."
    return [count + by_chance, *lines] if len(tests) > 1 else lines


def _tests_table(tests: Sequence[dict[str, Any]]) -> Table:
    rows = [
        (
            test["measure"],
            test["effect"],
            test["participants"],
            test["f"],
            _degrees(test["df"]),
            test["p_value"],
            test["effect_size"],
            span(test["effect_size_interval"]),
        )
        for test in tests
    ]
    columns = (
        "measure",
        "effect",
        "participants",
        "F",
        "df",
        "p",
        "partial η²",
        "its 95% interval",
    )
    caption = "ANOVA, with Greenhouse and Geisser's correction where a factor has over two levels."
    return Table("anova", caption, columns, rows, shown=120)


def _cells_table(every: Sequence[Tested]) -> Table:
    rows = []
    for tested in every:
        for group, values in _by_group(tested):
            spreads = values.std(axis=0, ddof=1) if len(values) > 1 else [None] * values.shape[1]
            for cell, mean, spread in zip(
                _cell_names(tested), values.mean(axis=0), spreads, strict=True
            ):
                own = len(values), float(mean), spread and float(spread), tested.measure.units[0]
                rows.append((tested.measure.name, group or "all", cell or "all", *own))
    columns = ("measure", "group", "cell", "participants", "mean", "SD", "unit")
    return Table("cells", "Each cell's mean over the participants.", columns, rows, shown=48)


def _contrasts_table(contrasts: Sequence[dict[str, Any]]) -> Table:
    rows = [
        (
            row["measure"],
            row["contrast"] + (" (planned)" if row["kind"] == "planned" else ""),
            row["estimate"],
            span(row["interval"]),
            row["t"],
            _degrees([row["df"]]),
            row["p_value"],
            row["p_holm"],
            row["effect_size"],
            span(row["effect_size_interval"]),
        )
        for row in sorted(contrasts, key=lambda row: row["kind"] != "planned")
    ]
    columns = (
        "measure",
        "contrast",
        "estimate",
        "95% interval",
        "t",
        "df",
        "p",
        "Holm's p",
        "d",
        "d's interval",
    )
    caption = "Paired t-tests within participants, and Welch's between groups."
    return Table("contrasts", caption, columns, rows, shown=48)


def _points(tested: Tested) -> Picture | None:
    cells = _cell_names(tested, "\n")
    groups = list(_by_group(tested))
    if len(cells) > _MOST_CELLS or len(groups) > _MOST_GROUPS:
        return None
    width_in = min(2.6 + 0.45 * len(cells) * len(groups), figures.WIDTH_IN)
    figure, (axes,) = figures.panels(
        height_in=2.7 + 0.15 * len(tested.arranged.within), width_in=width_in
    )
    step = 0.8 / len(groups)
    for number, (group, values) in enumerate(groups):
        colour = figures.COLOURS[number]
        places = np.arange(len(cells)) + (number - (len(groups) - 1) / 2) * step
        spread = np.linspace(-0.3, 0, len(values))[:, None] * step
        axes.scatter(places + spread, values, 9, colour, alpha=0.45, linewidths=0)
        halves = within_half_widths(values) if len(groups) == 1 else half_width(values)
        style: dict[str, Any] = {"fmt": "o", "color": colour, "capsize": 3, "markersize": 5}
        axes.errorbar(
            places + 0.18 * step,
            values.mean(axis=0),
            halves,
            label=f"{group} ({len(values)})",
            **style,
        )
    unit = tested.measure.units[0]
    axes.set_xticks(
        range(len(cells)),
        ["\n".join(figures.wrapped(part, 14) for part in cell.split("\n")) for cell in cells],
    )
    axes.set(xlabel=", ".join(tested.arranged.within), xlim=(-0.55, len(cells) - 0.45))
    name = tested.measure.name
    axes.set_ylabel(figures.wrapped(f"{name} ({unit})" if unit else name, 36))
    if len(groups) > 1:
        figures.legend_above(figure, axes)
    kind = "within-participant " if len(groups) == 1 else ""
    caption = f"{tested.measure.name}: each participant, and the mean with its 95% {kind}interval."
    return figures.picture(figure, caption)


def _methods(tested: Sequence[Tested], contrasts: Sequence[dict[str, Any]]) -> Iterator[str]:
    by_design: dict[str, list[str]] = defaultdict(list)
    for each in tested:
        arranged = each.arranged
        kinds = [
            f"{listed(f'{name} ({listed(levels, 8)})' for name, levels in factors.items())} "
            f"{kind} participants"
            for kind, factors in (("within", arranged.within), ("between", arranged.between))
            if factors
        ]
        averaged = (
            f", after averaging over {listed(arranged.averaged)}" if arranged.averaged else ""
        )
        by_design[
            f"{', and '.join(kinds)}, on {len(arranged.participants)} people{averaged}"
        ].append(each.measure.name)
    for design, names in by_design.items():
        yield f"An ANOVA of {listed(names)} had {design}."
    if tested:
        yield (
            f"The smallest cell had {min(each.measure.fewest_trials for each in tested)} trials. "
            "Sums of squares are of type III, and degrees of freedom have Greenhouse and "
            "Geisser's correction. A participant who lacks a cell is left out of that measure's "
            "tests. Effect sizes are partial η², with intervals from the noncentral F. The tests "
            "are not corrected for the number of measures or effects."
        )
    if contrasts:
        yield (
            "Levels were compared by paired t-tests, and groups by Welch's, with Holm's correction "
            "among each factor's pairs and none for a planned contrast. Cohen's d is over the SD "
            "of the differences, or the RMS of the groups' SDs."
        )
