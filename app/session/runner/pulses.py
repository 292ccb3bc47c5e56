"""Refusing, before the first trial, a plan that the solenoid box would refuse in the middle."""

from collections.abc import Iterator

from hardware.interfaces import Pulse, Solenoids
from hardware.solenoids.frames import LED
from protocols.errors import InputError
from protocols.model.plan import Plan


def require_deliverable(plan: Plan, box: Solenoids | None) -> None:
    if box and (reason := box.refusal(list(_pulses(plan)))):
        raise InputError(reason)


def _pulses(plan: Plan) -> Iterator[Pulse]:
    start_s = 0.0
    for segment in plan.segments:
        for event in segment.events:
            step, onset_s = event.step, start_s + event.offset_s
            if step.solenoid:
                yield Pulse(onset_s, step.solenoid, event.duration_s, step.solenoid_hz)
            if step.uses_led:
                yield Pulse(onset_s, LED, event.duration_s, 0)
        start_s += segment.duration_s
