import time

import pytest

from hardware import DeviceError, TriggerConfig
from hardware.clocks import RealClock, VirtualClock
from hardware.triggers.drivers import open_trigger_box, trigger_kinds
from hardware.triggers.emulator import emulate_trigger_box
from tests.commands import wait_for
from tests.serial_peer import SerialPeer, serve_for

termios = pytest.importorskip("termios")
CLOCK = RealClock(time.monotonic)
LATCHED = b"\0\xc8\0\x31\0"
EXPECTED = {
    "byte": (115_200, LATCHED),
    "triggerbox": (115_200, LATCHED),
    "triggerbox-plus": (2_000_000, LATCHED),
    "mmbt-s-simple": (9600, LATCHED),
    "mmbt-s": (9600, b"\xc8\x31"),
    "biosemi": (115_200, b"\xc8\x31"),
    "bbtk": (115_200, b"RR00C8003100"),
    "cedrus": (115_200, b"_c1_d4" + b"mp\x08\0\0\0" + b"mh\xc8\0" + b"mh\x31\0"),
}


ON_SERIAL_PORTS = [kind for kind in trigger_kinds() if kind != "parallel"]


def xid(data):
    return {b"_c1": b"_xid0", b"_d4": b"2"}.get(data, b"")


class Cedrus:
    """In mode 0 it is an XID device. `codes` are those that reached its lines."""

    def __init__(self, mode, product, generation, can_switch=True):
        self.mode, self.can_switch, self.codes = mode, can_switch, []
        self.identity = {b"_d2": product, b"_d4": generation}

    def __call__(self, data):
        if data == b"c10" and self.can_switch:
            self.mode = b"0"
        if self.mode == b"0" and b"mh" in data:
            self.codes.append(data[data.index(b"mh") + 2])
        return b"_xid" + self.mode if data == b"_c1" else self.identity.get(data, b"")


def open_box(kind, port, rate_hz=250, **more):
    return open_trigger_box(TriggerConfig(kind=kind, port=port, **more), CLOCK, rate_hz)


@pytest.mark.parametrize("kind", ON_SERIAL_PORTS)
def test_two_codes_due_together_both_arrive_as_raw_bytes(kind):
    baud, expected = EXPECTED[kind]
    with SerialPeer(xid) as peer:
        box = open_box(kind, peer.port)
        assert peer.baud_constant == getattr(termios, f"B{baud}")
        peer.say(b"\xff garbage \0")
        first_s, second_s = box.send(200), box.send(49)
        assert second_s - first_s >= 0.016 - 1e-9
        wait_for(lambda: box.service() and len(peer.received) >= len(expected))
        assert peer.received == expected
        box.close()


@pytest.mark.parametrize(("rate_hz", "width_s"), [(125, 0.016), (250, 0.008), (5000, 0.005)])
def test_each_code_and_each_rest_lasts_two_samples(rate_hz, width_s):
    clock, levels = VirtualClock(), []
    box = emulate_trigger_box(TriggerConfig(kind="byte"), clock, rate_hz, levels.append)
    clock.rest_until(1)
    assert [box.send(7), box.send(7)] == pytest.approx([1, 1 + 2 * width_s])
    serve_for(box, clock, 1)
    assert [level.value for level in levels] == [0, 7, 0, 7, 0]
    assert [level.time_s for level in levels[1:]] == pytest.approx(
        [1 + n * width_s for n in range(4)]
    )


@pytest.mark.parametrize("kind", ON_SERIAL_PORTS)
def test_unplugging_is_noticed_without_a_code_being_due(kind):
    with SerialPeer(xid) as peer:
        box = open_box(kind, peer.port)
        peer.unplug()
        with pytest.raises(DeviceError, match="cable"):
            serve_for(box, CLOCK, 2)
        box.close()


@pytest.mark.parametrize("answer", [b"", b"\x13\x37 hello"], ids=["silence", "garbage"])
def test_something_else_is_not_taken_for_a_cedrus(answer):
    with SerialPeer(lambda _: answer) as peer, pytest.raises(DeviceError, match="XID"):
        open_box("cedrus", peer.port, baud=115_200)


@pytest.mark.parametrize(
    "device", [Cedrus(b"1", b"4", b"2"), Cedrus(b"0", b"S", b"1")], ids=["c-pod", "StimTracker 1"]
)
def test_a_cedrus_in_another_mode_is_switched(device):
    with SerialPeer(device) as peer:
        box = open_box("cedrus", peer.port)
        box.send(77)
        assert wait_for(lambda: box.service() and device.codes, 10) == [77]
        box.close()


@pytest.mark.parametrize(
    ("device", "reason"),
    [(Cedrus(b"2", b"2", b"2", False), "does not switch"), (Cedrus(b"0", b"2", b"1"), "XID 1")],
)
def test_a_cedrus_that_would_send_nothing_is_refused(device, reason):
    with SerialPeer(device) as peer, pytest.raises(DeviceError, match=reason):
        open_box("cedrus", peer.port)


def test_a_missing_or_busy_port_says_what_to_do(tmp_path):
    with pytest.raises(DeviceError, match="Plug it in"):
        open_box("byte", str(tmp_path / "COM9"))
    with SerialPeer() as peer:
        box = open_box("byte", peer.port)
        with pytest.raises(DeviceError, match="in use"):
            open_box("byte", peer.port)
        box.close()


def test_the_mmbt_is_kept_from_settings_that_break_it():
    with pytest.raises(DeviceError, match="1200 baud"):
        open_box("mmbt-s", "unused", baud=1200)
    with pytest.raises(DeviceError, match="Simple mode"):
        open_box("mmbt-s", "unused", rate_hz=125)
