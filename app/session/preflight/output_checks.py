"""Checking a rig's trigger box and stimulators, and trying them with the participant."""

from collections.abc import Iterator

from app.session.ipc.messages import Notice
from app.session.preflight.loopback import NAME, check_loopback
from app.session.preflight.messages import Check, TryDevice
from hardware.interfaces import Clock, DeviceError
from hardware.lsl.sensors import Sensors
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
        self.outputs, self.clock = outputs, clock
        stimuli = Stimuli(outputs.rig, plan, document)
        self._planned = list(stimuli.extremes())
        self.tests = {(test.device, test.stimulus.output): test for test in stimuli.tests}
        self._prepared: list[Delivery] = []

    def check_each(self, wired: Sensors | None) -> Iterator[Check]:
        """`wired` are the sensors, if the trigger box's codes should come back on them."""
        for name, title in self.outputs.titles.items():
            try:
                self.outputs.open(name)
                stop_s = self.clock.now() + _TRIAL_RUN_S
                while self.clock.now() < stop_s:
                    yield from self.serve()
                    self.clock.rest_until(self.clock.now() + 0.004)
                if self.outputs.is_open(name):
                    own = ({name: each[name]} for each in self._planned if name in each)
                    self.outputs.require_within_limits(own)
            except (OutputError, InputError) as error:
                yield self._failed(name, error)
            if self.outputs.is_open(name):
                real = (
                    _PORT_IS_OPEN if name == TRIGGERS and not wired else "It is open, and working."
                )
                is_simulated = name in self.outputs.rig.simulated_devices
                yield Check(name=title, verdict="pass", text="Simulated." if is_simulated else real)
            if name == TRIGGERS and wired and self.outputs.is_open(name):
                yield self._read_back(wired)

    def _read_back(self, sensors: Sensors) -> Check:
        try:
            return check_loopback(self.outputs, sensors, self.clock)
        except OutputError as error:
            return self._failed(error.device, error)
        except DeviceError as error:
            return Check(name=NAME, verdict="fail", text=str(error))

    def try_device(self, order: TryDevice) -> Iterator[Check | Notice]:
        self.outputs.silence()
        self._prepared.clear()
        if order.device is None or not self.outputs.is_open(order.device):
            return
        if order.device == TRIGGERS:
            self.outputs.send(_TEST_CODE)
            return
        test, at_s = (
            self.tests[order.device, order.output],
            self.clock.now() + self.outputs.lead_s,
        )
        timed = Timed(at_s, test.duration_s, at_level(test.stimulus, order.level))
        try:
            if title := self.outputs.needing_rest({test.device: [timed]}):
                yield Notice(
                    text=f"{title}: it must rest, to stay within its limits. Try again soon."
                )
                return
            self._prepared.append(
                self.outputs.prepare(test.device, timed.stimulus, at_s, test.duration_s)
            )
        except OutputError as error:
            yield self._failed(error.device, error)

    def serve(self) -> Iterator[Check]:
        while self._prepared and self._prepared[0].at_s <= self.clock.now():
            self.outputs.fire(self._prepared.pop(0))
        try:
            self.outputs.service()
        except OutputError as error:
            yield self._failed(error.device, error)
        if self.outputs.cut_off_s is not None:
            self.outputs.silence()

    def _failed(self, name: str, error: Exception) -> Check:
        self.outputs.close(name)
        return Check(name=self.outputs.titles[name], verdict="fail", text=str(error))
