"""What a simulation is made of, and the streams that it publishes."""

from uuid import uuid4

from pydantic import Field

import resources
from hardware.lsl.inlet import OWN_SOURCE
from hardware.rig import EegConfig, ForceConfig, OtherStream, Rig
from hardware.simulated.timing_sensors import NAMES as SENSORS
from hardware.streams import Description
from protocols.formats.channels import DeclaredChannel
from protocols.formats.session_info import SIMULATED_STREAM
from protocols.model.protocol import Amplifier
from protocols.strict import Strict

CALIBRATION = resources.ROOT / "rigs" / "simulated-sensor.cal"


class Simulation(Strict):
    """`person` seeds the head and `seed` the noise, so that one person can come back another day.

    `token` keeps these streams apart from those of another simulation on this computer.
    """

    amplifier: Amplifier
    seed: int
    person: int
    effect: float = 1
    artefact_uv: float = 0
    line_hz: float = 50
    has_force: bool = False
    has_sensors: bool = False
    delay_s: float = 0
    loose_electrode: str | None = None
    loose_after_s: float = 0
    others: tuple[str, ...] = ()
    token: str = Field(default_factory=lambda: uuid4().hex)

    @property
    def eeg_stream(self) -> Description:
        channels = [DeclaredChannel(name, "EEG", "microvolts") for name in self.amplifier.channels]
        channels += [DeclaredChannel(name, "AUX") for name in SENSORS * self.has_sensors]
        return self._stream("EEG", (*channels, DeclaredChannel("Trigger", "Trigger")))

    @property
    def force_stream(self) -> Description:
        gauges = tuple(DeclaredChannel(f"G{number}", "Gauge", "volts") for number in range(6))
        return self._stream("Force", gauges)

    @property
    def other_streams(self) -> list[Description]:
        """In place of each stream that the rig also records: the participant's heartbeat."""
        heart = (DeclaredChannel("ECG", "ECG", "microvolts"),)
        return [self._stream("ECG", heart, name) for name in self.others]

    def wire_into(self, rig: Rig) -> Rig:
        """The rig with its simulated sensors replaced by the addresses of these streams."""
        eeg, force = self.eeg_stream, self.force_stream
        configs = {
            "eeg": EegConfig(stream=eeg.name, source_id=eeg.source_id),
            "force": ForceConfig(
                stream=force.name, source_id=force.source_id, calibration=str(CALIBRATION)
            ),
        }
        simulated = rig.simulated_devices
        others = (OtherStream(stream=s.name, source_id=s.source_id) for s in self.other_streams)
        wired = {k: v for k, v in configs.items() if k in simulated}
        return rig.model_copy(update={**wired, "also_record": (*rig.also_record, *others)})

    def _stream(
        self, kind: str, channels: tuple[DeclaredChannel, ...], own: str = ""
    ) -> Description:
        number = self.others.index(own) if own else ""
        name, source_id = (
            f"{SIMULATED_STREAM}-{own or kind}",
            f"{OWN_SOURCE}{kind}{number}-{self.token}",
        )
        return Description(name, kind, self.amplifier.rate_hz, "float32", channels, source_id)
