"""The kinds of stimulator: Tactilab's own, and those of a lab's packages."""

from typing import Any

from hardware.drivers import drivers, load_driver
from hardware.format_1 import lab_driver_kinds
from hardware.stimulators.stimulator import Stimulator

_GROUP = "tactilab.stimulators"
_BUILT_IN = {
    "solenoids": "hardware.stimulators.solenoids.box:SolenoidBox",
    "vibrators": "hardware.stimulators.audio.vibrators:Vibrators",
    "sound": "hardware.stimulators.audio.sound:Loudspeakers",
    "electrical": "hardware.stimulators.electrical.by_voltage:VoltageStimulator",
    "electrical-ttl": "hardware.stimulators.electrical.by_ttl:TtlStimulator",
}


def kind_names(with_lab_drivers: bool = True) -> list[str]:
    return [*drivers(_GROUP, _BUILT_IN), *(lab_driver_kinds() if with_lab_drivers else ())]


def kind_named(name: str) -> type[Stimulator]:
    """Raises `DeviceError` if there is none, or it cannot be loaded."""
    if "/" in name and name in lab_driver_kinds():
        from hardware.stimulators.format_1_drivers import adapted

        return adapted(name)
    kind: Any = load_driver(name, drivers(_GROUP, _BUILT_IN))
    return kind
