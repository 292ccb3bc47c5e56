"""Nothing is sent on ports that could be confused, until they have been told apart."""

import os
import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from hardware import DeviceError, Rig
from hardware.clocks import RealClock
from hardware.outputs import Outputs
from hardware.ports import Ports
from hardware.responders.kinds import open_responder
from hardware.sources.brainflow_board import Board
from protocols import InputError
from tests.commands import wait_for
from tests.serial_peer import SerialPeer

CLOCK = RealClock(time.monotonic)
TTL = {"kind": "electrical-ttl", "box": "bbtk", "width_ms": 0.2, "output_range_ma": 10, "max_ma": 5}


class Bench:
    """Two boxes, and the names that the computer has given their ports."""

    def __init__(self, folder, stack):
        self.codes, self.firing = (stack.enter_context(SerialPeer()) for _ in range(2))
        self.first, self.second = str(folder / "ttyUSB0"), str(folder / "ttyUSB1")
        self.serial_numbers = {}
        self.plug(self.codes, self.firing)

    def plug(self, *boxes):
        for name, box in zip((self.first, self.second), boxes, strict=True):
            if os.path.lexists(name):
                os.unlink(name)  # noqa: PTH108
            if box:
                os.symlink(box.port, name)  # noqa: PTH211

    def comports(self):
        usb = {"vid": 0x403, "pid": 0x6001, "location": "1-1", "description": "USB Serial"}
        numbered = self.serial_numbers.items()
        return [SimpleNamespace(device=box.port, serial_number=n, **usb) for box, n in numbered]

    def rig(self, **keys):
        usual = {"triggers": {"kind": "byte", "port": self.first}}
        return Rig(**(keys or usual), stimulators={"ds7a": TTL | {"port": self.second}})

    def told(self):
        ports = Ports.of(self.rig())
        return ports.answered(ports.question(), self.second)

    def opens(self, ports, rig=None):
        """Whether the outputs open. If not, no byte may have reached either box."""
        before = self.codes.received + self.firing.received
        try:
            with Outputs(rig or self.rig(), ports, CLOCK, 250, print) as outputs:
                outputs.open()
        except DeviceError as error:
            time.sleep(0.1)
            assert "told apart" in str(error)
            assert self.codes.received + self.firing.received == before
            return False
        wait_for(lambda: self.codes.received + self.firing.received != before)
        time.sleep(0.1)
        return True


@pytest.fixture
def bench(tmp_path, monkeypatch):
    with ExitStack() as stack:
        made = Bench(tmp_path, stack)
        monkeypatch.setattr("serial.tools.list_ports.comports", made.comports)
        yield made


def test_the_experimenters_word_holds_until_the_cables_change(bench):
    assert not bench.opens(Ports.of(bench.rig()))
    ports = bench.told()
    assert bench.opens(ports) and bench.firing.received.startswith(b"RR")
    assert not bench.opens(Ports.of(bench.rig()))
    bench.plug(bench.firing, bench.codes)
    assert not bench.opens(ports)


@pytest.mark.parametrize("chosen", ["first", None])
def test_an_answer_that_is_not_the_rigs_opens_nothing(bench, chosen):
    ports = Ports.of(bench.rig())
    with pytest.raises(InputError, match="Nothing was sent"):
        ports.answered(ports.question(), chosen and bench.first)


def test_the_word_does_not_hold_for_a_rig_whose_ports_were_then_swapped(bench):
    told = bench.told().told
    bench.first, bench.second = bench.second, bench.first
    assert not bench.opens(Ports.of(bench.rig(), told=told))


def test_usb_identity_is_asked_about_once_and_then_shows_a_swap(bench):
    bench.serial_numbers = {bench.codes: "A1", bench.firing: "B2"}
    assert not bench.opens(Ports.of(bench.rig()))
    bench.told()
    assert bench.opens(Ports.of(bench.rig()))
    bench.plug(bench.firing, bench.codes)
    ports = Ports.of(bench.rig())
    assert not bench.opens(ports)
    assert "By its USB identity" in ports.question().reason


def test_two_boxes_with_one_serial_number_have_no_identity(bench):
    bench.serial_numbers = {bench.codes: "A50285BI", bench.firing: "A50285BI"}
    ports = bench.told()
    assert bench.opens(ports)
    assert not bench.opens(Ports.of(bench.rig()))
    bench.plug(bench.firing, bench.codes)
    assert not bench.opens(ports)


def test_a_known_box_gets_no_codes_from_another_rig_until_it_has_a_new_job(bench):
    bench.serial_numbers = {bench.codes: "A1", bench.firing: "B2"}
    bench.told()
    other = Rig(triggers={"kind": "byte", "port": bench.second})
    ports = Ports.of(other)
    assert not bench.opens(ports, other)
    ports.answered(ports.question(), None)
    assert bench.opens(Ports.of(other), other)


def test_a_study_without_currents_is_asked_too_and_its_box_may_be_unplugged(bench):
    whole = bench.rig()
    part = whole.for_devices([])
    assert not bench.opens(Ports.of(whole, part), part)
    bench.plug(bench.codes, None)
    ports = Ports.of(whole, part)
    assert not bench.opens(ports, part)
    assert ports.question().described()[bench.second] == "unplugged"
    assert bench.opens(ports.answered(ports.question(), None), part)


def test_a_response_pad_and_an_amplifiers_dongle_are_not_probed_either(bench):
    pad = bench.rig(responder={"kind": "cedrus", "port": bench.first})
    with pytest.raises(DeviceError, match="told apart"):
        open_responder(pad.responder, Ports.of(pad), CLOCK)
    cyton = bench.rig(eeg={"board": "cyton", "port": bench.first})
    with pytest.raises(DeviceError, match="told apart"):
        Board(cyton.eeg, Ports.of(cyton))
    assert not bench.codes.received


@pytest.mark.parametrize("triggers", ["simulated", {"kind": "parallel", "port": "0xD010"}])
def test_a_port_that_has_no_like_needs_no_question(bench, triggers):
    assert Ports.of(bench.rig(triggers=triggers)).question() is None
