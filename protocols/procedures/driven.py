"""The frequencies that a plan's stimuli can drive in the EEG."""

from collections.abc import Iterable
from typing import Any

from protocols.model.plan import Plan
from protocols.reading.numbers import number_in

_FOLLOWED_HZ = 60


def driven_hz(plan: Plan | None) -> set[float]:
    return driven_by(plan.steps() if plan else ())


def driven_in(plan: Plan | None, trial: int | None) -> set[float]:
    """In one trial, as it was planned."""
    segment = plan.trials.get(trial) if plan and trial else None
    return driven_by(event.step for event in segment.events) if segment else set()


def driven_by(played: Iterable[Any]) -> set[float]:
    steps = {id(step): step for step in played}
    found = set()
    for asked in (s.values for step in steps.values() for s in step.stimuli):
        rates = {
            k: number_in(str(asked.get(k, 0))) or 0
            for k in ("modulation_hz", "frequency_hz", "carrier_hz")
        }
        slow_hz = rates["carrier_hz"] * (rates["carrier_hz"] < _FOLLOWED_HZ)
        found.add(rates["modulation_hz"] or rates["frequency_hz"] or slow_hz)
    return found - {0}
