import time

import pytest

from hardware import DeviceError, Pulse, SolenoidConfig
from hardware.clocks import RealClock, VirtualClock
from hardware.simulated.boards import SolenoidBoard
from hardware.simulated.devices import open_simulated
from hardware.solenoids.box import open_box
from tests.commands import wait_for
from tests.serial_peer import SerialPeer, serve_for

CLOCK = RealClock(time.monotonic)


@pytest.fixture
def bench():
    taps = []
    with SerialPeer(SolenoidBoard(CLOCK, taps.append).receive) as peer:
        box = open_box(SolenoidConfig(port=peer.port), CLOCK)
        yield box, peer, taps
        box.close()


def test_a_pulse_is_one_documented_frame(bench):
    box, peer, taps = bench
    box.pulse(3, 0.75, 40)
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
        box = open_box(SolenoidConfig(port=peer.port), CLOCK)
        box.pulse(1, 0.1, 0)
        assert wait_for(lambda: taps)[0].number == 1
        box.close()


@pytest.mark.parametrize("answer", [b"", b"\x5a garbage \x5a\0" * 3], ids=["silence", "garbage"])
def test_a_box_that_stops_making_sense_is_noticed(bench, answer):
    box, peer, _ = bench
    peer.answer = lambda _: answer
    with pytest.raises(DeviceError, match="gone silent"):
        serve_for(box, CLOCK, 5)


def test_another_device_is_not_taken_for_the_box():
    with SerialPeer(lambda data: data) as peer, pytest.raises(DeviceError, match="firmware"):
        open_box(SolenoidConfig(port=peer.port), VirtualClock())


def test_unplugging_is_noticed(bench):
    box, peer, _ = bench
    peer.unplug()
    with pytest.raises(DeviceError, match="cable"):
        serve_for(box, CLOCK, 2)


def test_a_board_that_restarted_is_noticed(bench):
    box, peer, _ = bench
    peer.answer = SolenoidBoard(CLOCK, print).receive
    with pytest.raises(DeviceError, match="restarted"):
        serve_for(box, CLOCK, 5)


def test_pulses_that_the_board_would_refuse_are_known_beforehand():
    box = open_simulated("solenoids", VirtualClock(), 250, print)
    assert box.refusal([Pulse(4 * n, 1, 0.75, 0) for n in range(200)]) is None
    assert "overheat" in box.refusal([Pulse(2 * n, 1, 0.75, 0) for n in range(200)])
    assert "Shorten" in box.refusal([Pulse(0, 1, 1.5, 0)])
