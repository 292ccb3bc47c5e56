"""The controls that every comparison passes through. A new one is a module, and an entry here."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from analysis.controls import eyes, force, muscle, order, stimulator, taught
from analysis.controls.contrast import Contrast
from analysis.controls.judging import Control
from analysis.decoding.classifier import Decoded, StimulatorTraits
from analysis.epochs.selection import Epochs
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
    if decoded.without_others:
        controls.append(taught.CONTROL)
    contrast = Contrast.of_a_classifier(decoded)
    return [_run(control, contrast, dataset, with_removal) for control in controls]


def run_controls_between_classes(
    epochs: Epochs, pair: Sequence[str], stimulator: StimulatorTraits
) -> list[ControlResult]:
    """For a method with no classifier: between all its classes, and between its own `pair`."""
    dataset = epochs.dataset
    contrasts = [Contrast.of_epochs(epochs, epochs.classes, stimulator)]
    if len(set(pair)) > 1 and set(pair) != set(contrasts[0].classes):
        contrasts.insert(0, Contrast.of_epochs(epochs, pair, stimulator))
    results = []
    for control in CONTROLS:
        has_enough_classes = len(epochs.counts) > 1 or not control.needs_two_classes
        if control.applies_to(dataset) and has_enough_classes:
            found = [_run(control, contrast, dataset, False) for contrast in contrasts]
            results.append(max(found, key=lambda result: (result.tripped, result.tested)))
    return results


def _run(
    control: Control, contrast: Contrast, dataset: Dataset, with_removal: bool
) -> ControlResult:
    finding = attempt(control.look, contrast)
    if isinstance(finding, Unavailable):
        return ControlResult(control, note=finding.reason)
    decoded = contrast.decoded
    accuracy_removed = None
    statement = ""
    if finding.tripped and decoded:
        statement = f"{finding.statement}: this accuracy may not come from touch."
    elif finding.tripped:
        statement = f"{finding.statement}: this result may not come from the brain."
    if finding.tripped:
        statement += control.remark(dataset)
    if finding.tripped and decoded and with_removal and finding.without_it:
        try:
            accuracy_removed = finding.without_it(decoded, dataset)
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
        chance=None if finding.accuracy is None else contrast.chance,
        p_value=finding.p_value,
        accuracy_removed=accuracy_removed,
        numbers=finding.numbers,
    )
