"""A task's kind of psychometric curve, for the analysis and the virtual participant alike."""

from collections.abc import Iterable
from typing import Literal

Curve = Literal["detection", "choice", "comparison"]


def curve_of(trials: Iterable[tuple[float, str]]) -> Curve:
    """From each trial's quantity and right answer."""
    trials = list(trials)
    if any(x < 0 for x, _ in trials) and any(x > 0 for x, _ in trials):
        return "comparison"
    return "detection" if len({right.casefold() for x, right in trials if x}) == 1 else "choice"
