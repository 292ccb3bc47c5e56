"""The controls that every classifier passes through. A new one is a module, and an entry here."""

from dataclasses import dataclass, field
from typing import Any

from analysis.controls import eyes, force, muscle, order, stimulator
from analysis.controls.judging import Control
from analysis.decoding.classifier import Decoded
from analysis.recording import Dataset
from analysis.unavailable import TooLittleData, Unavailable, attempt

CONTROLS = [eyes.CONTROL, muscle.CONTROL, stimulator.CONTROL, force.CONTROL, order.CONTROL]


@dataclass(frozen=True)
class ControlResult:
    """`note` says what it looked at, or why it was not tested. `statement` is its warning."""

    control: Control
    tripped: bool = False
    tested: bool = False
    note: str = ""
    statement: str = ""
    accuracy: float | None = None
    chance: float | None = None
    p_value: float | None = None
    accuracy_removed: float | None = None
    numbers: dict[str, Any] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.control.name

    def to_json(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key not in ("control", "numbers")}
        return {"name": self.name, **own, **self.numbers}


def run_controls(
    dataset: Dataset, decoded: Decoded | Unavailable, with_removal: bool = True
) -> list[ControlResult]:
    """For a control that trips, `with_removal` also scores the classifier without that source."""
    controls = [control for control in CONTROLS if control.applies_to(dataset)]
    if isinstance(decoded, Unavailable):
        note = "No classifier could be calibrated."
        return [ControlResult(control, note=note) for control in controls]
    return [_run(control, decoded, with_removal) for control in controls]


def _run(control: Control, decoded: Decoded, with_removal: bool) -> ControlResult:
    finding = attempt(control.look, decoded)
    if isinstance(finding, Unavailable):
        return ControlResult(control, note=finding.reason)
    accuracy_removed = None
    statement = ""
    if finding.tripped:
        statement = f"{finding.statement}: this accuracy may not come from touch."
    if finding.tripped and with_removal and finding.without_it:
        try:
            accuracy_removed = finding.without_it()
            statement += f" With that removed, it is {accuracy_removed:.0%}."
        except TooLittleData as reason:
            statement += f" {reason}"
    return ControlResult(
        control,
        tripped=finding.tripped,
        tested=True,
        note=finding.looked_at,
        statement=statement,
        accuracy=finding.accuracy,
        chance=decoded.score.chance,
        p_value=finding.p_value,
        accuracy_removed=accuracy_removed,
        numbers=finding.numbers,
    )
