"""Windows."""

import ctypes
import logging
import re
import sys
from collections.abc import Sequence
from string import ascii_lowercase, digits
from typing import Any

import psutil

from hardware.platforms.system import KeyCodes, System, rows_of_keys

_PER_MONITOR_DPI_AWARE = 2
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED, _ES_DISPLAY_REQUIRED = 0x80000000, 1, 2
_HIGH_PRIORITY_CLASS, _BELOW_NORMAL_PRIORITY_CLASS = 0x80, 0x4000
_KEYBOARD, _MOST_DEVICES = 1, 1024
_log = logging.getLogger(__name__)


class _RawInputDevice(ctypes.Structure):
    """RAWINPUTDEVICELIST, of winuser.h."""

    _fields_ = (("handle", ctypes.c_void_p), ("kind", ctypes.c_uint32))


class Windows(System):
    # Virtual-key codes.
    key_codes = KeyCodes(
        rows_of_keys(
            {48: digits, 96: digits, 65: ascii_lowercase},
            {37: "left", 39: "right", 38: "up", 40: "down"},
        ),
        frozenset({17, 18, 91, 92, 162, 163, 164, 165}),
    )

    # CREATE_NO_WINDOW. Closing a terminal ends every process that shares it, at once.
    apart_from_the_terminal = 0x08000000

    def own_python(self) -> tuple[str, dict[str, str]]:
        """An environment's python.exe only launches another, so `multiprocessing` does this too."""
        base = getattr(sys, "_base_executable", sys.executable)
        return base, {"__PYVENV_LAUNCHER__": sys.executable}

    def keyboards(self) -> frozenset[str]:
        """Counted, since psychtoolbox hears them all as one."""
        devices = (_RawInputDevice * _MOST_DEVICES)()
        room = ctypes.c_uint(_MOST_DEVICES)
        size = ctypes.sizeof(_RawInputDevice)
        count = _libraries().user32.GetRawInputDeviceList(devices, ctypes.byref(room), size)
        keyboards = sum(each.kind == _KEYBOARD for each in devices[: max(count, 0)])
        return frozenset(f"keyboard {number + 1}" for number in range(keyboards))

    def main_monitor(self, corners: Sequence[tuple[int, int]]) -> int:
        return corners.index((0, 0)) if (0, 0) in corners else 0

    def longest_path(self) -> int:
        """Longer ones work only where an administrator has allowed them."""
        are_allowed = getattr(_libraries().ntdll, "RtlAreLongPathsEnabled", None)
        return 32_000 if are_allowed and are_allowed() & 0xFF else 259

    def before_windows(self) -> None:
        """Windows scales the window of a program that is not DPI-aware, which costs a frame."""
        if result := _libraries().shcore.SetProcessDpiAwareness(_PER_MONITOR_DPI_AWARE):
            _log.info("The DPI awareness was already set (%#x)", result & 0xFFFFFFFF)

    def keep_awake(self) -> None:
        state = _ES_CONTINUOUS | _ES_SYSTEM_REQUIRED | _ES_DISPLAY_REQUIRED
        _libraries().kernel32.SetThreadExecutionState(ctypes.c_uint32(state))

    def favour_timing(self) -> None:
        psutil.Process().nice(_HIGH_PRIORITY_CLASS)

    def give_way(self) -> None:
        psutil.Process().nice(_BELOW_NORMAL_PRIORITY_CLASS)

    def port_address(self, port: str) -> str:
        return re.sub(r"^0x0+", "0x", port.removeprefix("\\\\.\\").casefold())


def _libraries() -> Any:
    return ctypes.windll  # type: ignore[attr-defined,unused-ignore]
