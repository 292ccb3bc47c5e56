"""The computer's keyboards, through psychtoolbox, whose own thread stamps each press as it comes.

It hears them whichever window has the focus.
"""

from typing import Any

from hardware import platforms
from hardware.interfaces import Clock, DeviceError
from hardware.responders.responder import Responder, Response
from resources.system_libraries import missing_behind

# These work the console and the desktop, so they are never an answer.
_EXPERIMENTERS = " \t\r\n\x1b\x08\x7f"


class Keyboard(Responder):
    title = "Keyboard"

    def __init__(self, queues: list[Any], clock: Clock, own_time: Any) -> None:
        self._queues, self._clock, self._own_time = queues, clock, own_time
        self._codes = platforms.current.key_codes
        self._held: dict[int, str] = {}
        self._modifiers: set[int] = set()

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        if not platforms.current.has_display():
            raise DeviceError("The keyboard needs a desktop. Start Tactilab on one.")
        try:
            from psychtoolbox import GetSecs, hid

            queues = [hid.Keyboard(index) for index in hid.get_keyboard_indices()[0]]
            for queue in queues:
                queue.queue_start()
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
            return []
        offset_s = self._offset_s()
        responses = (self._read(each, offset_s) for each in sorted(events, key=lambda e: e["Time"]))
        return [each for each in responses if each]

    def close(self) -> None:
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
