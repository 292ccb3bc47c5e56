"""A rig file: which devices a lab has, and how to reach them."""

from collections.abc import Collection
from typing import Annotated, Literal

from pydantic import Field, StringConstraints

from protocols.errors import InputError
from protocols.formats.channels import ChannelOverrides
from protocols.strict import Strict

RIG_FORMAT = 1
DEVICES = ("eeg", "force", "triggers", "solenoids", "vibrators")
Simulated = Literal["simulated"]
Host = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9][A-Za-z0-9.\-]*$")]


class StreamAddress(Strict):
    """`source_id` and `host` tell apart streams that share a name."""

    stream: str
    source_id: str | None = None
    host: str | None = None


class EegConfig(StreamAddress, ChannelOverrides):
    reference: str | None = None
    trigger_stream: str | None = None
    trigger_mask: int = Field(default=255, ge=1)


class ForceConfig(StreamAddress):
    """With `calibration`, `channels` are the six gauges in volts. Without, they are newtons."""

    channels: tuple[str, ...] = ()
    calibration: str | None = None
    scale: float = 1


class DriverConfig(Strict):
    """`options` is for the settings of a lab's own driver."""

    kind: str
    options: dict[str, str] = Field(default_factory=dict)


class TriggerConfig(DriverConfig):
    port: str = ""
    baud: int | None = Field(default=None, gt=0)
    pulse_ms: float | None = Field(default=None, gt=0, le=1000)


class SolenoidConfig(DriverConfig):
    kind: str = "tactilab"
    port: str = ""


class VibratorConfig(DriverConfig):
    """`left` and `right` are output channels, counted from 1."""

    kind: str = "sounddevice"
    device: str | None = None
    left: int = Field(default=1, ge=1, le=64)
    right: int = Field(default=2, ge=1, le=64)
    max_level: float = Field(default=1, gt=0, le=1)
    rate_hz: int | None = Field(default=None, ge=4000, le=384_000)


class ScreenConfig(Strict):
    """`monitor` counts from 1. By default: full screen on a second monitor, else a window."""

    monitor: int | None = Field(default=None, ge=1)
    fullscreen: bool | None = None
    photodiode: Literal["top-left", "top-right", "bottom-left", "bottom-right"] | None = None


class Rig(Strict):
    format: int = Field(default=RIG_FORMAT, ge=1)
    name: str = ""
    eeg: EegConfig | Simulated
    force: ForceConfig | Simulated | None = None
    triggers: TriggerConfig | Simulated | None = None
    solenoids: SolenoidConfig | Simulated | None = None
    vibrators: VibratorConfig | Simulated | None = None
    screen: ScreenConfig = ScreenConfig()
    line_frequency: float = Field(default=50, ge=16, le=400)
    network: Literal["local", "lab"] = "local"
    known_peers: tuple[Host, ...] = ()

    def for_devices(self, needed: Collection[str]) -> "Rig":
        """The rig without what a protocol does not use. Raises if it lacks what one does."""
        for name in needed:
            if getattr(self, name) is None:
                raise InputError(
                    f"This protocol uses {name}, and the rig has none. Edit the rig, and give it "
                    f"'{name}': the device, or 'simulated' to run without one."
                )
        unused = {"force", "solenoids", "vibrators"} - set(needed)
        return self.model_copy(update=dict.fromkeys(unused))

    def amplifier_only(self) -> "Rig":
        """Force stays if it comes in the amplifier's stream, since its channels are not EEG."""
        both = (self.eeg, self.force)
        names = [each.stream.casefold() for each in both if isinstance(each, StreamAddress)]
        return self.for_devices(["force"] if len(names) == 2 and names[0] == names[1] else [])

    @property
    def simulated_devices(self) -> tuple[str, ...]:
        return tuple(name for name in DEVICES if getattr(self, name) == "simulated")
