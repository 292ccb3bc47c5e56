"""The real drivers, each connected to its emulator."""

from hardware.interfaces import Clock, Device
from hardware.rig import TriggerConfig, VibratorConfig
from hardware.serial_link import SerialLink
from hardware.simulated import sound_card
from hardware.simulated.boards import LatchingBoard, SolenoidBoard
from hardware.simulated.port import EmulatedPort
from hardware.simulated.sensations import Sense
from hardware.solenoids.box import SolenoidBox
from hardware.triggers.byte import latching
from hardware.triggers.spaced import pulse_width_s
from hardware.vibrators.sound_card import SoundVibrators


class _PumpedVibrators(SoundVibrators):
    def service(self) -> float:
        return min(self._stream.pump(), super().service())


def open_simulated(name: str, clock: Clock, rate_hz: float, sense: Sense) -> Device:
    if name == "triggers":
        link = SerialLink(EmulatedPort(LatchingBoard(clock, sense).receive), "trigger box")
        return latching(link, clock, pulse_width_s(TriggerConfig(kind="byte"), rate_hz))
    if name == "solenoids":
        link = SerialLink(EmulatedPort(SolenoidBoard(clock, sense).receive), "solenoid box")
        return SolenoidBox(link, clock)
    return _PumpedVibrators(
        VibratorConfig(),
        clock,
        sound_card.RATE_HZ,
        lambda callback: sound_card.EmulatedSoundCard(callback, clock, sense),
    )
