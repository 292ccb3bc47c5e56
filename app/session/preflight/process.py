"""The process that checks a rig, and then lets the experimenter try each stimulator."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from app.session.ipc.messages import Ready
from app.session.ipc.pipes import Link
from app.session.preflight import checks
from app.session.preflight.messages import Check, PreflightSetup, TryDevice
from app.session.preflight.suitability import differences_from_design, require_fit
from app.session.runner.pulses import require_deliverable
from app.session.simulation.messages import Felt
from hardware.clocks import RealClock
from hardware.interfaces import DeviceError
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import Sensors, connect
from hardware.rig import Rig
from hardware.simulated.sensations import Sensation
from hardware.stimulators import STIMULATORS, Stimulators, open_device
from protocols.errors import InputError
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.model.steps import Vibration
from protocols.procedures.compiling import compile_plan
from protocols.reading.loading import parse_protocol

NAMES = {"triggers": "Trigger box", "solenoids": "Solenoid box", "vibrators": "Vibrators"}
_FIND_S = 3.0
_AN_HOUR_S = 3600
_TRIAL_RUN_S = 0.3
_FINE = {
    "triggers": "The port is open. Send a test code, and look for it in the amplifier's program.",
    "solenoids": "The box answers.",
    "vibrators": "The sound device plays.",
}


def serve(link: Link, setup: PreflightSetup) -> None:
    use_network_of(setup.rig)
    protocol = parse_protocol(setup.protocol_text, "the protocol") if setup.protocol_text else None
    plan = compile_plan(protocol, 0) if protocol else None
    bench = _Checker(link, setup.rig, plan)
    with closing(bench.devices):
        for check in bench.check_sensors(protocol, setup.model):
            link.send(check)
        for name in STIMULATORS:
            if getattr(setup.rig, name):
                link.send(bench.open(name))
        link.send(checks.check_screen(setup.rig.screen))
        link.send(
            checks.check_disk(
                Path(setup.root), bench.sensors, plan.duration_s if plan else _AN_HOUR_S
            )
        )
        bench.sensors = None
        link.send(Ready())
        while not link.is_released:
            order = link.receive(wait_s=0.004)
            bench.serve(order if isinstance(order, TryDevice) else None)


class _Checker:
    def __init__(self, link: Link, rig: Rig, plan: Plan | None) -> None:
        self._link, self._rig, self._plan = link, rig, plan
        self._clock = RealClock(now)
        self._rate_hz = 250.0
        self.devices = Stimulators()
        self.sensors: Sensors | None = None

    def check_sensors(self, protocol: Protocol | None, model: str | None) -> Iterator[Check]:
        name = "Amplifier"
        try:
            sensors = self.sensors = connect(self._rig.amplifier_only(), _FIND_S)
            eeg, self._rate_hz = sensors.eeg, sensors.eeg.rate_hz
            warnings = sensors.warnings + (
                differences_from_design(protocol, eeg) if protocol else []
            )
            yield checks.verdict_of(
                name, f"'{eeg.name}', {len(eeg.eeg_names)} EEG channels.", warnings
            )
            heard = checks.listen([sensors.eeg_inlet])[sensors.eeg_inlet]
            yield from checks.check_eeg(sensors, heard, self._rig.line_frequency)
            if model:
                from analysis.live.model import Model

                name = "Model"
                require_fit(Model.load(Path(model)), eeg)
                yield checks.verdict_of(name, "It fits this amplifier.", [])
        except (DeviceError, InputError) as error:
            yield Check(name=name, verdict="fail", text=str(error))
        if self._rig.force and self.sensors:
            try:
                self.sensors = connect(self._rig, _FIND_S)
                inlet = self.sensors.force_inlet
                assert inlet
                yield checks.check_force(self.sensors, checks.listen([inlet])[inlet])
            except (DeviceError, InputError) as error:
                yield Check(name="Force", verdict="fail", text=str(error))
        elif self._rig.force:
            yield checks.verdict_of("Force", "", ["Not checked, since the amplifier failed."])

    def open(self, name: str) -> Check:
        try:
            device = open_device(name, self._rig, self._clock, self._rate_hz, self._sense)
            setattr(self.devices, name, device)
            stop_s = now() + _TRIAL_RUN_S
            while now() < stop_s:
                self._clock.rest_until(min(device.service(), stop_s))
            if name == "solenoids" and self._plan:
                require_deliverable(self._plan, device)
        except (DeviceError, InputError) as error:
            return self._failed(name, error)
        fine = "Simulated." if getattr(self._rig, name) == "simulated" else _FINE[name]
        return checks.verdict_of(NAMES[name], fine, [])

    def serve(self, order: TryDevice | None) -> None:
        if order and order.device is None:
            self.devices.silence()
        for name in STIMULATORS:
            try:
                if device := getattr(self.devices, name):
                    if order and order.device == name:
                        self._try(order)
                    device.service()
            except DeviceError as error:
                self._link.send(self._failed(name, error))

    def _try(self, order: TryDevice) -> None:
        """With the protocol's own stimulus where it has one, so that levels are set on that."""
        devices, steps = self.devices, list(self._plan.steps()) if self._plan else []
        if order.device == "triggers" and devices.triggers:
            devices.triggers.send(order.number)
        elif order.device == "solenoids" and devices.solenoids and not order.number:
            devices.solenoids.light(1)
        elif order.device == "solenoids" and devices.solenoids:
            frequency_hz = next((step.solenoid_hz for step in steps if step.solenoid), 40)
            devices.solenoids.pulse(order.number, 0.3, frequency_hz)
        elif order.device == "vibrators" and devices.vibrators:
            own = (each for step in steps for each in step.vibrate if each.side == order.side)
            vibration = max(own, key=lambda each: each.level, default=Vibration(side=order.side))
            vibration = vibration.model_copy(update={"level": vibration.level * order.level})
            devices.vibrators.silence()
            devices.vibrators.play([vibration], now() + devices.vibrators.lead_s, 1)

    def _failed(self, name: str, error: Exception) -> Check:
        if device := getattr(self.devices, name):
            device.close()
            setattr(self.devices, name, None)
        return Check(name=NAMES[name], verdict="fail", text=str(error))

    def _sense(self, sensation: Sensation) -> None:
        self._link.send(Felt(sensation=sensation))
