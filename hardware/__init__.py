"""Rigs, device drivers, LSL, XDF writing and the simulated rig.

The names here are the public ones, enough to load a rig and to write a driver for one.
"""

from hardware.format_1 import (
    Playback,
    Pulse,
    SolenoidConfig,
    Solenoids,
    VibratorConfig,
    Vibrators,
)
from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.responders.responder import Responder, Response
from hardware.rig import Rig, TriggerConfig
from hardware.rig_file import load_rig
from hardware.simulated.sensations import SkinContact
from hardware.stimulators.stimulator import CurrentLimit, Delivery, Stimulator, Stimulus, Timed

__all__ = [
    "Clock",
    "CurrentLimit",
    "Delivery",
    "DeviceError",
    "Playback",
    "Pulse",
    "Responder",
    "Response",
    "Rig",
    "SkinContact",
    "SolenoidConfig",
    "Solenoids",
    "Stimulator",
    "Stimulus",
    "Timed",
    "TriggerBox",
    "TriggerConfig",
    "VibratorConfig",
    "Vibrators",
    "load_rig",
]
