"""The parts of a report, as data."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

from analysis.decoding.scoring import Score

CONTROLS = {
    "eyes": "the eyes",
    "muscle": "muscle",
    "stimulator": "the stimulator",
    "order": "order",
}


def listed(items: Iterable[str], most: int = 16) -> str:
    """As in a sentence: "A, B and C", or "A, B and 3 more"."""
    named = list(items)
    if len(named) > most:
        named[most:] = [f"{len(named) - most} more"]
    return " and ".join(filter(None, (", ".join(named[:-1]), *named[-1:])))


class Share(float):
    """A fraction: a percentage in the report, and a plain number in the TSV file."""


@dataclass(frozen=True)
class Picture:
    """`figure` is Matplotlib's. `numbers` stand in for those that are drawn, as for a scalp map.

    `files` holds what it is saved as, by ending, once that has been drawn.
    """

    png: bytes
    width: int
    height: int
    caption: str
    figure: Any
    numbers: "Table | None" = None
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """Saved as `tables/<name>.tsv`. The report has only its first `shown` rows, if any."""

    name: str
    caption: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    shown: int = 30


@dataclass
class Section:
    title: str
    parts: list[str | Picture | Table] = field(default_factory=list)

    def add(self, *parts: str | Picture | Table | None) -> None:
        self.parts += filter(None, parts)


@dataclass(frozen=True)
class Comparison:
    """Another figure beside the headline."""

    method: str
    validation: str
    accuracy: float
    chance: float
    interval: tuple[float, float] | None = None
    is_held_out: bool = True

    @classmethod
    def of(cls, score: Score) -> "Comparison":
        return cls(score.method, score.validation, score.accuracy, score.chance, score.interval)


@dataclass(frozen=True)
class Control:
    """`note` says what it looked at, or why it was not tested. `statement` is its warning."""

    name: str
    tripped: bool = False
    tested: bool = False
    note: str = ""
    statement: str = ""
    accuracy: float | None = None
    chance: float | None = None
    p_value: float | None = None
    accuracy_removed: float | None = None
    figures: dict[str, Any] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return {key: value for key, value in fields.items() if key != "figures"} | self.figures


@dataclass(frozen=True)
class Paper:
    """A paper's own figure for the method that `Findings.published` repeats."""

    citation: str
    accuracy: float
    participants: int


@dataclass
class Findings:
    """`figures` are the numbers that go into `results.json`, where `cohort` finds them.

    `opening` goes above the headline, in a study whose accuracy is not its main result.
    `was_fixed` says that the analysis is the one that the protocol named beforehand. An analysis
    that never `classifies` has a `summary` in place of a headline. `arrays` go into
    `waveforms.npz`.
    """

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    simulated: str = ""
    headline: Score | None = None
    classified: str = "trials"
    reason: str = ""
    published: Comparison | None = None
    paper: Paper | None = None
    why_different: str = ""
    was_fixed: bool = False
    controls: list[Control] = field(default_factory=list)
    opening: list[Section] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    is_complete: bool = False
    classifies: bool = True
    summary: list[str] = field(default_factory=list)
    arrays: dict[str, Any] = field(default_factory=dict)

    def control(self, name: str) -> Control:
        return next(each for each in self.controls if each.name == name)
