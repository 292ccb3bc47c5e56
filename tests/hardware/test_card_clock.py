"""The vibrators' driver on a card that behaves like WASAPI: coarse times, and no flag for a gap."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from hardware.clocks import VirtualClock
from hardware.stimulators.audio.vibrators import Vibrators, VibratorSettings
from hardware.stimulators.audio.waves import Vibration

MIX_HZ, PERIOD_S = 48_000, 0.01


class Wasapi:
    """Stands in for the module `sounddevice`. `starts_s` is when sound truly began."""

    class PortAudioError(Exception):
        pass

    WasapiSettings, latency, closed = SimpleNamespace, 0.05, True

    def __init__(self, clock, drift):
        self.clock, self.drift, self.random = clock, drift, np.random.default_rng(0)
        self.starts_s, self._was_silent = [], True

    def query_hostapis(self):
        return [{"name": "Windows WASAPI", "default_output_device": 0}]

    def query_devices(self):
        return [
            {
                "name": "card",
                "index": 0,
                "hostapi": 0,
                "max_output_channels": 2,
                "default_samplerate": MIX_HZ,
            }
        ]

    def _terminate(self):
        pass

    _initialize = start = close = _terminate

    def OutputStream(self, samplerate, blocksize, callback, extra_settings=None, **_):
        if samplerate != MIX_HZ and not getattr(extra_settings, "auto_convert", False):
            raise self.PortAudioError("Invalid sample rate")
        self._callback, self._sample_s = callback, (1 + self.drift) / samplerate
        self._buffer, self.next_s = (
            np.zeros((blocksize, 2), np.float32),
            self.clock.now() + self.latency,
        )
        return self

    def play(self, driver, seconds):
        for _ in range(round(seconds / PERIOD_S)):
            late_s = self.random.uniform(0, PERIOD_S)
            self.clock.rest_until(self.next_s - self.latency + late_s)
            driver.service()
            times = SimpleNamespace(
                currentTime=self.clock.now() + 7, outputBufferDacTime=self.next_s + late_s + 7
            )
            self._callback(
                self._buffer, len(self._buffer), times, SimpleNamespace(output_underflow=False)
            )
            if len(heard := np.flatnonzero(self._buffer[:, 0])) and self._was_silent:
                self.starts_s.append(self.next_s + (heard[0] - 1) * self._sample_s)
            self._was_silent = not len(heard)
            self.next_s += len(self._buffer) * self._sample_s


@pytest.fixture
def opened(monkeypatch):
    def open_(drift=0, rate_hz=8000):
        clock = VirtualClock(100)
        monkeypatch.setitem(sys.modules, "sounddevice", card := Wasapi(clock, drift))
        driver = Vibrators.open(
            VibratorSettings(device="card", max_level=1, rate_hz=rate_hz), clock
        )
        card.play(driver, 0.6)

        def vibrate(duration_s):
            return driver.prepare(Vibration(output="left"), clock.now() + driver.lead_s, duration_s)

        return card, driver, vibrate

    return open_


@pytest.mark.parametrize("drift", [0, 1e-4, -1e-4])
def test_onsets_are_within_a_millisecond_and_no_gap_is_imagined(opened, drift):
    (card, driver, vibrate), deliveries = opened(drift), []
    for _ in range(120):
        deliveries.append(vibrate(0.2))
        card.play(driver, 0.5)
    assert [each.onset_s for each in deliveries] == pytest.approx(card.starts_s, abs=0.001)
    assert [each.at_s for each in deliveries] == pytest.approx(card.starts_s, abs=0.001)
    assert all(each.is_confirmed and not each.fault for each in deliveries)


@pytest.mark.parametrize("gap_s", [0.01, 0.03, 0.2])
@pytest.mark.parametrize("after_s", [0.2, 0.52], ids=["early in it", "just before its end"])
def test_a_gap_is_a_fault_and_the_next_onset_is_right_again(opened, gap_s, after_s):
    card, driver, vibrate = opened()
    broken = vibrate(0.5)
    card.play(driver, after_s)
    card.next_s += gap_s
    card.play(driver, 1)
    later = vibrate(0.1)
    card.play(driver, 0.5)
    assert "ran dry" in broken.fault and later.is_confirmed and not later.fault
    assert later.onset_s == pytest.approx(card.starts_s[-1], abs=0.001)


def test_a_rate_other_than_the_mixers_works(opened):
    card, driver, vibrate = opened(rate_hz=44_100)
    delivery = vibrate(0.1)
    card.play(driver, 0.4)
    assert delivery.is_confirmed and len(card.starts_s) == 1
