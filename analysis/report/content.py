"""The parts of a report, as data."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.decoding.scoring import Score


class Share(float):
    """A fraction: a percentage in the report, and a plain number in the TSV file."""


@dataclass(frozen=True)
class Picture:
    png: bytes
    width: int
    height: int
    caption: str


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


@dataclass
class Findings:
    """`figures` are the numbers that go into `results.json`, where `cohort` finds them."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    simulated: str = ""
    headline: Score | None = None
    classified: str = "trials"
    reason: str = ""
    published: Comparison | None = None
    why_different: str = ""
    comparisons: list[Comparison] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    dropped: Counter[str] = field(default_factory=Counter)
    sections: list[Section] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    is_complete: bool = False
