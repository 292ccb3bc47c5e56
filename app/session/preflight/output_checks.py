"""Checking a rig's trigger box and stimulators, and trying them with the participant."""

from collections.abc import Iterator

from app.session.ipc.messages import Notice
from app.session.preflight.messages import Check, TryDevice
from hardware.interfaces import Clock
from hardware.outputs import TRIGGERS, OutputError, Outputs
from hardware.stimulators.stimulator import Delivery, Timed
from hardware.stimulators.stimuli import Stimuli, at_level
from protocols.errors import InputError
from protocols.model.plan import Plan
from protocols.reading.document import Document

_TRIAL_RUN_S = 0.3
_TEST_CODE = 1
_PORT_IS_OPEN = "The port is open. Send a test code, and look for it in the amplifier's program."


class OutputChecks:
    """A device that fails is closed, and the others can still be tried."""

    def __init__(self, outputs: Outputs, clock: Clock, plan: Plan, document: Document) -> None:
        self._outputs, self._clock = outputs, clock
        stimuli = Stimuli(outputs.rig, plan, document)
        self._planned = stimuli.timed(plan.segments)
        self._tests = {(test.device, test.stimulus.output): test for test in stimuli.tests}
        self._prepared: list[Delivery] = []

    def check_each(self) -> Iterator[Check]:
        for name, title in self._outputs.titles.items():
            try:
                self._outputs.open(name)
                stop_s = self._clock.now() + _TRIAL_RUN_S
                while self._clock.now() < stop_s:
                    yield from self.serve()
                    self._clock.rest_until(self._clock.now() + 0.004)
                if self._outputs.is_open(name) and name in self._planned:
                    self._outputs.require_within_limits({name: self._planned[name]})
            except (OutputError, InputError) as error:
                yield self._failed(name, error)
            if self._outputs.is_open(name):
                real = _PORT_IS_OPEN if name == TRIGGERS else "It is open, and working."
                is_simulated = name in self._outputs.rig.simulated_devices
                yield Check(name=title, verdict="pass", text="Simulated." if is_simulated else real)

    def try_device(self, order: TryDevice) -> Iterator[Check | Notice]:
        self._outputs.silence()
        self._prepared.clear()
        if order.device is None or not self._outputs.is_open(order.device):
            return
        if order.device == TRIGGERS:
            self._outputs.send(_TEST_CODE)
            return
        test, at_s = (
            self._tests[order.device, order.output],
            self._clock.now() + self._outputs.lead_s,
        )
        timed = Timed(at_s, test.duration_s, at_level(test.stimulus, order.level))
        try:
            if title := self._outputs.needing_rest({test.device: [timed]}):
                yield Notice(
                    text=f"{title}: it must rest, to stay within its limits. Try again soon."
                )
                return
            self._prepared.append(
                self._outputs.prepare(test.device, timed.stimulus, at_s, test.duration_s)
            )
        except OutputError as error:
            yield self._failed(error.device, error)

    def serve(self) -> Iterator[Check]:
        while self._prepared and self._prepared[0].at_s <= self._clock.now():
            self._outputs.fire(self._prepared.pop(0))
        try:
            self._outputs.service()
        except OutputError as error:
            yield self._failed(error.device, error)
        if self._outputs.cut_off_s is not None:
            self._outputs.silence()

    def _failed(self, name: str, error: Exception) -> Check:
        self._outputs.close(name)
        return Check(name=self._outputs.titles[name], verdict="fail", text=str(error))
