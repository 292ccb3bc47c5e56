"""Checking a rig's trigger box and stimulators, and trying them with the participant."""

from collections.abc import Iterator

from app.session.ipc.messages import Notice
from app.session.preflight.loopback import NAME, check_loopback
from app.session.preflight.messages import Check, Tried, TryDevice
from hardware.interfaces import Clock, DeviceError
from hardware.lsl.sensors import Sensors
from hardware.outputs import TRIGGERS, OutputError, Outputs
from hardware.stimulators.stimulator import Delivery, Timed
from hardware.stimulators.stimuli import OutputTest, Stimuli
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
        self.tests = {
            (test.device, "" if test.limit else test.stimulus.output): test
            for test in stimuli.tests
        }
        self._prepared: list[Delivery] = []
        self._current: tuple[str, Delivery] | None = None

    def check_each(self, wired: Sensors | None) -> Iterator[Check | Tried]:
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

    def try_device(self, order: TryDevice) -> Iterator[Check | Notice | Tried]:
        self.outputs.silence()
        self._prepared.clear()
        yield from self._settle_current()
        if order.device is None or not self.outputs.is_open(order.device):
            return
        if order.device == TRIGGERS:
            self.outputs.send(_TEST_CODE)
            return
        test = self.tests[order.device, order.output]
        try:
            self._prepared.append(delivery := self._prepare(test, order))
            self._current = (test.device, delivery) if test.limit else None
        except (InputError, OutputError) as error:
            if isinstance(error, OutputError):
                yield self._failed(error.device, error)
            if test.limit:
                yield self._tried(test.device, order.level, str(error))
            elif isinstance(error, InputError):
                yield Notice(text=str(error))

    def serve(self) -> Iterator[Check | Tried]:
        while self._prepared and self._prepared[0].at_s <= self.clock.now():
            self.outputs.fire(self._prepared.pop(0))
        try:
            self.outputs.service()
        except OutputError as error:
            yield self._failed(error.device, error)
        if self.outputs.cut_off_s is not None:
            self.outputs.silence()
        yield from self._settle_current()

    def _prepare(self, test: OutputTest, order: TryDevice) -> Delivery:
        """Raises `InputError` for a test that may not be given now."""
        outputs, at_s = self.outputs, self.clock.now() + self.outputs.lead_s
        timed = Timed(at_s, test.duration_s, test.at_level(order.level))
        planned = {test.device: [timed]}
        if test.limit:
            if not order.arms:
                raise InputError(f"{outputs.titles[test.device]}: arm it first.")
            outputs.gate.arm(test.device, order.level)
            outputs.require_within_limits([planned])
        if title := outputs.needing_rest(planned):
            raise InputError(f"{title}: it must rest, to stay within its limits. Try again soon.")
        return outputs.prepare(test.device, timed, occasion="test")

    def _settle_current(self) -> Iterator[Tried]:
        if self._current and not self.outputs.is_under_way(self._current[1]):
            (name, delivery), self._current = self._current, None
            fault = delivery.fault or "it was not confirmed" * (not delivery.is_confirmed)
            yield self._tried(name, delivery.stimulus.level, fault and f"Try again: {fault}.")

    def _tried(self, name: str, current_ma: float, refusal: str) -> Tried:
        self.outputs.gate.revoke()
        most_ma = self.outputs.gate.most_ma(name)
        return Tried(device=name, current_ma=current_ma, most_ma=most_ma, refusal=refusal)

    def _failed(self, name: str, error: Exception) -> Check:
        self.outputs.close(name)
        return Check(name=self.outputs.titles[name], verdict="fail", text=str(error))
