"""A box on an Arduino Uno or Nano, which restarts when its port is opened."""

import time
from contextlib import closing

from hardware.clocks import RealClock
from hardware.rig import TriggerConfig
from hardware.stimulators.electrical.by_ttl import TtlSettings, TtlStimulator
from hardware.stimulators.electrical.pulses import Pulses
from hardware.triggers.drivers import open_trigger_box
from tests.serial_peer import SerialPeer, serve_for

CLOCK = RealClock(time.monotonic)
DEAF_S = 2


def heard_by(uno, opened_s):
    return b"".join(data for at_s, data in uno.arrivals if at_s > opened_s + DEAF_S)


def test_the_first_code_reaches_it():
    with SerialPeer() as uno:
        opened_s = time.monotonic()
        with closing(
            open_trigger_box(TriggerConfig(kind="byte", port=uno.port), CLOCK, 250)
        ) as box:
            box.send(7)
            serve_for(box, CLOCK, 0.2)
    assert heard_by(uno, opened_s).startswith(b"\7\0")


def test_the_first_pulse_reaches_it():
    with SerialPeer() as uno:
        opened_s = time.monotonic()
        settings = TtlSettings(
            max_ma=5, output_range_ma=10, width_ms=0.2, box="byte", port=uno.port
        )
        with closing(TtlStimulator.open(settings, CLOCK)) as ds7a:
            ds7a.fire(ds7a.prepare(Pulses(level=1), CLOCK.now(), 0.01))
            serve_for(ds7a, CLOCK, 0.2)
    assert heard_by(uno, opened_s).startswith(b"\1\0")
