"""Every participant's measures, by visit and cell, and the two tables that hold a whole study."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from analysis.method import Cohort, Member
from analysis.registry import info_of
from analysis.statistics.design import VISIT, Observation
from protocols.formats.tsv import MISSING, Cell, format_cell
from protocols.study.ids import natural
from protocols.trial_table.columns import VALUE_PREFIX
from protocols.trial_table.writing import TRIALS, encoded, rows_as_tsv

MEASURES = "measures.tsv"
_OWN_COLUMNS = ("participant", "measure", "value")


@dataclass(frozen=True)
class CohortMeasure:
    """`without_a_value` are the sessions in which some cell has none, as with no peak."""

    name: str
    units: list[str]
    observations: list[Observation]
    without_a_value: list[str]
    fewest_trials: int


def measures_of(cohort: Cohort) -> list[CohortMeasure]:
    by_name: dict[str, list[tuple[Member, Mapping[str, Any]]]] = defaultdict(list)
    for member in cohort.sessions:
        for row in _rows_of(member, info_of(cohort.spec.name).classifies):
            by_name[row["name"]].append((member, row))
    measures = []
    for name, rows in by_name.items():
        cells = {tuple(row["factors"].items()) for _, row in rows} - {()}
        # A figure such as d′ may need all of a session's trials, and so have no cells of its own.
        has_whole = any(not row["factors"] for _, row in rows)
        is_by_cell = len(cells) > 1 or not has_whole
        rows = [(member, row) for member, row in rows if bool(row["factors"]) == is_by_cell]
        valued = [(member, row) for member, row in rows if row["value"] is not None]
        measures.append(
            CohortMeasure(
                name=name,
                units=sorted({row["unit"] for _, row in rows}),
                observations=[
                    Observation(m.participant, m.factors_of(r["factors"]), r["value"])
                    for m, r in valued
                ],
                without_a_value=list(
                    dict.fromkeys(m.name for m, row in rows if row["value"] is None)
                ),
                fewest_trials=min(row["n_trials"] for _, row in rows),
            )
        )
    return measures


def _rows_of(member: Member, has_classifier: bool) -> Iterator[Mapping[str, Any]]:
    results = member.results
    if headline := results["headline"]:
        own = {"value": headline["accuracy"], "unit": "share", "n_trials": headline["n_trials"]}
        yield {"name": "accuracy", "factors": {}, **own}
    for row in results["measures"]:
        is_a_namesake = has_classifier and row["name"] == "accuracy"
        yield row | {"name": "accuracy of the answers"} if is_a_namesake else row
    for peak in results.get("spectrum", {}).get("peaks", ()):
        if peak["p_value"] is not None:
            yield {
                "name": f"amplitude at {peak['frequency_hz']:g} Hz",
                "factors": results["cells"][peak["condition"]],
                "value": peak["amplitude_uv"],
                "unit": "µV",
                "n_trials": peak["trials"],
            }


def measures_file(cohort: Cohort, measures: Sequence[CohortMeasure]) -> bytes:
    """In long form. A factor that a measure does not have is `n/a` there."""
    design = cohort.design
    factors = dict.fromkeys(
        [
            VISIT,
            *design.between,
            *(n for m in measures for each in m.observations for n in each.factors),
        ]
    )
    column_of = {name: VALUE_PREFIX + name if name in _OWN_COLUMNS else name for name in factors}
    rows: list[dict[str, Cell]] = []
    for measure in measures:
        for participant, own, value in measure.observations:
            groups = {name: design.about[participant].get(name, "") for name in design.between}
            levels = {column_of[name]: level or None for name, level in {**own, **groups}.items()}
            rows.append(
                {"participant": participant, **levels, "measure": measure.name, "value": value}
            )
    rows.sort(key=lambda row: natural(str(row["participant"])))
    return encoded(rows_as_tsv(["participant", *column_of.values(), "measure", "value"], rows))


def trials_file(cohort: Cohort) -> tuple[bytes, list[str]]:
    """The sessions' own tables, one under another, with each participant's groups; and warnings.

    Their cells are kept as they are written, which is already safe for a spreadsheet.
    """
    members = sorted(cohort.sessions, key=lambda member: natural(member.participant))
    tables = [member for member in members if TRIALS in member.results["files"]]
    columns = dict.fromkeys(name for member in tables for name in next(_lines_of(member)))
    added = [name for name in cohort.design.between if name not in columns]
    stacked = io.StringIO()
    writer = csv.DictWriter(
        stacked, [*columns, *added], MISSING, delimiter="\t", lineterminator="\n"
    )
    writer.writeheader()
    for member in tables:
        about = cohort.design.about[member.participant]
        groups = {name: format_cell(about.get(name) or None) for name in added}
        header, *lines = _lines_of(member)
        writer.writerows(dict(zip(header, line, strict=True)) | groups for line in lines)
    lacking = [member.name for member in members if TRIALS not in member.results["files"]]
    warning = (
        f"The stacked {TRIALS} lacks {', '.join(lacking)}, whose own {TRIALS} is not Tactilab's."
    )
    return encoded(stacked.getvalue()), [warning] if lacking else []


def _lines_of(member: Member) -> Iterator[list[str]]:
    text = (member.folder / TRIALS).read_text(encoding="utf-8-sig")
    return csv.reader(io.StringIO(text, newline=""), delimiter="\t")
