"""A rig's amplifier and force sensor, connected and sending."""

import time
from dataclasses import dataclass, field

from hardware.interfaces import DeviceError
from hardware.lsl.inlet import Inlet
from hardware.lsl.network import now
from hardware.rig import EegConfig, ForceConfig, Rig, StreamAddress
from hardware.streams import eeg_source, force_source
from protocols.formats.session_info import EegSource, ForceSource

_FIRST_SAMPLE_S = 3.0


@dataclass
class Sensors:
    eeg: EegSource
    eeg_inlet: Inlet
    force: ForceSource | None = None
    force_inlet: Inlet | None = None
    trigger_inlet: Inlet | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def inlets(self) -> list[Inlet]:
        """Each once, since force may come in the amplifier's own stream."""
        every = (self.eeg_inlet, self.force_inlet, self.trigger_inlet)
        return [inlet for inlet in dict.fromkeys(every) if inlet]


def connect(rig: Rig, timeout_s: float) -> Sensors:
    """`rig` has the addresses of its simulated streams filled in."""
    assert isinstance(rig.eeg, EegConfig)
    inlet = Inlet.find(rig.eeg, timeout_s, rig.eeg.rate_hz)
    source, warnings = eeg_source(inlet.description, rig.eeg)
    sensors = Sensors(source, inlet, warnings=warnings)
    if isinstance(rig.force, ForceConfig):
        is_shared = _address(rig.force) == _address(rig.eeg)
        sensors.force_inlet = inlet if is_shared else Inlet.find(rig.force, timeout_s)
        sensors.force = force_source(sensors.force_inlet.description, rig.force)
        if is_shared:
            sensors.eeg = _without(source, sensors.force.columns)
    if rig.eeg.trigger_stream:
        address = StreamAddress(stream=rig.eeg.trigger_stream, host=rig.eeg.host)
        sensors.trigger_inlet = Inlet.find(address, timeout_s, rate_hz=0)
    for each in sensors.inlets:
        each.offset_s()
        if each is not sensors.trigger_inlet:
            sensors.warnings += await_samples(each)
    return sensors


def connect_other(address: StreamAddress, timeout_s: float) -> tuple[Inlet, list[str]]:
    """A stream of `also_record`, and warnings. One of markers may rightly be silent."""
    inlet = Inlet.find(address, timeout_s)
    inlet.offset_s()
    return inlet, [] if inlet.description.is_markers else await_samples(inlet)


def await_samples(inlet: Inlet) -> list[str]:
    """Read until the stream is flowing and its clock is known. Returns warnings."""
    deadline_s = now() + _FIRST_SAMPLE_S + 1 / inlet.description.rate_hz
    while now() < deadline_s:
        stamps_s, _ = inlet.pull()
        if not len(stamps_s):
            time.sleep(0.005)
        elif not inlet.has_backlog():
            return inlet.align(float(stamps_s[-1]), now())
    raise DeviceError(
        f"The stream '{inlet.description.name}' is listed, but sends no samples. Start the "
        "acquisition in the device's program."
    )


def _address(config: StreamAddress) -> tuple[str, str | None, str | None]:
    return config.stream.casefold(), config.source_id, config.host


def _without(source: EegSource, columns: tuple[int, ...]) -> EegSource:
    channels = tuple(
        channel.model_copy(update={"kind": "misc", "to_microvolts": 1.0})
        if column in columns
        else channel
        for column, channel in enumerate(source.channels)
    )
    return source.model_copy(update={"channels": channels})
