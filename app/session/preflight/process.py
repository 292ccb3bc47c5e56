"""The process that checks a rig, and then lets the experimenter try each stimulator."""

from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from app.session.ipc.messages import Ready
from app.session.ipc.pipes import Link
from app.session.preflight import checks
from app.session.preflight.messages import Check, PreflightSetup, TryDevice
from app.session.preflight.output_checks import OutputChecks
from app.session.preflight.suitability import differences_from_design, require_fit
from app.session.simulation.messages import Felt
from hardware.clocks import RealClock
from hardware.interfaces import DeviceError
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import Sensors, connect
from hardware.outputs import Outputs, claim_outputs
from hardware.rig import Rig
from protocols.errors import InputError
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import compile_plan
from protocols.reading.document import Document
from protocols.reading.loading import parse_protocol

_FIND_S = 3.0
_AN_HOUR_S = 3600
_USUAL_RATE_HZ = 250.0


def serve(link: Link, setup: PreflightSetup) -> None:
    use_network_of(setup.rig)
    protocol = parse_protocol(setup.protocol_text, "the protocol") if setup.protocol_text else None
    plan = compile_plan(protocol, 0) if protocol else Plan(())
    with ExitStack() as stack:
        try:
            stack.enter_context(claim_outputs(setup.whole_rig))
        except DeviceError as error:
            link.send(Check(name="Rig", verdict="fail", text=str(error)))
            link.send(Ready())
            link.released.wait()
            return
        rate_hz, disk = _check_sensors(link, setup, protocol, plan.duration_s or _AN_HOUR_S)
        clock = RealClock(now)
        outputs = Outputs(setup.rig, clock, rate_hz, lambda felt: link.send(Felt(sensation=felt)))
        stack.enter_context(outputs).watchdog.start()
        document = protocol.document if protocol else Document("the protocol", {})
        output_checks = OutputChecks(outputs, clock, plan, document)
        for check in output_checks.check_each():
            link.send(check)
        for message in (checks.check_screen(setup.rig.screen), disk, Ready()):
            link.send(message)
        while not link.is_released:
            order = link.receive(wait_s=0.004)
            tried = output_checks.try_device(order) if isinstance(order, TryDevice) else ()
            for news in (*tried, *output_checks.serve()):
                link.send(news)


def _check_sensors(
    link: Link, setup: PreflightSetup, protocol: Protocol | None, duration_s: float
) -> tuple[float, Check]:
    """Returns the amplifier's rate, and whether the disk has room for what the sensors send."""
    found = _SensorChecks(setup.rig)
    for check in found.check_sensors(protocol, setup.model):
        link.send(check)
    rate_hz = found.sensors.eeg.rate_hz if found.sensors else _USUAL_RATE_HZ
    return rate_hz, checks.check_disk(Path(setup.root), found.sensors, duration_s)


class _SensorChecks:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.sensors: Sensors | None = None

    def check_sensors(self, protocol: Protocol | None, model: str | None) -> Iterator[Check]:
        name = "Amplifier"
        try:
            sensors = self.sensors = connect(self._rig.amplifier_only(), _FIND_S)
            eeg = sensors.eeg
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
