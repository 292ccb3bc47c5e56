"""Trigger codes on a parallel port's eight data lines: by ppdev on Linux, InpOut on Windows."""

import ctypes
import logging
import re
import threading
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from hardware.interfaces import Clock, DeviceError, TriggerBox
from hardware.rig import TriggerConfig
from hardware.triggers.byte import latching
from hardware.triggers.spaced import pulse_width_s

_CONTROL, _AS_INPUT = 2, 0x20
_log = logging.getLogger(__name__)


def open_parallel_port(config: TriggerConfig, clock: Clock, rate_hz: float) -> TriggerBox:
    if re.fullmatch(r"(?i)0x[0-9a-f]{3,4}", config.port):
        register: Any = _InpOut(int(config.port, 16))
    elif config.port.startswith("/"):
        register = _ppdev(config.port)
    else:
        raise DeviceError(
            f"'{config.port}' is no parallel port. On Windows, give the first address of its I/O "
            "range in the Device Manager, as in 0xD010. On Linux, give a path like /dev/parport0."
        )
    return latching(_DataLines(register, config.port), clock, pulse_width_s(config, rate_hz))


def emulate_parallel_port(
    clock: Clock, width_s: float, set_lines: Callable[[int], None]
) -> TriggerBox:
    held = [0]

    def set_data(code: int) -> None:
        held[0] = code
        set_lines(code)

    register = SimpleNamespace(setData=set_data, getData=lambda: held[0])
    return latching(_DataLines(register, "that is simulated"), clock, width_s)


class _DataLines:
    """A port holds what was written to it, so one that reads otherwise is absent or shared."""

    def __init__(self, register: Any, port: str) -> None:
        self._register, self._port, self._held = register, port, 0
        # The watchdog clears the lines from its own thread.
        self._lock = threading.Lock()

    def write(self, data: bytes) -> None:
        with self._lock:
            self._held = data[-1]
            self._require_held(is_new=True)

    def read(self) -> bytes:
        with self._lock:
            self._require_held(is_new=False)
        return b""

    def close(self, last_words: bytes = b"\0") -> None:
        try:
            self.write(last_words)
        except DeviceError as error:
            _log.warning("The parallel port could not be cleared: %s", error)
        # pyparallel lets go of a port only as its object is dropped.
        self._register = None

    def _require_held(self, is_new: bool) -> None:
        if self._register is None:
            return
        try:
            if is_new:
                self._register.setData(self._held)
            found = self._register.getData()
            cause = f"it holds {found}, not {self._held}" if found != self._held else ""
        except OSError as error:
            cause = str(error)
        if cause:
            raise DeviceError(
                f"The parallel port {self._port} does not work ({cause}). Check the rig's port and "
                "the cable, and close other programs that use it."
            )


class _InpOut:
    """Its methods have pyparallel's names."""

    def __init__(self, address: int) -> None:
        advice = "Install InpOut, put inpoutx64.dll in System32, and start again."
        try:
            self._library = ctypes.WinDLL("inpoutx64")  # type: ignore[attr-defined,unused-ignore]
        except AttributeError:
            raise DeviceError(
                "A parallel port has an address only on Windows. On Linux, give /dev/parport0."
            ) from None
        except OSError as error:
            raise DeviceError(f"The parallel port's driver is missing. {advice}") from error
        if not self._library.IsInpOutDriverOpen():
            raise DeviceError(f"The parallel port's driver is not running. {advice}")
        self._address = address
        control = self._library.Inp32(address + _CONTROL) & 0xFF
        self._library.Out32(address + _CONTROL, control & ~_AS_INPUT)

    def setData(self, code: int) -> None:
        self._library.Out32(self._address, code)

    def getData(self) -> int:
        return int(self._library.Inp32(self._address)) & 0xFF


def _ppdev(path: str) -> Any:
    try:
        from parallel.parallelppdev import Parallel

        return Parallel(path)
    except ImportError as error:
        raise DeviceError("A parallel port has a path only on Linux.") from error
    except OSError as error:
        cause = str(error)
    raise DeviceError(
        f"The parallel port {path} cannot be opened ({cause}). Add your user to the group 'lp', "
        "and run 'sudo rmmod lp; sudo modprobe ppdev'. A USB printer adapter is no parallel port."
    )
