"""Cedrus response pads of the second generation, which stamp each press on their own timer."""

import struct
from collections import deque
from collections.abc import Sequence
from typing import Any

from hardware.cedrus import ask, reaching
from hardware.interfaces import Clock, DeviceError
from hardware.responders.responder import PortSettings, Press, Responder, Response
from hardware.serial_link import SerialLink
from hardware.simulated.port import EmulatedPort

# By product and model, the button that each of a packet's key numbers means. 0 is none.
_BUTTONS = {
    b"21": (0, 1, 0, 2, 3, 4, 5, 0),
    b"22": (0, 1, 2, 3, 4, 5, 6, 7),
    b"23": (8, 4, 5, 2, 3, 6, 7, 1),
    b"24": (8, 1, 2, 3, 4, 5, 6, 7),
    b"0": (0, 1, 2, 3, 4, 5, 0, 0),
}
# A Riponda is product 5, and its models have the keys of the RB-x40.
_BUTTONS |= {b"5%d" % model: _BUTTONS[b"2%d" % model] for model in range(1, 5)}
_KEY, _TIMER = struct.Struct("<xBI"), struct.Struct("<3xI")
_READ_TIMER = b"_e5"
_ASK_EVERY_S, _SILENT_S, _READINGS = 0.25, 1.0, 12


class CedrusPad(Responder):
    """Its timer is read four times a second, to follow its drift and to notice its loss.

    A question reaches the pad at once, whereas a reply can wait 16 ms in the USB adapter. So each
    reading is taken for the time of its question, and the promptest recent one sets the offset.
    """

    title = "Cedrus response pad"
    Settings = PortSettings

    def __init__(self, link: SerialLink, clock: Clock, buttons: Sequence[int]) -> None:
        self._link, self._clock, self._buttons = link, clock, buttons
        self.keys = {str(number) for number in buttons if number}
        self._offsets_s: deque[float] = deque(maxlen=_READINGS)
        self._heard, self._timer_ms = b"", 0
        self._ask_timer()

    @classmethod
    def open(cls, settings: Any, clock: Clock) -> Responder:
        with reaching(settings.port, settings.baud, clock) as link:
            product, model, generation = (ask(link, clock, q) for q in (b"_d2", b"_d3", b"_d4"))
            buttons = _BUTTONS.get(product + model) or _BUTTONS.get(product)
            if generation != b"2" or not buttons:
                raise DeviceError(
                    f"The {link.name} does not answer as an RB-x40, a Riponda or a Lumina 3G. "
                    "Keep the buttons still, and try again. An older pad has no timer to read: "
                    "set it to its ASCII mode, and the responder's kind to 'serial'."
                )
            link.write(b"e5")
            pad = cls(link, clock, buttons)
            while not pad._offsets_s:
                clock.rest_until(clock.now() + 0.005)
                pad.poll()
            return pad

    @classmethod
    def emulate(cls, settings: Any, clock: Clock) -> tuple[Responder, Press]:
        """An RB-840, which has the most buttons."""
        zero_s, buttons = clock.now(), _BUTTONS[b"24"]

        def timer(time_s: float) -> bytes:
            return struct.pack("<I", max(int(1000 * (time_s - zero_s)), 0))

        def press(key: Response) -> None:
            if key.value in (names := [*map(str, buttons)]):
                bits = names.index(key.value) << 5 | (not key.is_release) << 4
                port.say(b"k" + bytes([bits]) + timer(key.time_s))

        port = EmulatedPort(lambda asked: (asked + timer(clock.now())) * (asked == _READ_TIMER))
        pad = cls(SerialLink(port, "Cedrus device"), clock, buttons)
        pad.poll()
        return pad, press

    def poll(self) -> list[Response]:
        now_s = self._clock.now()
        self._heard += self._link.read()
        if not self._offsets_s:
            # Opening may have cut a packet in two.
            first = self._heard.find(_READ_TIMER)
            self._heard = self._heard[first if first >= 0 else -2 :]
        responses = []
        while packet := self._take_packet():
            if packet.startswith(_READ_TIMER):
                self._take_reading(*_TIMER.unpack(packet))
            elif response := self._read_key(*_KEY.unpack(packet)):
                responses.append(response)
        if self._is_asking and now_s > self._asked_s + _SILENT_S:
            raise DeviceError(f"The {self._link.name} does not answer. Check its cable.")
        if not self._is_asking and now_s > self._asked_s + _ASK_EVERY_S:
            self._ask_timer()
        return responses

    def close(self) -> None:
        self._link.close()

    def _ask_timer(self) -> None:
        self._asked_s, self._is_asking = self._clock.now(), True
        self._link.write(_READ_TIMER)

    def _take_packet(self) -> bytes:
        size = _KEY.size if self._heard.startswith(b"k") else _TIMER.size
        if len(self._heard) < size:
            return b""
        packet, self._heard = self._heard[:size], self._heard[size:]
        if size == _TIMER.size and not packet.startswith(_READ_TIMER):
            raise DeviceError(f"The {self._link.name} sends garbled data. Check its cable.")
        return packet

    def _take_reading(self, timer_ms: int) -> None:
        if timer_ms < self._timer_ms:
            raise DeviceError(
                f"The timer of the {self._link.name} was reset. Check its power, and in Cedrus's "
                "Xidon switch off the inputs that reset the timer."
            )
        self._timer_ms, self._is_asking = timer_ms, False
        self._offsets_s.append(self._asked_s - timer_ms / 1000)

    def _read_key(self, bits: int, timer_ms: int) -> Response | None:
        """Ports other than 0 are sensors, such as that for light."""
        port, is_pressed, button = bits & 0x0F, bits & 0x10, self._buttons[bits >> 5]
        if port or not button or not self._offsets_s:
            return None
        # The timer rounds down, so the greatest offset is that of the end of a millisecond.
        time_s = (timer_ms - 0.5) / 1000 + max(self._offsets_s)
        return Response(str(button), min(time_s, self._clock.now()), is_release=not is_pressed)
