"""Findings as `results.json`, `report.html` and TSV tables."""

import base64
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from importlib.metadata import version
from itertools import accumulate
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

import resources
from analysis.decoding.scoring import Score, binomial_threshold
from analysis.report import figures
from analysis.report.content import CONTROLS, Control, Findings, Picture, Share, Table
from analysis.report.figure_files import FOLDER, save_figures
from protocols.formats.saving import write_atomically
from protocols.formats.tsv import Cell, format_row

RESULTS_FORMAT = 1
SIGNIFICANT = 0.05
WAVEFORMS = "waveforms.npz"
# The summary has room for this many lines of warnings, of this many characters.
_ROOM, _LINE = 4, 105


def write_report(findings: Findings, folder: Path) -> dict[str, Any]:
    """Returns what `results.json` holds."""
    tripped = [each.statement for each in findings.controls if each.tripped]
    results = _plain(
        {
            "format": RESULTS_FORMAT,
            "complete": findings.is_complete,
            "simulated": bool(findings.simulated),
            "headline": findings.headline and findings.headline.to_json(),
            "reason": None if findings.headline else findings.reason or None,
            "summary": findings.summary,
            "published": findings.published and asdict(findings.published),
            "comparisons": [asdict(each) for each in findings.comparisons],
            "paper": findings.paper and asdict(findings.paper),
            "fixed_beforehand": findings.was_fixed,
            "controls": [each.to_json() for each in findings.controls],
            "warnings": list(dict.fromkeys([*tripped, *findings.warnings])),
            "methods": " ".join(findings.methods),
            "dropped": dict(+findings.dropped),
            **findings.figures,
        }
    )
    with figures.styled():
        confusion = figures.confusion(findings.headline) if findings.headline else None
    parts = (part for each in (*findings.opening, *findings.sections) for part in each.parts)
    drawn = (part for part in (confusion, *parts) if isinstance(part, Picture))
    pictures = {f"figure-{n}": each for n, each in enumerate(drawn, 1) if findings.is_complete}
    if findings.is_complete:
        _write_tables(findings, confusion, folder / "tables")
        save_figures(pictures, folder)
        write_atomically(folder / "methods.txt", results["methods"] + "\n")
    if findings.arrays:
        np.savez(packed := io.BytesIO(), allow_pickle=False, **findings.arrays)
        write_atomically(folder / WAVEFORMS, packed.getvalue())
    write_atomically(folder / "report.html", _html(findings, confusion, pictures))
    write_atomically(folder / "results.json", json.dumps(results, indent=1, allow_nan=False) + "\n")
    return results


def verdict(score: Score) -> str:
    if score.p_value is not None and score.p_value < SIGNIFICANT and score.accuracy > score.chance:
        low, high = score.interval
        return (
            "The classes can be told apart better than chance; on new data like these, expect "
            f"{low:.0%} to {high:.0%}."
        )
    return "This is not reliably better than chance, so it does not show that the classes differ."


def passed(controls: Sequence[Control]) -> str:
    """What the controls that did not trip have to say."""
    clear = [CONTROLS[each.name] for each in controls if each.tested and not each.tripped]
    untested = [CONTROLS[each.name] for each in controls if not each.tested]
    either = " or ".join(filter(None, [", ".join(clear[:-1]), *clear[-1:]]))
    sentences = [
        clear and f"The controls found no sign of {either} as a cause.",
        untested and f"Not tested: {', '.join(untested)}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def format_p(p_value: float | None) -> str:
    if p_value is None or math.isnan(p_value):
        return "p not available"
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.3f}"


def _html(findings: Findings, confusion: Picture | None, pictures: Mapping[str, Picture]) -> str:
    environment = Environment(
        loader=FileSystemLoader(resources.ROOT / "report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        cell=_cell, percent=lambda value: f"{value:.1%}", p=format_p, source=_source
    )
    environment.globals["id"] = id
    environment.tests.update(
        picture=lambda part: isinstance(part, Picture), table=lambda part: isinstance(part, Table)
    )
    score = findings.headline
    is_binomial = score and score.is_balanced and score.units == score.n_trials
    warnings = list(dict.fromkeys(findings.warnings))
    tripped = [each for each in findings.controls if each.tripped]
    return environment.get_template("report.html.j2").render(
        findings=findings,
        score=score,
        verdict=score and verdict(score),
        tripped=tripped,
        passed=passed(findings.controls),
        confusion=confusion,
        threshold=score
        and is_binomial
        and binomial_threshold(score.n_trials, len(score.classes), 0.95),
        warnings=warnings,
        first_warnings=_fitting(warnings, _ROOM - len(tripped)),
        figure_files={id(each): f"{FOLDER}/{name}" for name, each in pictures.items()},
        version=version("tactilab"),
    )


def _fitting(warnings: Sequence[str], lines: int) -> list[str]:
    """The first ones, as far as they fit. The others get a line that leads to them."""
    needed = list(accumulate(math.ceil(len(each) / _LINE) for each in warnings))
    room = lines if not needed or needed[-1] <= lines else lines - 1
    return [each for each, total in zip(warnings, needed, strict=True) if total <= room]


def _source(picture: Picture) -> str:
    return f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"


def _cell(value: Cell) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if isinstance(value, Share):
        return f"{value:.1%}"
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return str(value)


def _write_tables(findings: Findings, confusion: Picture | None, folder: Path) -> None:
    sections = (*findings.opening, *findings.sections)
    tables = [part for each in sections for part in each.parts if isinstance(part, Table)]
    if confusion and confusion.numbers:
        tables.append(confusion.numbers)
    others = [each for each in (findings.published, *findings.comparisons) if each]
    listed = [(c.method, c.validation, c.accuracy, c.chance, str(c.is_held_out)) for c in others]
    if findings.classifies:
        columns = ("method", "validation", "accuracy", "chance", "held out")
        tables.append(Table("methods", "", columns, listed))
    folder.mkdir(exist_ok=True)
    for table in tables:
        content = "".join(map(format_row, (table.columns, *table.rows)))
        write_atomically(folder / f"{table.name}.tsv", content)


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
