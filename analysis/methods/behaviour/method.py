"""`behaviour` as a method: its sections, its summary and its part of a cohort's report."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from analysis.method import Cohort, Method, Prepared, method_named
from analysis.methods.behaviour import tables
from analysis.methods.behaviour.compute import ALL, PRESSES, BehaviourResult, compute_answers
from analysis.methods.behaviour.curves import curves_picture, tracks_picture
from analysis.methods.behaviour.options import BehaviourOptions
from analysis.methods.behaviour.replies import Reply
from analysis.recording import Dataset
from analysis.registry import check_spec
from analysis.report.content import Picture, ReportPart, Section, Table
from analysis.statistics.participants import pooled
from analysis.unavailable import attempt, not_used

_MOST_LINES = 24
_REPLY_COLUMNS = ("question", "value", "response_time", "correct", "level", "staircase_level")


def compute(prepared: Prepared, options: BehaviourOptions) -> BehaviourResult:
    dataset = prepared.epochs.dataset
    return compute_answers(dataset, options, dataset.spec.classes)


def part_beside_another(dataset: Dataset) -> ReportPart:
    """The answers that were given in a study whose own analysis is of the EEG."""
    if method_named(dataset.spec.name) is METHOD:
        return ReportPart()
    options = check_spec(dataset.spec)
    if not isinstance(options, BehaviourOptions):
        options = BehaviourOptions(only=options.only)
    if dataset.session or options.responses:
        result = attempt(compute_answers, dataset, options)
        if isinstance(result, BehaviourResult):
            return METHOD.report_part(options, result)
    given = options.curve_options_given() + (["responses"] if options.responses else [])
    return ReportPart(warnings=[not_used(name, "there are no answers") for name in given])


def sections(result: BehaviourResult) -> list[Section]:
    if result.participants:
        return _sections_of_several(result)
    by = "/".join(result.by)
    *others, last = tables.answer_sections(result.conditions, "trials", by, result.is_of_session)
    presses = " ".join(f"{words}: {result.presses[kind]}." for kind, words in PRESSES.items())
    last = replace(last, parts=[*last.parts, presses, _replies_table(result.replies)])
    if not result.curves and not result.staircases:
        return [*others, last]
    return [Section("Thresholds", list(_thresholds(result))), *others, last]


def _sections_of_several(result: BehaviourResult) -> list[Section]:
    """The means over the participants, and then each one's own figures."""
    own: list[str | Table | Picture | None] = []
    for number, question in enumerate(dict.fromkeys(r["question"] for r in result.conditions), 1):
        rows = [row for row in result.conditions if row["question"] == question]
        table = tables.measures_table(f"participants-{number}", rows, "trials")
        own.append(replace(table, caption=f"Question '{question}'. {table.caption}", shown=200))
    if result.curves:
        table = tables.thresholds_table(result.thresholds, "trials")
        own += [
            replace(table, name="participants-thresholds", shown=200),
            curves_picture(result.curves),
        ]
    each_one = Section("Each participant", [*own, _replies_table(result.replies)])
    return [*_across(result).sections, each_one]


def _across(result: BehaviourResult) -> ReportPart:
    return _means_over_participants(
        [{"conditions": result.conditions, "thresholds": result.thresholds}]
    )


def _thresholds(result: BehaviourResult) -> Iterator[str | Table | Picture | None]:
    if result.curves:
        yield tables.thresholds_table(result.thresholds, "trials")
        yield curves_picture(result.curves)
    else:
        yield "No curve is fitted, since that needs 15 answers at three levels or more."
    if result.staircases:
        yield tracks_picture(result.staircases)
        yield Table(
            "staircases",
            "Each staircase's own estimate, which later blocks use. An up-down rule aims at a "
            "share of right answers of its own, so it can differ from the fitted midpoint.",
            ("staircase", "method", "trials", "reversals", "estimate"),
            [
                (
                    s["name"],
                    s["method"],
                    len(s["levels"]),
                    len(s["reversals"]) or None,
                    s["estimate"],
                )
                for s in result.staircases
            ],
        )


def _replies_table(replies: list[Reply]) -> Table:
    names = dict.fromkeys(name for reply in replies for name in reply.values)
    others = [name for name in names if name not in _REPLY_COLUMNS]
    rows = []
    for reply in replies:
        correct = None if reply.correct is None else int(reply.correct)
        own = reply.question, reply.value, reply.time_s, correct, reply.level, reply.staircase_level
        rows.append((*own, *(reply.values.get(name) for name in others)))
    return Table("answers", "", (*_REPLY_COLUMNS, *others), rows, shown=0)


