"""Real key presses through the X server, with the times between which each was made."""

import ctypes
import subprocess
import time

from tests.commands import events, wait_for


def xdotool(*arguments):
    subprocess.run(["xdotool", *arguments], check=True)


class Presser:
    """xdotool's own library, in this process, since starting the program takes milliseconds."""

    def __init__(self):
        self._library = ctypes.CDLL("libxdo.so.3")
        self._library.xdo_new.restype = ctypes.c_void_p
        self._xdo = ctypes.c_void_p(self._library.xdo_new(None))

    def press(self, key):
        """Returns the times before and after it, on the clock that LSL has on Linux."""
        arguments = self._xdo, ctypes.c_ulong(0), key.encode(), 0
        before_s = time.monotonic()
        self._library.xdo_send_keysequence_window_down(*arguments)
        after_s = time.monotonic()
        time.sleep(0.02)
        self._library.xdo_send_keysequence_window_up(*arguments)
        return before_s, after_s


def answer_questions(folder, question, count, keys="fj"):
    """Press a key in each of the next questions. Returns each key, with its two times."""
    presser, made, seen = Presser(), [], len(events(folder, event=question))
    for number in range(count):
        seen = wait_for(
            lambda seen=seen: (now := len(events(folder, event=question))) > seen and now
        )
        time.sleep(0.1 + number % 7 / 300)
        made.append((key := keys[number % len(keys)], *presser.press(key)))
    return made
