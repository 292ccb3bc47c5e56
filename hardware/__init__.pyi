from .format_1 import (
    Playback,
    Pulse,
    SolenoidConfig,
    Solenoids,
    VibratorConfig,
    Vibrators,
)
from .interfaces import Clock, DeviceError, TriggerBox
from .responders.responder import Responder, Response
from .rig import Rig, TriggerConfig
from .rig_file import load_rig
from .simulated.sensations import SkinContact
from .stimulators.stimulator import CurrentLimit, Delivery, Stimulator, Stimulus, Timed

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