def summary(result: BehaviourResult) -> list[str]:
    def whose(row: Mapping[str, Any]) -> str:
        return f"{row['participant']}: " if result.participants else ""

    lines = [whose(row) + tables.threshold_sentence(row) for row in result.thresholds]
    # The last row of each question is of all its answers.
    for row in {(whose(row), row["question"]): row for row in result.conditions}.values():
        parts = [f"{row['answered']} of {row['trials']} answered", *_in_words(row)]
        lines.append(f"{whose(row)}Question '{row['question']}': {', '.join(parts)}.")
    if not result.participants:
        return lines
    across = _across(result)
    means = [
        f"Question '{row['question']}', as the mean of {row['participants']} participants: "
        f"{', '.join(_in_words(row)) or 'see the table'}."
        for row in across.stored["behaviour"]["conditions"]
        if row["condition"] == ALL
    ]
    first = f"The table holds {len(result.participants)} participants, each analysed alone."
    return [
        first,
        *(f"Their mean: {line}" for line in across.summary),
        *means,
        *lines[:_MOST_LINES],
    ]


def _in_words(row: Mapping[str, Any]) -> list[str]:
    forms = {"accuracy": "{:.1%} right", "d_prime": "d′ {:.2f}", "rating": "mean {:.3g}"}
    parts = [form.format(row[key]) for key, form in forms.items() if key in row]
    if "response_time_s" in row:
        parts.append(f"median {1000 * row['response_time_s']:.0f} ms")
    return parts


def methods_text(options: BehaviourOptions, result: BehaviourResult) -> str:
    sentences = list(result.reading)
    if result.participants:
        sentences.append("Each participant was analysed alone, and means are over participants.")
    if result.curves:
        sentences.append(
            "Thresholds are the midpoints of cumulative Gaussians, fitted with lapses and the "
            "priors of Schütt and others (2016); intervals are 95% credible ones."
        )
        if result.curves[0].curve == "choice":
            sentences.append(
                f"A curve starts at chance, taken as {result.curves[0].fit.guess:.0%}."
            )
        if result.curves[0].curve == "comparison":
            sentences.append("A just-noticeable difference is half the way from 25% to 75%.")
    if any("accuracy" in row for row in result.conditions):
        counted = "were answered in time" if result.is_of_session else "are marked right or wrong"
        sentences.append(
            f"An accuracy counts the questions that {counted}, and its interval is Wilson's."
        )
    if signals := dict.fromkeys(
        f"'{row['signal']}'" for row in result.conditions if "signal" in row
    ):
        sentences.append(
            f"d′ is z(hits) minus z(false alarms), with {' or '.join(signals)} as the signal and "
            "half a trial added to each cell; the criterion is minus their mean."
        )
    return " ".join(sentences)


def group_answers(cohort: Cohort) -> ReportPart:
    """Each participant counts once, by the mean of their visits. Any cohort gets this part."""
    stored = [_means_over(visits) for visits in cohort.by_person("behaviour")]
    return _means_over_participants(stored) if stored else ReportPart()


def _means_over(stored: Sequence[Mapping[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    intervals = {
        key: interval or f"{key}_interval" for key, (_, interval, _) in tables.MEASURES.items()
    }
    conditions = pooled(stored, "conditions", ("question", "condition"), intervals)
    thresholds = pooled(stored, "thresholds", ("name",), {"value": "interval"})
    units = {row["name"]: row.get("unit", "") for own in stored for row in own["thresholds"]}
    thresholds = [row | {"unit": units[row["name"]]} for row in thresholds]
    return {"conditions": conditions, "thresholds": thresholds}


def _means_over_participants(stored: Sequence[Mapping[str, Any]]) -> ReportPart:
    conditions, thresholds = _means_over(stored).values()
    made = tables.answer_sections(conditions, "participants")
    if thresholds:
        made.insert(0, Section("Thresholds", [tables.thresholds_table(thresholds, "participants")]))
    return ReportPart(
        sections=made,
        summary=[tables.threshold_sentence(threshold) for threshold in thresholds],
        stored={"behaviour": {"conditions": conditions, "thresholds": thresholds}},
    )


METHOD = Method(compute=compute, sections=sections, methods_text=methods_text, summary=summary)
