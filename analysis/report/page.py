"""A report as HTML."""

import base64
import math
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from itertools import accumulate

from jinja2 import Environment, FileSystemLoader, StrictUndefined

import resources
from analysis.controls.running import ControlResult
from analysis.decoding.comparison import Published
from analysis.decoding.scoring import Score
from analysis.report.content import Picture, Report, Share, Table
from analysis.statistics.intervals import binomial_threshold
from analysis.unavailable import Unavailable
from protocols.formats.tsv import Cell

SIGNIFICANT = 0.05
# The summary has room for this many lines of warnings, of this many characters.
_ROOM, _LINE = 4, 105


def verdict(score: Score) -> str:
    if score.p_value is not None and score.p_value < SIGNIFICANT and score.accuracy > score.chance:
        low, high = score.interval
        return (
            "The classes can be told apart better than chance; on new data like these, expect "
            f"{low:.0%} to {high:.0%}."
        )
    return "This is not reliably better than chance, so it does not show that the classes differ."


def passed(controls: Sequence[ControlResult]) -> str:
    """What the controls that did not trip have to say."""
    clear = [each.control.cause for each in controls if each.tested and not each.tripped]
    untested = [each.control.cause for each in controls if not each.tested]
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


def html_of(report: Report, confusion: Picture | None, saved: Mapping[str, Picture]) -> str:
    """`saved` has the pictures that have files, by their paths without the ending."""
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
    body = report.body
    score = report.headline if isinstance(report.headline, Score) else None
    threshold = None
    if score and score.is_balanced and score.units == score.n_trials:
        threshold = binomial_threshold(score.n_trials, len(score.classes), 0.95)
    tripped = [control for control in body.controls if control.tripped]
    return environment.get_template("report.html.j2").render(
        report=report,
        body=body,
        opening=[section for section in body.sections if section.leads],
        sections=[section for section in body.sections if not section.leads],
        published=body.published or Published(),
        score=score,
        reason=report.headline.reason if isinstance(report.headline, Unavailable) else "",
        verdict=score and verdict(score),
        tripped=tripped,
        passed=passed(body.controls),
        confusion=confusion,
        threshold=threshold,
        warnings=list(body.warnings),
        first_warnings=_fitting(body.warnings, _ROOM - len(tripped)),
        figure_files={id(picture): path for path, picture in saved.items()},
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
