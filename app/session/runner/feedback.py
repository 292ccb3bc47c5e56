"""What a step with `feedback` shows the participant."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from protocols.model.steps import Colour


class Shown(NamedTuple):
    text: str
    colour: Colour


NO_FEEDBACK = Shown("", "white")
_NO_DECISION = Shown("?", "grey")


def of_prediction(label: str | None, truth: str, labels: Mapping[str, str]) -> Shown:
    """Only a right one is green. A wrong one says so, since a class may be called Right."""
    if not label:
        return _NO_DECISION
    text = labels.get(label, label)
    if label == truth:
        return Shown(text, "green")
    return Shown(f"Missed: read as \u201c{text}\u201d", "yellow")


def of_any_prediction(labels: Mapping[str, str]) -> Iterator[Shown]:
    yield _NO_DECISION
    for label in labels:
        yield from (of_prediction(label, truth, labels) for truth in (label, ""))


def of_touch(rate_hz: float | None, force_n: float | None, asked_hz: float) -> Shown:
    if rate_hz is None or force_n is None:
        return NO_FEEDBACK
    ratio = rate_hz / asked_hz if asked_hz else 1
    advice = "Slower" if ratio > 1.25 else "Faster" if ratio < 0.8 else "Good pace"
    force = f"{force_n:.1f}" if force_n >= 0.1 else f"{force_n:.2f}"
    text = f"{advice}: {rate_hz:.1f} a second\nForce: {force} N"
    return Shown(text, "white" if 0.8 <= ratio <= 1.25 else "yellow")
