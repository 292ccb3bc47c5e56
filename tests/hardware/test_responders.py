"""Response pads and serial button boxes, at the far end of a port."""

import time
from contextlib import closing
from random import Random

import pytest

from hardware import DeviceError, load_rig
from hardware.clocks import RealClock, VirtualClock
from hardware.ports import Ports
from hardware.responders.cedrus_pad import CedrusPad
from hardware.responders.kinds import keyboard_keys, open_responder
from hardware.rig import ResponderConfig
from protocols import InputError
from tests.cedrus_pad import Pad
from tests.commands import wait_for
from tests.serial_peer import SerialPeer

CLOCK = RealClock(time.monotonic)


def opened(peer, kind="cedrus", needed=(), **settings):
    config = ResponderConfig(kind=kind, port=peer.port, baud=115_200, **settings)
    return closing(open_responder(config, Ports(ports=()), CLOCK, needed))


def heard(responder, count):
    found = []
    wait_for(lambda: found.extend(responder.poll()) or len(found) >= count, 10)
    return found


class SlowAdapter:
    """Hands over what the pad sent only every 16 ms, and cuts packets anywhere."""

    name = "pad"

    def __init__(self, clock, pad):
        self._clock, self._pad, self._random = clock, pad, Random(1)
        self.waiting, self._ready, self._next_s = b"", b"", 0

    def write(self, data):
        self.waiting += self._pad(data)

    def read(self):
        if self._clock.now() >= self._next_s:
            self._ready, self.waiting = self._ready + self.waiting, b""
            self._next_s = self._clock.now() + 0.016
        count = self._random.randint(1, 9)
        data, self._ready = self._ready[:count], self._ready[count:]
        return data


@pytest.mark.parametrize("fast", [-1e-4, 0, 1e-4])
def test_a_press_has_its_true_time_despite_drift_and_a_slow_adapter(fast):
    clock, random = VirtualClock(), Random(2)
    link = SlowAdapter(clock, pad := Pad(clock.now, fast=fast))
    link.waiting = pad.packet(1)[2:]
    responder, made_s, found = CedrusPad(link, clock, range(8)), [], []
    while clock.now() < 120:
        clock.rest_until(clock.now() + random.uniform(0, 0.008))
        if 3 < clock.now() < 119 and random.random() < 0.01:
            made_s.append(clock.now())
            link.waiting += pad.packet(3)
        else:
            found += responder.poll()
    assert len(made_s) > 200
    assert [each.time_s for each in found] == pytest.approx(made_s, abs=0.001)


@pytest.mark.parametrize(
    ("identity", "keys"),
    [
        (b"212", [1, 3, 4, 5, 6]),
        (b"512", [1, 3, 4, 5, 6]),
        (b"222", [1, 2, 3, 4, 5, 6, 7]),
        (b"232", [7, 3, 4, 1, 2, 5, 6, 0]),
        (b"242", [1, 2, 3, 4, 5, 6, 7, 0]),
        (b"002", [1, 2, 3, 4, 5]),
    ],
    ids=["RB-540", "Riponda", "RB-740", "RB-840", "RB-844", "Lumina"],
)
def test_each_models_buttons_count_from_1(identity, keys):
    with SerialPeer(pad := Pad(CLOCK.now, identity)) as peer, opened(peer) as responder:
        peer.say(pad.packet(1, port=2) + b"".join(map(pad.packet, keys)))
        values = [each.value for each in heard(responder, len(keys))]
    assert values == list("12345678"[: len(keys)])


def test_buttons_are_renamed_and_a_protocol_that_cannot_be_answered_is_refused():
    with SerialPeer(pad := Pad(CLOCK.now)) as peer:
        with pytest.raises(DeviceError, match=r"keys j\. .*buttons are 1, 2"):
            opened(peer, needed="fj", keys={"1": "f", "8": "j"})
        with opened(peer, needed="fj", keys={"1": "F", "7": "j"}, pulse="5") as responder:
            peer.say(pad.packet(1) + pad.packet(1, False) + pad.packet(5))
            found = [(r.value, r.is_release, r.is_pulse) for r in heard(responder, 3)]
    assert found == [("f", False, False), ("f", True, False), ("5", False, True)]


@pytest.mark.parametrize("identity", [b"221", b"402", b"S12"], ids=["RB-730", "c-pod", "tracker"])
def test_a_device_that_is_no_pad_with_a_timer_is_refused(identity):
    with SerialPeer(Pad(CLOCK.now, identity)) as peer, pytest.raises(DeviceError, match="RB-x40"):
        opened(peer)


FAULTS = {
    "stopped responding": lambda peer, pad: peer.unplug(),
    "does not answer": lambda peer, pad: setattr(pad, "is_mute", True),
    "garbled": lambda peer, pad: peer.say(pad.packet(1)[1:] * 2),
    "was reset": lambda peer, pad: setattr(pad, "_zero_s", CLOCK.now()),
}


@pytest.mark.parametrize("reason", FAULTS)
def test_a_pad_that_fails_says_so_without_a_press(reason):
    with SerialPeer(pad := Pad(CLOCK.now)) as peer, opened(peer) as responder:
        until_s = CLOCK.now() + 0.8
        wait_for(lambda: responder.poll() or CLOCK.now() > until_s)
        FAULTS[reason](peer, pad)
        with pytest.raises(DeviceError, match=reason):
            heard(responder, 1)


def test_a_serial_box_gives_a_tap_for_each_character():
    with SerialPeer() as peer, opened(peer, "serial", keys={"a": "f"}, pulse="s") as responder:
        peer.say(b"A\r\ns")
        found = [(r.value, r.is_release, r.is_pulse) for r in heard(responder, 4)]
        assert found[:3] == [("f", False, False), ("f", True, False), ("s", False, True)]
        peer.say(b"\xf8")
        with pytest.raises(DeviceError, match="baud"):
            heard(responder, 1)
        peer.unplug()
        with pytest.raises(DeviceError, match="cable"):
            heard(responder, 1)


def test_the_console_ignores_a_box_that_types():
    config = ResponderConfig(keys={"1": "f"}, pulse="5")
    assert keyboard_keys(config, frozenset("fj")) == set("fj15")


def test_a_pad_cannot_share_the_trigger_boxs_port(tmp_path):
    (path := tmp_path / "rig.yaml").write_text(
        "triggers: {kind: cedrus, port: COM3}\nresponder: {kind: cedrus, port: com3}"
    )
    with pytest.raises(InputError, match="one port"):
        load_rig(path)
