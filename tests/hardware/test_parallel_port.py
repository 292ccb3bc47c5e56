"""The parallel port's driver, on a fake of Linux's ppdev and of Windows' InpOut."""

import ctypes
import errno
import sys

import pytest

from hardware import DeviceError, TriggerConfig
from hardware.clocks import VirtualClock
from hardware.triggers.drivers import open_trigger_box
from tests.serial_peer import serve_for

# From the kernel's linux/ppdev.h.
PPWDATA, PPRDATA, PPCLAIM, PPRELEASE, PPDATADIR = 0x40017086, 0x80017085, 0x708B, 0x708C, 0x40047090


class Port:
    def __init__(self):
        self.clock, self.levels, self.requests = VirtualClock(), [], []
        self.is_present, self.control = True, 0x2C

    def open(self, name):
        return open_trigger_box(TriggerConfig(kind="parallel", port=name), self.clock, 250)

    def ioctl(self, _, request, data=b""):
        self.requests.append(request := request & 0xFFFFFFFF)
        if not self.is_present and request != PPRELEASE:
            raise OSError(errno.ENODEV, "No such device")
        if request == PPWDATA:
            self.levels.append((self.clock.now(), data[0]))
        if request == PPDATADIR:
            self.control = 0x20 * any(data)
        return bytes([self.levels[-1][1]]) if request == PPRDATA else data

    def IsInpOutDriverOpen(self):
        return 1

    def Out32(self, address, value):
        if address == 0xD012:
            self.control = value
        elif address == 0xD010:
            self.levels.append((self.clock.now(), value))

    def Inp32(self, address):
        if address == 0xD010 and self.is_present:
            return self.levels[-1][1]
        return self.control if address == 0xD012 else 0xFF


@pytest.fixture(params=["ppdev", "InpOut"])
def port(request, monkeypatch, tmp_path):
    port = Port()
    if request.param == "InpOut":
        monkeypatch.setattr(ctypes, "WinDLL", {"inpoutx64": port}.get, raising=False)
        port.name = "0xD010"
    elif sys.platform == "linux":
        monkeypatch.setattr("fcntl.ioctl", port.ioctl)
        (path := tmp_path / "parport0").touch()
        port.name = str(path)
    else:
        pytest.skip("ppdev needs Linux")
    return port


def test_codes_are_held_and_cleared_and_the_port_is_let_go(port):
    box = port.open(port.name)
    port.clock.rest_until(1)
    port.levels[:] = port.levels[-1:]
    box.send(200), box.send(49)
    serve_for(box, port.clock, 0.02)
    box.close()
    assert [value for _, value in port.levels] == [0, 200, 0, 49, 0]
    assert [at_s for at_s, _ in port.levels[1:4]] == pytest.approx([1, 1.008, 1.016])
    assert not port.control & 0x20
    assert port.requests.count(PPCLAIM) == port.requests.count(PPRELEASE)


def test_a_port_that_goes_is_noticed_without_a_code_being_due(port):
    box = port.open(port.name)
    port.is_present = False
    with pytest.raises(DeviceError, match="cable"):
        serve_for(box, port.clock, 1)
    box.close()
    with pytest.raises(DeviceError, match="parallel port"):
        port.open(port.name)


@pytest.mark.parametrize("name", ["378", "LPT1", "", "0x"])
def test_an_address_is_never_guessed(name):
    with pytest.raises(DeviceError, match="0xD010"):
        Port().open(name)
