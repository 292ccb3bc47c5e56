"""The parts of a report, as data."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from analysis.controls.running import ControlResult
from analysis.decoding.comparison import Comparison, Published
from analysis.decoding.scoring import Score
from analysis.measures.measure import Measure
from analysis.unavailable import Unavailable
from protocols.formats.tsv import format_row

Found = TypeVar("Found")


def counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count} {thing}s"


class Share(float):
    """A fraction: a percentage in the report, and a plain number in the TSV file."""


def share_or_none(fraction: float | None) -> Share | None:
    return None if fraction is None else Share(fraction)


@dataclass(frozen=True)
class Table:
    """Saved as `tables/<name>.tsv`. The report has only its first `shown` rows, if any."""

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    shown: int = 30

    def as_text(self) -> str:
        return "".join(map(format_row, (self.columns, *self.rows)))


@dataclass(frozen=True)
class Picture:
    """`files` holds what it is saved as, by ending: for a paper, and as the numbers drawn."""

    png: bytes
    width: int
    height: int
    caption: str
    files: Mapping[str, bytes]


# What a section is made of. None, or an empty paragraph, stands for a part that is not there.
Parts = Sequence[str | Picture | Table | None]


@dataclass(frozen=True)
class Section:
    """One that `leads` comes before the other classifiers, as a study's main result does."""

    title: str
    parts: Parts
    leads: bool = False


def section_of(title: str, found: Found | Unavailable, show: Callable[[Found], Parts]) -> Section:
    """Too little data for one section is said there, and does not stop the others."""
    if isinstance(found, Unavailable):
        return Section(title, [f"Not available. {found.reason}"])
    return Section(title, show(found))


@dataclass(frozen=True, kw_only=True)
class ReportPart:
    """What one stage adds to the report.

    `stored` goes into `results.json`, and `files` beside it. `summary` is for the terminal, and
    for the top of a report that has no accuracy. `methods` are sentences of the methods text.
    What is `beside_headline` must be known to read the accuracy and its p-value rightly.
    """

    sections: Sequence[Section] = ()
    summary: Sequence[str] = ()
    beside_headline: Sequence[str] = ()
    warnings: Sequence[str] = ()
    comparisons: Sequence[Comparison] = ()
    published: Published | None = None
    controls: Sequence[ControlResult] = ()
    measures: Sequence[Measure] = ()
    methods: Sequence[str] = ()
    stored: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)


def joined(*parts: ReportPart) -> ReportPart:
    """All that they hold, in their order, with each warning once."""
    return ReportPart(
        sections=[section for part in parts for section in part.sections],
        summary=[line for part in parts for line in part.summary],
        beside_headline=[line for part in parts for line in part.beside_headline],
        warnings=list(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        comparisons=[comparison for part in parts for comparison in part.comparisons],
        published=next((part.published for part in parts if part.published), None),
        controls=[control for part in parts for control in part.controls],
        measures=[measure for part in parts for measure in part.measures],
        methods=[sentence for part in parts for sentence in part.methods if sentence],
        stored={key: value for part in parts for key, value in part.stored.items()},
        files={name: content for part in parts for name, content in part.files.items()},
    )


@dataclass(frozen=True)
class Heading:
    """`simulated` says what is simulated, if anything is."""

    title: str
    facts: Mapping[str, str]
    simulated: str = ""


@dataclass(frozen=True, kw_only=True)
class Report:
    """`headline` is the accuracy, or why there is no result. It is None for any other result.

    `classified` is what that accuracy counts. `was_fixed` says that the analysis is the one that
    the protocol named beforehand.
    """

    heading: Heading
    headline: Score | Unavailable | None
    body: ReportPart
    classifies: bool
    classified: str = "trials"
    was_fixed: bool
    is_complete: bool = True
