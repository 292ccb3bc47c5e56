import time

import pytest

from hardware import DeviceError, Timed
from hardware.clocks import RealClock, VirtualClock
from hardware.stimulators.solenoids.box import BoxSettings, SolenoidBox, SolenoidPulse
from hardware.stimulators.solenoids.emulator import SolenoidBoard
from protocols import InputError
from tests.commands import wait_for
from tests.serial_peer import SerialPeer, pulse, serve_for

CLOCK = RealClock(time.monotonic)


def open_box(peer, clock=CLOCK):
    return SolenoidBox.open(BoxSettings(port=peer.port), clock)


@pytest.fixture
def plugged_in():
    taps = []
    with SerialPeer(SolenoidBoard(CLOCK, taps.append).receive) as peer:
        box = open_box(peer)
        yield box, peer, taps
        box.close()


def test_a_pulse_is_one_documented_frame(plugged_in):
    box, peer, taps = plugged_in
    pulse(box, 3, 0.75, 40)
    wait_for(lambda: taps)
    frame = peer.received[-10:]
    assert (frame[0], frame[2:8]) == (0xA5, b"P\x03\xee\x02\x90\x01")
    box.silence()
    wait_for(lambda: len(taps) == 2)
    assert [(tap.number, tap.duration_s, tap.frequency_hz) for tap in taps] == [
        (3, 0.75, 40),
        (3, 0, 0),
    ]


def test_the_first_command_waits_for_a_board_that_is_still_resetting():
    taps, awake_s = [], CLOCK.now() + 1.2
    board = SolenoidBoard(CLOCK, taps.append)
    with SerialPeer(
        lambda data: board.receive(data) if CLOCK.now() > awake_s else b"\xf9\x5a"
    ) as peer:
        box = open_box(peer)
        pulse(box, 1, 0.1, 0)
        assert wait_for(lambda: taps)[0].number == 1
        box.close()


@pytest.mark.parametrize("answer", [b"", b"\x5a garbage \x5a\0" * 3], ids=["silence", "garbage"])
def test_a_box_that_stops_making_sense_is_noticed(plugged_in, answer):
    box, peer, _ = plugged_in
    peer.answer = lambda _: answer
    with pytest.raises(DeviceError, match="gone silent"):
        serve_for(box, CLOCK, 5)


def test_another_device_is_not_taken_for_the_box():
    with SerialPeer(lambda data: data) as peer, pytest.raises(DeviceError, match="firmware"):
        open_box(peer, VirtualClock())


def test_unplugging_is_noticed(plugged_in):
    box, peer, _ = plugged_in
    peer.unplug()
    with pytest.raises(DeviceError, match="cable"):
        serve_for(box, CLOCK, 2)


def test_a_board_that_restarted_is_noticed(plugged_in):
    box, peer, _ = plugged_in
    peer.answer = SolenoidBoard(CLOCK, print).receive
    with pytest.raises(DeviceError, match="restarted"):
        serve_for(box, CLOCK, 5)


def test_pulses_that_the_board_would_refuse_are_known_beforehand():
    def check(every_s, duration_s):
        push = SolenoidPulse(output="1")
        box.check([Timed(every_s * n, duration_s, push) for n in range(200)])

    box = SolenoidBox.emulate(BoxSettings(port=""), VirtualClock(), print)
    check(4, 0.75)
    with pytest.raises(InputError, match="overheat"):
        check(2, 0.75)
    with pytest.raises(InputError, match="Shorten it"):
        check(100, 1.5)


def test_a_pulse_is_confirmed_only_once_the_box_has_answered_after_its_end():
    clock = VirtualClock()
    box = SolenoidBox.emulate(BoxSettings(port=""), clock, lambda _: None)
    delivery = pulse(box, 1, 0.55, 0)
    serve_for(box, clock, 0.55)
    assert not delivery.is_confirmed
    serve_for(box, clock, 0.25)
    assert delivery.is_confirmed
