"""Linux, with X11 or XWayland."""

import ctypes
import logging
import os
import threading
import time
from functools import cache

from hardware.platforms.system import KeyCodes, System, rows_of_keys

_ALL_DEVICES, _SLAVE_KEYBOARD = 0, 4
_RESET_EVERY_S = 3

_log = logging.getLogger(__name__)


class Linux(System):
    # X11's codes, plus one.
    key_codes = KeyCodes(
        rows_of_keys(
            {11: "1234567890", 25: "qwertyuiop", 39: "asdfghjkl", 53: "zxcvbnm"}
            | {80: "789", 84: "456", 88: "1230"},
            {114: "left", 115: "right", 112: "up", 117: "down"},
        ),
        frozenset({38, 106, 65, 109, 134, 135}),
    )
    keyboard_advice = "Log in to an X11 session: Wayland hides keys from other windows."

    def has_display(self) -> bool:
        return bool(os.environ.get("DISPLAY"))

    def keep_awake(self) -> None:
        threading.Thread(target=_hold_off_the_screen_saver, name="awake", daemon=True).start()

    def keyboards(self) -> frozenset[str]:
        """By X11's number too, since that is how psychtoolbox knows them."""
        x11, xinput = _libraries()
        if not (display := x11.XOpenDisplay(None)):
            return frozenset()
        count = ctypes.c_int()
        devices = xinput.XIQueryDevice(display, _ALL_DEVICES, ctypes.byref(count))
        found = frozenset(
            f"{each.name.decode(errors='replace')} (number {each.number})"
            for each in devices[: count.value]
            if each.use == _SLAVE_KEYBOARD
        )
        xinput.XIFreeDeviceInfo(devices)
        x11.XCloseDisplay(display)
        return found


def _hold_off_the_screen_saver() -> None:
    """The desktop is asked over D-Bus. X11's own saver and its blanking only count idle time."""
    from wakepy import keep

    x11, _ = _libraries()
    with keep.presenting(on_fail=lambda _: _log.info("No desktop took the request to stay awake")):
        while display := x11.XOpenDisplay(None):
            x11.XResetScreenSaver(display)
            x11.XCloseDisplay(display)
            time.sleep(_RESET_EVERY_S)


class _DeviceInfo(ctypes.Structure):
    """XIDeviceInfo, of XInput2.h."""

    _fields_ = (
        ("number", ctypes.c_int),
        ("name", ctypes.c_char_p),
        ("use", ctypes.c_int),
        ("attachment", ctypes.c_int),
        ("enabled", ctypes.c_int),
        ("class_count", ctypes.c_int),
        ("classes", ctypes.c_void_p),
    )


@cache
def _libraries() -> tuple[ctypes.CDLL, ctypes.CDLL]:
    x11, xinput = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXi.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    x11.XResetScreenSaver.argtypes = (ctypes.c_void_p,)
    x11.XCloseDisplay.argtypes = (ctypes.c_void_p,)
    xinput.XIQueryDevice.argtypes = (ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
    xinput.XIQueryDevice.restype = ctypes.POINTER(_DeviceInfo)
    return x11, xinput
