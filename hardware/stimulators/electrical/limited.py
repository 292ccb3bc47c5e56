"""What both electrical stimulators share: the limits, before the session and at every pulse."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import Any, Self

from pydantic import Field, model_validator

from hardware.interfaces import Clock
from hardware.stimulators.electrical import pulses
from hardware.stimulators.electrical.pulses import Pulses, shortest_interval_s
from hardware.stimulators.stimulator import Delivery, Stimulator, Timed
from protocols.errors import InputError
from protocols.strict import Strict

_ROUNDING, _TEST_S = 1e-9, 0.05
LEFT_OUT = "a pulse of this trial was left out, since the one before it was late"


class CurrentSettings(Strict):
    max_ma: float = Field(gt=0, le=100, title="Cap (mA)")
    output_range_ma: float = Field(
        gt=0, le=100, title="Output range (mA)", description="As set on the stimulator"
    )

    @model_validator(mode="after")
    def _cap_is_within_range(self) -> Self:
        if self.max_ma > self.output_range_ma:
            raise ValueError("the cap, 'max_ma', is above the stimulator's 'output_range_ma'")
        return self


class LimitedStimulator(Stimulator):
    """`ready_s` is how long it needs from the last pulse of one step to the first of the next."""

    Stimulus = Pulses
    ready_s: float

    def __init__(self, settings: CurrentSettings, clock: Clock) -> None:
        self._cap_ma, self._clock = settings.max_ma, clock
        self._waiting: list[Delivery] = []
        self._free_s = -math.inf

    @classmethod
    def tests(cls, settings: Any, used: Sequence[Timed]) -> list[Timed]:
        """The protocol's widest pulse, at its fastest rate and for its longest train."""
        if not used:
            return []
        asked = [each.stimulus for each in used]
        trains_s = [each.duration_s for each in used if each.stimulus.rate_hz]
        widest = max(asked, key=lambda each: each.width_ms or pulses.USUAL_WIDTH_MS)
        heaviest = Pulses(
            width_ms=widest.width_ms,
            rate_hz=max(each.rate_hz for each in asked),
            biphasic=any(each.biphasic for each in asked),
        )
        return [Timed(0, max(trains_s, default=_TEST_S), heaviest)]

    def check(self, planned: Sequence[Timed]) -> None:
        """Steps that start together can only be alternatives, of which an answer chooses one."""
        free_s, busy_s = -math.inf, cache(self._busy_s)
        by_onset = sorted(planned, key=lambda each: each.onset_s)
        for onset_s, together in groupby(by_onset, lambda each: each.onset_s):
            longest_s = max(busy_s(stimulus, duration_s) for _, duration_s, stimulus in together)
            if onset_s < free_s - 1e-6:
                raise InputError(
                    "Two electrical stimuli come too close together. Start the second "
                    f"{1000 * (free_s - onset_s):.3g} ms later, or make them one train with "
                    "'rate_hz'."
                )
            free_s = onset_s + longest_s

    def prepare(self, stimulus: Pulses, at_s: float, duration_s: float) -> Delivery:
        self._busy_s(stimulus, duration_s)
        self._waiting.append(delivery := Delivery(stimulus, at_s, duration_s))
        return delivery

    def fire(self, delivery: Delivery) -> None:
        """A delivery is tried once, and never after it has been silenced."""
        if delivery not in self._waiting:
            return
        self._waiting.remove(delivery)
        if self._clock.now() < self._free_s:
            delivery.fault = LEFT_OUT
        else:
            self._give(delivery)

    @abstractmethod
    def _give(self, delivery: Delivery) -> None:
        """It sets the onset before it acts, since a pulse may go out even if that fails."""

    @abstractmethod
    def _on_ms(self, stimulus: Pulses) -> float:
        """How long one pulse lasts. Raises `InputError` if this device cannot give it."""

    def _note_pulse(self, stimulus: Pulses, time_s: float) -> None:
        self._free_s = time_s + shortest_interval_s(stimulus.level or 0, self._on_ms(stimulus))

    def _busy_s(self, stimulus: Pulses, duration_s: float) -> float:
        """From its onset until the next may begin. Raises `InputError` if it breaks a limit."""
        current_ma, on_ms = stimulus.level or 0, self._on_ms(stimulus)
        pulse = f"A pulse of {current_ma:g} mA for {on_ms:g} ms"
        if current_ma > self._cap_ma:
            raise InputError(f"{pulse} is above the rig's cap of {self._cap_ma:g} mA. Lower it.")
        if current_ma * on_ms > pulses.MOST_CHARGE_UC + _ROUNDING:
            raise InputError(
                f"{pulse} carries {current_ma * on_ms:.3g} µC, and the limit is "
                f"{pulses.MOST_CHARGE_UC:g} µC. Make it weaker or narrower."
            )
        interval_s = shortest_interval_s(current_ma, on_ms)
        if stimulus.rate_hz * interval_s > 1 + _ROUNDING:
            raise InputError(
                f"{pulse} may come {1 / interval_s:.3g} times a second at most, to keep the "
                f"current on for {pulses.MOST_DUTY:.0%} of the time or less, and its mean within "
                f"{pulses.MOST_MEAN_MA:g} mA. Lower 'rate_hz'."
            )
        if stimulus.rate_hz and duration_s > pulses.LONGEST_TRAIN_S:
            raise InputError(
                f"A train of pulses may last {pulses.LONGEST_TRAIN_S:g} s, and the protocol has "
                f"one of {duration_s:g} s. Shorten it."
            )
        return stimulus.offsets_s(duration_s)[-1] + max(interval_s, self.ready_s)
