"""Rigs, device drivers, LSL, XDF writing and the simulated rig.

The names here are the public ones, enough to load a rig and to write a driver for one.
"""

from hardware.interfaces import (
    Clock,
    DeviceError,
    Playback,
    Pulse,
    Solenoids,
    TriggerBox,
    Vibrators,
)
from hardware.rig import Rig, SolenoidConfig, TriggerConfig, VibratorConfig
from hardware.rig_file import load_rig

__all__ = [
    "Clock",
    "DeviceError",
    "Playback",
    "Pulse",
    "Rig",
    "SolenoidConfig",
    "Solenoids",
    "TriggerBox",
    "TriggerConfig",
    "VibratorConfig",
    "Vibrators",
    "load_rig",
]
