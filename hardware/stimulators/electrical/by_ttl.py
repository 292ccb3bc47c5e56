"""A stimulator that is set by hand and fired by a TTL line, such as a DS7A."""

import math
from collections import deque
from typing import Literal

from pydantic import Field

from hardware.interfaces import Clock, TriggerBox
from hardware.rig import TriggerConfig
from hardware.simulated.sensations import CurrentPulse, Sensation, Sense, TriggerLevel
from hardware.stimulators.electrical.limited import LEFT_OUT, CurrentSettings, LimitedStimulator
from hardware.stimulators.electrical.pulses import WIDEST_MS, Pulses
from hardware.stimulators.stimulator import CurrentLimit, Delivery, Stimulator
from hardware.triggers.drivers import open_trigger_box
from hardware.triggers.emulator import emulate_trigger_box
from protocols.errors import InputError

# Two frames of a USB port, so that the rise and the fall cannot leave together.
_HIGH_S = 0.002
_FASTEST_HZ = 100
_LATEST_S = 0.003


class TtlSettings(CurrentSettings):
    width_ms: float = Field(
        ge=0.01, le=WIDEST_MS, title="Pulse width (ms)", description="As set on the stimulator"
    )
    port: str = Field(title="Port", description="Of a box that fires nothing else")
    box: Literal["byte", "triggerbox", "triggerbox-plus", "mmbt-s-simple", "bbtk", "parallel"] = (
        Field(title="Kind of box")
    )
    line: int = Field(default=1, ge=1, le=8, title="Line")

    @property
    def wiring(self) -> TriggerConfig:
        return TriggerConfig(kind=self.box, port=self.port, pulse_ms=1000 * _HIGH_S)


class TtlStimulator(LimitedStimulator):
    """It gives one pulse for each rise of its line, so a line that stays high gives no current.

    The computer times a train. One of whose pulses would be late is ended there.
    """

    title = "Hand-set electrical stimulator"
    Settings = TtlSettings
    simulated_settings = {  # noqa: RUF012
        "max_ma": 10,
        "output_range_ma": 10,
        "width_ms": 0.2,
        "port": "",
        "box": "byte",
    }
    ready_s = 1 / _FASTEST_HZ

    def __init__(self, settings: TtlSettings, box: TriggerBox, clock: Clock) -> None:
        super().__init__(settings, clock)
        self._settings, self._box = settings, box
        self._playing: Delivery | None = None
        self._due_s: deque[float] = deque()
        self._low_s = self.dial_ma = 0.0

    @classmethod
    def open(cls, settings: TtlSettings, clock: Clock) -> Stimulator:
        return cls(settings, open_trigger_box(settings.wiring, clock, 1 / _HIGH_S), clock)

    @classmethod
    def emulate(cls, settings: TtlSettings, clock: Clock, sense: Sense) -> Stimulator:
        """Its dial is wherever the experimenter says."""

        def on_change(lines: Sensation) -> None:
            if isinstance(lines, TriggerLevel) and lines.value >> (settings.line - 1) & 1:
                sense(
                    CurrentPulse(
                        time_s=lines.time_s, current_ma=driver.dial_ma, width_ms=settings.width_ms
                    )
                )

        driver = cls(
            settings, emulate_trigger_box(settings.wiring, clock, 1 / _HIGH_S, on_change), clock
        )
        return driver

    @classmethod
    def current_limit(cls, settings: TtlSettings) -> CurrentLimit:
        dials = f"{settings.width_ms:g} ms and the range up to {settings.output_range_ma:g} mA"
        return CurrentLimit(settings.max_ma, dials, is_set_by_hand=True)

    @classmethod
    def is_timed_by_computer(cls, stimulus: Pulses) -> bool:
        return bool(stimulus.rate_hz)

    def service(self) -> float:
        wake_s, now_s = self._box.service(), self._clock.now()
        if (playing := self._playing) is None:
            return wake_s
        if not self._due_s and now_s >= self._low_s:
            playing.is_confirmed, self._playing = True, None
            return wake_s
        if self._due_s and now_s >= self._next_s() - 1e-9:
            if (late_s := now_s - self._due_s.popleft()) > _LATEST_S:
                given = len(playing.stimulus.offsets_s(playing.duration_s)) - len(self._due_s) - 1
                playing.fault = (
                    f"the train was ended after {given} pulses, since the next was "
                    f"{1000 * late_s:.0f} ms overdue"
                )
                self._due_s.clear()
            else:
                self._raise_line(playing)
            wake_s = self._box.service()
        return min(wake_s, self._next_s())

    def silence(self) -> None:
        self._waiting.clear()
        self._due_s.clear()
        self._playing = None
        self._box.silence()

    def close(self) -> None:
        self._box.close()

    def _give(self, delivery: Delivery) -> None:
        self.service()
        if self._playing:
            delivery.fault = LEFT_OUT
            return
        self._playing, self.dial_ma = delivery, delivery.stimulus.level
        delivery.onset_s = self._clock.now()
        delivery.onset_s = first_s = self._raise_line(delivery)
        self._due_s += (first_s + s for s in delivery.stimulus.offsets_s(delivery.duration_s)[1:])

    def _on_ms(self, stimulus: Pulses) -> float:
        width_ms = self._settings.width_ms
        if stimulus.biphasic or stimulus.width_ms not in (None, width_ms):
            raise InputError(
                f"The rig's stimulator is set by hand to plain pulses of {width_ms:g} ms, and the "
                "protocol asks for others. Change the stimulator and the rig, or the protocol."
            )
        if stimulus.rate_hz > _FASTEST_HZ:
            raise InputError(
                f"A stimulator that is fired by TTL gives {_FASTEST_HZ} pulses a second at most. "
                "Lower 'rate_hz'."
            )
        return width_ms

    def _raise_line(self, delivery: Delivery) -> float:
        self._note_pulse(delivery.stimulus, self._clock.now())
        sent_s = self._box.send(1 << (self._settings.line - 1))
        self._note_pulse(delivery.stimulus, sent_s)
        self._low_s = sent_s + 2 * _HIGH_S
        return sent_s

    def _next_s(self) -> float:
        """A pulse of a train also keeps its distance from one that was a little late."""
        if self._due_s:
            return max(self._due_s[0], self._free_s)
        return self._low_s if self._playing else math.inf
