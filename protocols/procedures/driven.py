"""The frequencies that a plan's stimuli can drive in the EEG."""

from protocols.model.plan import Plan
from protocols.reading.numbers import number_in

_FOLLOWED_HZ = 60


def driven_hz(plan: Plan | None) -> set[float]:
    steps = {id(step): step for step in plan.steps()} if plan else {}
    found = set()
    for asked in (s.values for step in steps.values() for s in step.stimuli):
        rates = {
            k: number_in(str(asked.get(k, 0))) or 0
            for k in ("modulation_hz", "frequency_hz", "carrier_hz")
        }
        slow_hz = rates["carrier_hz"] * (rates["carrier_hz"] < _FOLLOWED_HZ)
        found.add(rates["modulation_hz"] or rates["frequency_hz"] or slow_hz)
    return found - {0}
