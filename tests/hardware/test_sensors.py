"""Connecting to real LSL streams that misbehave."""

import time

import pytest

from hardware import DeviceError, Rig
from hardware.lsl.discovery import list_streams
from hardware.lsl.network import now
from hardware.lsl.sensors import connect
from hardware.rig import EegConfig, ForceConfig
from hardware.streams import Description, eeg_source
from tests.commands import wait_for
from tests.counting_amplifier import amplifier


def connect_to(name, force=None, **more):
    return connect(Rig(eeg=EegConfig(stream=name, **more), force=force), 20)


def test_two_streams_of_one_name_are_not_guessed_between():
    with amplifier() as one, amplifier("--rate", 500, name=one.name):
        found = wait_for(
            lambda: len(own := [s for s in list_streams() if s.name == one.name]) == 2 and own
        )
        with pytest.raises(DeviceError, match="Which is yours"):
            connect_to(one.name)
        assert connect_to(one.name, source_id=found[0].source_id).eeg.rate_hz == found[0].rate_hz


def test_a_stream_that_is_listed_but_empty_is_refused():
    with amplifier("--silent") as silent, pytest.raises(DeviceError, match="sends no samples"):
        connect_to(silent.name)


def test_unix_stamps_are_aligned_and_an_unknown_clock_is_refused():
    with amplifier("--stamps", "unix") as unix:
        sensors = connect_to(unix.name)
        assert "Unix time" in sensors.warnings[0]
        assert sensors.eeg_inlet.offset_s() == pytest.approx(now() - time.time(), abs=0.05)
    with (
        amplifier("--stamps", "unknown") as lost,
        pytest.raises(DeviceError, match="away from its own"),
    ):
        connect_to(lost.name)


def test_force_can_come_in_the_amplifiers_own_stream():
    with amplifier() as source:
        sensors = connect_to(source.name, ForceConfig(stream=source.name, channels=("4",)))
    assert (sensors.eeg.eeg_names, sensors.force.axes, len(sensors.inlets)) == (
        ("C3", "Cz", "C4"),
        ("Fz",),
        1,
    )


def test_the_unicorns_undescribed_extras_are_not_eeg():
    xml = (
        "<info><name>UN</name><type>Data</type><channel_count>17</channel_count>"
        "<nominal_srate>250</nominal_srate><channel_format>float32</channel_format></info>"
    )
    source, _ = eeg_source(Description.from_xml(xml), EegConfig(stream="UN"))
    assert len(source.eeg_names) == 8
