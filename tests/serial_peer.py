"""The far end of a pseudo-terminal, for a serial driver to talk to through pyserial."""

import os
import select
import threading
import time

import pytest

from hardware.stimulators.solenoids.box import SolenoidPulse

_OUTPUT_SPEED = 5


class SerialPeer:
    """`answer` turns the bytes that arrive into the device's reply."""

    def __init__(self, answer=lambda data: b"", poll_s=0.02):
        self._tty = pytest.importorskip("termios", reason="a serial port's far end needs POSIX")
        import tty

        self._master, self._slave = os.openpty()
        tty.setraw(self._slave)
        self.port, self.answer = os.ttyname(self._slave), answer
        self.arrivals, self._poll_s = [], poll_s
        self._is_plugged = True
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    @property
    def received(self):
        return b"".join(data for _, data in self.arrivals)

    @property
    def baud_constant(self):
        return self._tty.tcgetattr(self._slave)[_OUTPUT_SPEED]

    def say(self, data):
        os.write(self._master, data)

    def unplug(self):
        if self._is_plugged:
            self._is_plugged = False
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def _serve(self):
        while self._is_plugged:
            if select.select([self._master], [], [], self._poll_s)[0]:
                arrived_s, data = time.monotonic(), os.read(self._master, 4096)
                self.arrivals.append((arrived_s, data))
                self.say(self.answer(data))


def pulse(box, number, duration_s, frequency_hz):
    """Number 0 is the LED."""
    stimulus = SolenoidPulse(output=str(number or "led"), frequency_hz=frequency_hz)
    box.fire(delivery := box.prepare(stimulus, 0, duration_s))
    return delivery


def serve_for(device, clock, seconds):
    stop_s = clock.now() + seconds
    while clock.now() < stop_s:
        clock.rest_until(min(device.service(), stop_s))
