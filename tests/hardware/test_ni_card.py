"""An NI card's limits, its slow loading, and a DS5's marker and monitor, through `nidaqmx`."""

import threading
import time
from contextlib import closing

import numpy as np
import pytest

from hardware import DeviceError
from hardware.clocks import RealClock
from hardware.stimulators.electrical.by_voltage import VoltageSettings, VoltageStimulator
from hardware.stimulators.electrical.pulses import Pulses
from tests.commands import events, last_path, tactilab, wait_for
from tests.ni_card import MARKER, MONITOR, NiCard
from tests.serial_peer import serve_for

CLOCK = RealClock(time.monotonic)


@pytest.fixture
def card():
    with NiCard() as card:
        yield card


def opened(card, **more):
    return closing(VoltageStimulator.open(VoltageSettings(**card.entry(**more)), CLOCK))


def give(stimulator, **pulses):
    delivery = stimulator.prepare(Pulses(**pulses), CLOCK.now(), 0.01)
    wait_for(lambda: stimulator.service() == np.inf)
    stimulator.fire(delivery)
    return delivery


@pytest.mark.parametrize(
    ("limits", "message"),
    [
        ({"most_hz": 5000}, "at most 5000 samples a second, and the rig asks for 20000"),
        ({"ranges_v": [0, 5]}, "gives 0 to 5 V, and the rig needs ±2.8 V"),
        ({"has_clock": False}, "has no clock"),
    ],
)
def test_a_card_that_cannot_do_it_is_refused_with_its_limits(card, limits, message):
    vars(card).update(limits)
    with pytest.raises(DeviceError, match=message):
        opened(card)


def test_a_slow_load_holds_nothing_up_and_no_pulse_comes_late(card):
    may_commit = threading.Event()
    with opened(card) as ds5:
        card.on_commit = lambda: may_commit.wait(30)
        delivery = ds5.prepare(Pulses(level=2), CLOCK.now(), 0.01)
        ds5.service()
        ds5.fire(delivery)
        assert "still loading" in delivery.fault and delivery.onset_s is None
        may_commit.set()
        serve_for(ds5, CLOCK, 0.2)
        assert not card.buffers
        assert give(ds5, level=1).onset_s and len(card.buffers) == 1


def test_a_slow_card_gets_a_longer_lead(card):
    card.on_commit = lambda: time.sleep(0.15)
    with opened(card) as ds5:
        assert ds5.lead_s >= 0.3


def test_the_marker_rises_with_the_pulse_and_the_monitor_is_read(card):
    with opened(card, marker_channel=MARKER, monitor_channel=MONITOR) as ds5:
        delivery = give(ds5, level=3)
        wait_for(lambda: ds5.service() and delivery.is_confirmed)
    (pulse,), (marker,) = card.buffers, card.markers
    assert np.flatnonzero(marker).tolist() == list(range(2, 22)) and marker.max() == 5
    assert np.flatnonzero(pulse).tolist() == [2, 3, 4, 5] and delivery.measured_ma == 3


@pytest.mark.parametrize(("gain", "advice"), [(0.1, "electrodes"), (0.5, "Switch its output off")])
def test_another_current_than_was_asked_is_an_alarm(card, gain, advice):
    card.monitor_gain = gain
    with opened(card, monitor_channel=MONITOR) as ds5:
        delivery = give(ds5, level=3)
        with pytest.raises(DeviceError, match=f"read {12 * gain:g} mA.*{advice}"):
            serve_for(ds5, CLOCK, 10)
    assert delivery.fault and not delivery.is_confirmed


@pytest.mark.parametrize("marker", ["Dev1/ao0", "dev1/AO00", "Dev2/ao1"])
def test_a_marker_needs_another_output_of_the_same_card(card, marker):
    with pytest.raises(ValueError, match=r"another output|same card"):
        VoltageSettings(**card.entry(marker_channel=marker))


def test_a_session_records_each_measured_current(tmp_path):
    (rig := tmp_path / "rig.yaml").write_text(
        "eeg: simulated\nstimulators:\n  electrical: {simulated: true, monitor_channel: Dev1/ai0}"
    )
    options = "--rig", rig, "--participant", "P1", "--out", tmp_path, "--set", "pulses=10"
    folder = last_path(tactilab("simulate", "examples/sep", *options))
    given, measured = (events(folder, event=name) for name in ("stimulus", "current_measured"))
    assert len(given) == 10
    assert [(r["trial"], r["level"]) for r in measured] == [(r["trial"], r["level"]) for r in given]
