"""A keyboard that is plugged into the virtual screen's X server, and pulled out again."""

import ctypes
import re
from ctypes import c_char_p, c_int, c_void_p

from hardware import platforms

_ADD_MASTER, _REMOVE_MASTER, _FLOATING = 1, 2, 2


class _Add(ctypes.Structure):
    _fields_ = (("type", c_int), ("name", c_char_p), ("send_core", c_int), ("enable", c_int))


class _Remove(ctypes.Structure):
    _fields_ = tuple((name, c_int) for name in ("type", "device", "mode", "pointer", "keyboard"))


def _change(change):
    x11, xinput = ctypes.CDLL("libX11.so.6"), ctypes.CDLL("libXi.so.6")
    x11.XOpenDisplay.restype = c_void_p
    display = c_void_p(x11.XOpenDisplay(None))
    xinput.XIChangeHierarchy(display, ctypes.byref(change), 1)
    x11.XCloseDisplay(display)


def plug_in():
    """A new pair of master devices brings a keyboard of its own."""
    _change(_Add(_ADD_MASTER, b"Booth", 1, 1))


def unplug():
    """The pair's two masters and its pointer are numbered just before that keyboard."""
    for name in (each for each in platforms.current.keyboards() if "Booth" in each):
        number = int(re.search(r"(\d+)\)", name)[1])
        _change(_Remove(_REMOVE_MASTER, number - 3, _FLOATING, 0, 0))
