"""The Black Box Toolkit's USB TTL Module, which latches a code given as two hex digits."""

from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.triggers.spaced import SpacedTriggers, pulse_width_s


def open_black_box(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    link = SerialLink.open(config.port, config.baud or 115_200, "USB TTL Module")
    try:
        link.write(b"RR")
        return SpacedTriggers(link, clock, pulse_width_s(config, rate_hz), _digits, _digits(0))
    except DeviceError:
        link.close()
        raise


def _digits(code: int) -> bytes:
    return b"%02X" % code
