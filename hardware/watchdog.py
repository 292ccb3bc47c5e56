"""Switches a rig's outputs off when the runner stops serving them."""

import math
import threading
from collections.abc import Callable, Iterable

from hardware.interfaces import Clock

# With a sound card's latency on top, an output is off within half a second.
DEAD_MAN_S = 0.3
_SWITCHING_S = 0.02


class Watchdog:
    """It is armed only while an output may be on. `switches` gives a function per device."""

    def __init__(self, clock: Clock, switches: Callable[[], Iterable[Callable[[], None]]]) -> None:
        self._clock, self._switches = clock, switches
        self._due_s = self._missed_s = self._acted_on_s = math.inf
        self._stopping = threading.Event()

    @property
    def missed_s(self) -> float:
        """When the first feeding since `disarm` was missed; infinity if none was."""
        return min(self._missed_s, self._due_s if self._clock.now() > self._due_s else math.inf)

    def arm(self) -> None:
        if self._due_s == math.inf:
            self._due_s = self._clock.now() + DEAD_MAN_S

    def feed(self, stays_armed: bool) -> None:
        self._missed_s = self.missed_s
        self._due_s = self._clock.now() + DEAD_MAN_S if stays_armed else math.inf

    def forget(self) -> None:
        """The missed feeding did no harm."""
        self._missed_s = math.inf

    def disarm(self) -> None:
        self._due_s = self._missed_s = math.inf

    def look(self) -> float:
        """Act if a feeding is overdue. Returns when to look next."""
        due_s, now_s = self._due_s, self._clock.now()
        if now_s > due_s != self._acted_on_s:
            self._acted_on_s, self._missed_s = due_s, min(self._missed_s, due_s)
            for switch in self._switches():
                # The driver that hangs the runner may hang here too, so each gets a thread.
                (thread := threading.Thread(target=switch, name="switch off", daemon=True)).start()
                thread.join(_SWITCHING_S)
        return (due_s if now_s <= due_s < math.inf else now_s + DEAD_MAN_S) + 0.001

    def start(self) -> None:
        """On the real clock: keep looking, from a thread, until `stop`."""

        def watch() -> None:
            while not self._stopping.wait(self.look() - self._clock.now()):
                continue

        threading.Thread(target=watch, name="watchdog", daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()
