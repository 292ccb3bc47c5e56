"""The computer's keyboards, through psychtoolbox, whose own thread stamps each press as it comes.

It hears them whichever window has the focus.
"""

from functools import cache
from typing import Any

from hardware import platforms
from hardware.interfaces import Clock, DeviceError
from hardware.responders.responder import Responder, Response
from resources.system_libraries import missing_behind

# These work the console and the desktop, so they are never an answer.
_EXPERIMENTERS = " \t\r\n\x1b\x08\x7f"
_LOOK_EVERY_S = 0.25


@cache
def _listed_at_first() -> frozenset[str]:
    """psychtoolbox lists the keyboards once in a process, and hears no other."""
    return platforms.current.keyboards()


def _unplugged() -> list[str]:
    return sorted(_listed_at_first() - platforms.current.keyboards())


def _require_plugged_in() -> None:
    """A keyboard that is gone is merely silent, so every answer would count as missed."""
    if unplugged := _unplugged():
        raise DeviceError(
            f"A keyboard has been unplugged: {', '.join(unplugged)}. Plug it in again. If this "
            "message stays, stop the session and resume it."
        )


class Keyboard(Responder):
    title = "Keyboard"

    def __init__(self, queues: list[Any], clock: Clock, own_time: Any) -> None:
        self._queues, self._clock, self._own_time = queues, clock, own_time
        self._codes = platforms.current.key_codes
        self._held: dict[int, str] = {}
        self._modifiers: set[int] = set()
        self._looked_s = clock.now()

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        if not platforms.current.has_display():
            raise DeviceError("The keyboard needs a desktop. Start Tactilab on one.")
        try:
            from psychtoolbox import GetSecs, hid

            _require_plugged_in()
            queues = [hid.Keyboard(index) for index in hid.get_keyboard_indices()[0]]
            for queue in queues:
                queue.queue_start()
        except DeviceError:
            raise
        except Exception as error:
            # psychtoolbox raises nothing more exact than this.
            advice = missing_behind(error) or platforms.current.keyboard_advice
            raise DeviceError(f"The keyboard cannot be read ({error}). {advice}") from error
        if not queues:
            raise DeviceError("No keyboard was found. Plug one in.")
        return cls(queues, clock, GetSecs)

    def poll(self) -> list[Response]:
        events = []
        for queue in self._queues:
            while len(event := queue.queue_get_event()[0]):
                events.append(event)
        if not events:
            if self._clock.now() > self._looked_s + _LOOK_EVERY_S:
                self._looked_s = self._clock.now()
                _require_plugged_in()
            return []
        offset_s = self._offset_s()
        responses = (self._read(each, offset_s) for each in sorted(events, key=lambda e: e["Time"]))
        return [each for each in responses if each]

    def close(self) -> None:
        if self._queues and _unplugged():
            # On X11, stopping the queue of a keyboard that is gone would end the process.
            self._queues.clear()
        while self._queues:
            self._queues.pop().queue_stop()

    def _offset_s(self) -> float:
        """Measured anew each time, since on Linux its clock is the calendar's, which can be set."""
        readings = [(self._clock.now(), self._own_time(), self._clock.now()) for _ in range(3)]
        before_s, own_s, after_s = min(readings, key=lambda each: each[2] - each[0])
        return (before_s + after_s) / 2 - own_s

    def _read(self, event: dict[str, float], offset_s: float) -> Response | None:
        code, time_s = int(event["Keycode"]), event["Time"] + offset_s
        if code in self._codes.modifiers:
            (self._modifiers.add if event["Pressed"] else self._modifiers.discard)(code)
        elif not event["Pressed"]:
            name = self._held.pop(code, "")
            return Response(name, time_s, is_release=True) if name else None
        elif not self._modifiers and (name := self._name(code, int(event["CookedKey"]))):
            self._held[code] = name
            return Response(name, time_s)
        return None

    def _name(self, code: int, character: int) -> str:
        """A Latin letter is the one on the key. Other scripts and digits go by its place."""
        typed, placed = chr(character).lower() if character > 0 else "", self._codes.names.get(code)
        if typed.isascii() and typed.isalnum() and not (placed or "").isdecimal():
            return typed
        return placed or ("" if typed in _EXPERIMENTERS else typed)
