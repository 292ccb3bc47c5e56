"""Format 1 of rigs and of drivers, which knew two kinds of stimulator, each under its own key.

A rig may still have those keys, and a lab's driver may still have these interfaces.
`hardware.stimulators.format_1_drivers` makes a `Stimulator` of such a driver.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from pydantic import Field

from hardware.drivers import drivers
from hardware.interfaces import Device
from protocols.formats.format_1 import Vibration
from protocols.strict import Strict


class SolenoidFields(Strict):
    port: str = ""
    options: dict[str, str] = Field(default_factory=dict)


class SolenoidConfig(SolenoidFields):
    """`options` is for the settings of a lab's own driver, which `kind` names."""

    kind: str = "tactilab"


class VibratorFields(Strict):
    device: str | None = None
    left: int = Field(default=1, ge=1, le=64)
    right: int = Field(default=2, ge=1, le=64)
    max_level: float = Field(default=1, gt=0, le=1)
    rate_hz: int | None = Field(default=None, ge=4000, le=384_000)
    options: dict[str, str] = Field(default_factory=dict)


class VibratorConfig(VibratorFields):
    """`left` and `right` are output channels, counted from 1."""

    kind: str = "sounddevice"


class Format1Stimulators(Strict):
    """The keys of a rig that name a stimulator and its kind at once."""

    solenoids: SolenoidConfig | Literal["simulated"] | None = None
    vibrators: VibratorConfig | Literal["simulated"] | None = None


KEYS = tuple(Format1Stimulators.model_fields)
_OWN_DRIVERS = {"solenoids": "tactilab", "vibrators": "sounddevice"}


def require_cap(rig: Format1Stimulators) -> None:
    """Only format 1 takes a missing cap as full scale."""
    config = rig.vibrators
    if isinstance(config, VibratorConfig) and "max_level" not in config.model_fields_set:
        raise ValueError("under 'vibrators', the key 'max_level' is missing. Add it")


def translate_rig(rig: Format1Stimulators) -> dict[str, dict[str, Any]]:
    """Those keys as entries of `stimulators`. A lab's driver is a kind such as `solenoids/mine`."""
    entries: dict[str, dict[str, Any]] = {}
    for key in KEYS:
        if (config := getattr(rig, key)) == "simulated":
            entries[key] = {"kind": key, "simulated": True}
        elif config and config.kind.casefold() == _OWN_DRIVERS[key]:
            entries[key] = config.model_dump(exclude={"options"}) | {"kind": key}
        elif config:
            entries[key] = config.model_dump() | {"kind": f"{key}/{config.kind.casefold()}"}
    return entries


def as_format_1(name: str, entry: dict[str, Any]) -> dict[str, Any] | str | None:
    """What one of those keys would hold for an entry of `stimulators`, if one can."""
    key, _, driver = entry["kind"].partition("/")
    settings = {k: v for k, v in entry.items() if k not in ("kind", "simulated") and v != {}}
    if name != key or key not in KEYS or settings.get("channels"):
        return None
    if entry.get("simulated"):
        return None if settings else "simulated"
    return settings | {"kind": driver or _OWN_DRIVERS[key]}


def driver_names(key: str) -> list[str]:
    """What `kind` may be under one of those keys."""
    return list(dict.fromkeys([_OWN_DRIVERS[key], *drivers(f"tactilab.{key}")]))


def lab_driver_kinds() -> list[str]:
    return [f"{key}/{name}" for key in KEYS for name in driver_names(key)[1:]]


class Pulse(NamedTuple):
    onset_s: float
    number: int
    duration_s: float
    frequency_hz: float


class Solenoids(Device, Protocol):
    """One that answers may also have `answered_until_s`: a pulse counts only once that passes."""

    def refusal(self, pulses: Sequence[Pulse]) -> str | None:
        """Why a session's pulses would break the box's limits, if they would."""

    def pulse(self, number: int, duration_s: float, frequency_hz: float) -> float:
        """Drive solenoid 1 to 4, steadily if the frequency is 0. Returns when it was commanded."""

    def light(self, duration_s: float) -> float:
        """Switch the fixation LED on for a time. Returns when it was commanded."""


@dataclass
class Playback:
    """Filled in when the first sample is handed to the sound card, with when it will be played."""

    started_s: float | None = None


class Vibrators(Device, Protocol):
    """It may have `answered_until_s`, as `Solenoids` may."""

    @property
    def lead_s(self) -> float:
        """How long before its start a vibration must be asked for, to start on time."""

    def play(self, vibrations: Sequence[Vibration], start_s: float, duration_s: float) -> Playback:
        """Place vibrations by sample. Level 1 is the rig's cap."""

    def take_underflows(self) -> list[float]:
        """When the sound card ran dry during a vibration, since the last call."""
