"""A report as files: `results.json`, `report.html`, its tables and its figures."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from analysis.decoding.comparison import Published
from analysis.decoding.scoring import Score
from analysis.report import figures
from analysis.report.content import Parts, Picture, Report, ReportPart, Table, joined
from analysis.report.folder import PAGE, RESULTS, keep_users_files, replace_results, save_beside
from analysis.report.page import html_of
from analysis.unavailable import Unavailable

RESULTS_FORMAT = 1


def write_report(report: Report, folder: Path) -> dict[str, Any]:
    """It replaces the folder's earlier report whole. Returns what `results.json` holds.

    If another program holds an earlier file, the result is `saved_in` another folder.
    """
    files = dict(report.body.files)
    confusion = None
    if report.is_complete and isinstance(report.headline, Score):
        with figures.styled():
            confusion = figures.confusion(report.headline)
    parts = _parts_in_order(report)
    pictures = [part for part in (confusion, *parts) if isinstance(part, Picture)]
    saved = {f"figures/figure-{number}": picture for number, picture in enumerate(pictures, 1)}
    for path, picture in saved.items():
        files |= {f"{path}.{ending}": content for ending, content in picture.files.items()}
    if report.is_complete:
        files |= {f"tables/{table.name}.tsv": table.as_text().encode() for table in _tables(report)}
        files["methods.txt"] = f"{' '.join(report.body.methods)}\n".encode()
    held = None
    try:
        renamed = keep_users_files(folder, [*files, PAGE, RESULTS])
    except PermissionError as error:
        renamed, held = [], error
    report = replace(report, body=joined(report.body, ReportPart(warnings=renamed)))
    results = _plain(_results(report))
    if figures.ARE_DRAWN.get():
        files[PAGE] = html_of(report, confusion, saved).encode()
    files[RESULTS] = json.dumps(results, indent=1, allow_nan=False).encode() + b"\n"
    place, warning = save_beside(folder, files, held) if held else replace_results(folder, files)
    if not warning:
        return results
    return results | {"saved_in": str(place), "warnings": [*results["warnings"], warning]}


def _results(report: Report) -> dict[str, Any]:
    body = report.body
    published = body.published or Published()
    tripped = [control.statement for control in body.controls if control.tripped]
    return {
        "format": RESULTS_FORMAT,
        "complete": report.is_complete,
        "simulated": bool(report.heading.simulated),
        "headline": report.headline.to_json() if isinstance(report.headline, Score) else None,
        "reason": report.headline.reason if isinstance(report.headline, Unavailable) else None,
        "beside_headline": body.beside_headline,
        "summary": body.summary,
        "published": published.comparison and asdict(published.comparison),
        "comparisons": [asdict(comparison) for comparison in body.comparisons],
        "paper": published.paper and asdict(published.paper),
        "fixed_beforehand": report.was_fixed,
        "controls": [control.to_json() for control in body.controls],
        "measures": [measure.to_json() for measure in body.measures],
        "warnings": [*tripped, *body.warnings],
        "methods": " ".join(body.methods),
        "dropped": {},
        "files": sorted(body.files),
        **body.stored,
    }


def _parts_in_order(report: Report) -> Parts:
    sections = sorted(report.body.sections, key=lambda section: not section.leads)
    return [part for section in sections for part in section.parts]


def _tables(report: Report) -> Iterator[Table]:
    yield from (part for part in _parts_in_order(report) if isinstance(part, Table))
    if isinstance(report.headline, Score):
        yield figures.confusion_table(report.headline)
    if report.classifies:
        published = report.body.published or Published()
        rows = [
            (other.method, other.validation, other.accuracy, other.chance, str(other.is_held_out))
            for other in (published.comparison, *report.body.comparisons)
            if other
        ]
        yield Table("methods", "", ("method", "validation", "accuracy", "chance", "held out"), rows)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
