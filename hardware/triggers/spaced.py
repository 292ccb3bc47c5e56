"""What all trigger boxes share: one code at a time, each long enough to be sampled."""

from collections import deque
from collections.abc import Callable
from typing import Protocol

from hardware.interfaces import Clock
from hardware.rig import TriggerConfig

_POLL_S = 0.25
_SHORTEST_PULSE_S = 0.005


class Lines(Protocol):
    """The way to a box. Reading raises `DeviceError` once the box is gone."""

    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes: ...

    def close(self, last_words: bytes) -> None: ...


def pulse_width_s(config: TriggerConfig, rate_hz: float) -> float:
    """Two of the amplifier's samples, unless the rig says otherwise."""
    return config.pulse_ms / 1000 if config.pulse_ms else max(2 / rate_hz, _SHORTEST_PULSE_S)


class SpacedTriggers:
    """Each code is held for `width_s`, and the lines then rest as long.

    `reset` is what clears a box that latches; it is empty for one that ends its own pulses.
    """

    def __init__(
        self,
        link: Lines,
        clock: Clock,
        width_s: float,
        encode: Callable[[int], bytes],
        reset: bytes,
    ) -> None:
        self._link = link
        self._clock = clock
        self._width_s = width_s
        self._encode = encode
        self._reset = reset
        self._queue: deque[bytes] = deque()
        self._poll_s = 0.0
        self._free_s = 0.0
        self.silence()

    def send(self, code: int) -> float:
        now_s = self._clock.now()
        sent_s = max(now_s, self._free_s) + len(self._queue) * self._width_s
        self._queue += (self._encode(code), self._reset)
        self._write_due(now_s)
        return sent_s

    def service(self) -> float:
        now_s = self._clock.now()
        self._write_due(now_s)
        if now_s >= self._poll_s:
            self._link.read()
            self._poll_s = now_s + _POLL_S
        return min(self._free_s, self._poll_s) if self._queue else self._poll_s

    def silence(self) -> None:
        self._queue.clear()
        self._write(self._reset)

    def close(self) -> None:
        self._queue.clear()
        self._link.close(self._reset)

    def _write_due(self, now_s: float) -> None:
        if self._queue and now_s >= self._free_s:
            self._write(self._queue.popleft())

    def _write(self, data: bytes) -> None:
        if data:
            self._link.write(data)
        # Counted from the write, so that a late one cannot shorten the pulse or the rest.
        self._free_s = self._clock.now() + self._width_s
