"""Accuracies that stand beside the headline."""

from dataclasses import dataclass
from typing import Self

from analysis.decoding.scoring import Score


@dataclass(frozen=True)
class Comparison:
    method: str
    validation: str
    accuracy: float
    chance: float
    interval: tuple[float, float] | None = None
    is_held_out: bool = True

    @classmethod
    def of(cls, score: Score, method: str = "") -> Self:
        method = method or score.method
        return cls(method, score.validation, score.accuracy, score.chance, score.interval)


@dataclass(frozen=True)
class Paper:
    """A paper's own figure."""

    citation: str
    accuracy: float
    participants: int


@dataclass(frozen=True)
class Published:
    """What a paper's own method gives on these data, and why the headline differs from that."""

    why_different: str = ""
    comparison: Comparison | None = None
    paper: Paper | None = None
