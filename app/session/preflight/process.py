"""The process that checks a rig, and then tries its stimulators and measures its timing."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path

from app.session.ipc.messages import Present, Ready
from app.session.ipc.pipes import Link
from app.session.preflight import checks, loopback
from app.session.preflight.listening import Listener
from app.session.preflight.measuring import measure_timing
from app.session.preflight.messages import Check, MeasureTiming, PreflightSetup, TryDevice
from app.session.preflight.output_checks import OutputChecks
from app.session.preflight.suitability import differences_from_design, require_fit
from app.session.simulation.messages import Felt
from hardware.clocks import RealClock
from hardware.interfaces import Clock, DeviceError
from hardware.lsl.network import now, use_network_of
from hardware.lsl.sensors import Sensors, connect
from hardware.outputs import Outputs, claim_outputs
from hardware.rig import OtherStream, Rig
from protocols.errors import InputError
from protocols.formats.session_info import rate_of
from protocols.model.plan import Plan
from protocols.model.protocol import Protocol
from protocols.procedures.compiling import compile_plan
from protocols.reading.document import Document
from protocols.reading.loading import parse_protocol

_FIND_S = 3.0
_AN_HOUR_S = 3600


def serve(link: Link, setup: PreflightSetup) -> None:
    use_network_of(setup.rig)
    text = setup.protocol_text
    protocol = parse_protocol(text, "the protocol", setup.protocol_file) if text else None
    plan, clock = compile_plan(protocol, 0) if protocol else Plan(()), RealClock(now)
    with ExitStack() as stack:
        try:
            stack.enter_context(claim_outputs(setup.whole_rig))
        except DeviceError as error:
            link.send(Check(name="Rig", verdict="fail", text=str(error)))
            link.send(Ready())
            link.released.wait()
            return
        is_simulated = setup.whole_rig.is_simulated
        screen = cache(
            partial(checks.check_screen, setup.rig.screen, clock, link.give_up, is_simulated)
        )
        found = _SensorChecks(setup.rig, clock)
        # The window takes seconds to open, during which the amplifier can be listened to.
        for check in found.check_sensors(protocol, setup.model, meanwhile=screen):
            link.send(check)
        awaited = (setup.rig.address_of(wait_for.stream or "") for wait_for in plan.awaited)
        others = {each.stream: OtherStream(**dict(each)) for each in awaited if each}
        for address in (others | {each.stream: each for each in setup.rig.also_record}).values():
            own = [wait_for for wait_for in plan.awaited if wait_for.is_on(address.stream)]
            link.send(checks.check_other(address, own))
        sensors = found.sensors
        rate_hz = rate_of(sensors.eeg if sensors else None)
        outputs = Outputs(
            setup.rig, setup.ports, clock, rate_hz, lambda felt: link.send(Felt(sensation=felt))
        )
        stack.enter_context(outputs).watchdog.start()
        document = protocol.document if protocol else Document("the protocol", {})
        output_checks = OutputChecks(outputs, clock, plan, document)
        wired = (
            sensors if sensors and loopback.is_wired(setup.rig, setup.whole_rig, sensors) else None
        )
        for result in output_checks.check_each(wired):
            link.send(result)
        disk = checks.check_disk(Path(setup.root), sensors, plan.duration_s or _AN_HOUR_S)
        link.send(screen())
        whole_rig = setup.whole_rig
        if plan.takes_answers or plan.instructions or not (protocol or whole_rig.is_simulated):
            is_needed = plan.takes_answers or (whole_rig.responder is not None and not protocol)
            link.send(
                checks.check_responder(
                    whole_rig.answers_on, setup.ports, clock, plan.keys, is_needed
                )
            )
        link.send(disk)
        link.send(Ready())
        while not link.is_released:
            order = link.receive(wait_s=0.004)
            if isinstance(order, Present):
                outputs.gate.hear_console(order.age_s)
            if isinstance(order, MeasureTiming):
                measure_timing(link, setup, order, output_checks, sensors)
            tried = output_checks.try_device(order) if isinstance(order, TryDevice) else ()
            for news in (*tried, *output_checks.serve()):
                link.send(news)


class _SensorChecks:
    def __init__(self, rig: Rig, clock: Clock) -> None:
        self._rig, self._clock = rig, clock
        self.sensors: Sensors | None = None

    def check_sensors(
        self, protocol: Protocol | None, model: str | None, meanwhile: Callable[[], object]
    ) -> Iterator[Check]:
        name = "Amplifier"
        if self._rig.eeg is None:
            warnings = differences_from_design(protocol, None) if protocol else []
            yield checks.verdict_of(name, "No EEG is recorded.", warnings)
            return
        try:
            sensors = self.sensors = connect(self._rig.amplifier_only(), _FIND_S)
            eeg = sensors.eeg
            warnings = sensors.warnings + (
                differences_from_design(protocol, eeg) if protocol else []
            )
            yield checks.verdict_of(
                name, f"'{eeg.name}', {len(eeg.eeg_names)} EEG channels.", warnings
            )
            listener, stop_s = Listener(sensors, self._clock), now() + checks.LISTEN_S
            meanwhile()
            listener.listen_until(stop_s)
            yield from checks.check_eeg(sensors, listener.heard(), self._rig.line_frequency)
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
                listener = Listener(self.sensors, self._clock, self.sensors.force_inlet)
                listener.listen_until(now() + checks.LISTEN_S / 2)
                yield checks.check_force(self.sensors, listener.heard())
            except (DeviceError, InputError) as error:
                yield Check(name="Force", verdict="fail", text=str(error))
        elif self._rig.force:
            yield checks.verdict_of("Force", "", ["Not checked, since the amplifier failed."])
