"""Trigger boxes that put one raw byte on eight lines."""

from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.serial_link import SerialLink
from hardware.triggers.spaced import Lines, SpacedTriggers, pulse_width_s

_OWN_PULSE_S = 0.008
# Opening its port resets an Arduino Uno or Nano, whose bootloader then takes up to 2 s.
_RESTART_S = 2.2


def latching(link: Lines, clock: Clock, width_s: float) -> TriggerBox:
    return SpacedTriggers(link, clock, width_s, _raw, reset=b"\0")


def open_plain(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    """Any box may be an Arduino, and none answers, so it is given the time to restart."""
    box = open_triggerbox(config, clock, rate_hz)
    clock.rest_until(clock.now() + _RESTART_S)
    return box


def open_triggerbox(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    """Brain Products' own, whose revision 02 ignores the baud rate."""
    return latching(_link(config, 115_200), clock, pulse_width_s(config, rate_hz))


def open_triggerbox_plus(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    return latching(_link(config, 2_000_000), clock, pulse_width_s(config, rate_hz))


def open_biosemi(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    return _pulsing(_link(config, 115_200), clock, pulse_width_s(config, rate_hz))


def open_mmbt_pulse(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    if rate_hz < 2 / _OWN_PULSE_S:
        raise DeviceError(
            f"The MMBT-S's 8 ms pulses are too short for an amplifier at {rate_hz:g} Hz. Set its "
            "switch to Simple mode, and the rig's kind to 'mmbt-s-simple'."
        )
    return _pulsing(_mmbt_link(config), clock, pulse_width_s(config, rate_hz))


def open_mmbt_simple(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    return latching(_mmbt_link(config), clock, pulse_width_s(config, rate_hz))


def _pulsing(link: SerialLink, clock: Clock, width_s: float) -> TriggerBox:
    return SpacedTriggers(link, clock, max(width_s, _OWN_PULSE_S), _raw, reset=b"")


def _mmbt_link(config: TriggerConfig) -> SerialLink:
    if config.baud == 1200:
        raise DeviceError("1200 baud resets and disconnects the MMBT-S. Remove the rig's 'baud'.")
    return _link(config, 9600)


def _link(config: TriggerConfig, baud: int) -> SerialLink:
    return SerialLink.open(config.port, config.baud or baud, "trigger box")


def _raw(code: int) -> bytes:
    return bytes([code])
