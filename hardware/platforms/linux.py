"""Linux, with X11 or XWayland."""

import ctypes
import os
from functools import cache

from hardware.platforms.system import KeyCodes, System, rows_of_keys

_ALL_DEVICES, _SLAVE_KEYBOARD = 0, 4


class Linux(System):
    # X11's codes, plus one.
    key_codes = KeyCodes(
        rows_of_keys(
            {11: "1234567890", 25: "qwertyuiop", 39: "asdfghjkl", 53: "zxcvbnm"},
            {114: "left", 115: "right", 112: "up", 117: "down"},
        ),
        frozenset({38, 106, 65, 109, 134, 135}),
    )
    keyboard_advice = "Log in to an X11 session: Wayland hides keys from other windows."

    def has_display(self) -> bool:
        return bool(os.environ.get("DISPLAY"))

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
    x11.XCloseDisplay.argtypes = (ctypes.c_void_p,)
    xinput.XIQueryDevice.argtypes = (ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)
    xinput.XIQueryDevice.restype = ctypes.POINTER(_DeviceInfo)
    return x11, xinput
