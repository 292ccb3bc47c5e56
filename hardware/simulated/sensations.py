"""What reaches the virtual participant from the far end of each device."""

from collections.abc import Callable
from typing import Literal

from protocols.model.steps import Shape, Touch
from protocols.strict import Strict

Side = Literal["left", "right"]
SIDES: tuple[Side, ...] = ("left", "right")


class Sight(Strict):
    """The cue screen changed."""

    kind: Literal["sight"] = "sight"
    time_s: float
    shapes: tuple[Shape, ...]


class Handling(Strict):
    """A touch by hand began; or ended early, if `touch` is None."""

    kind: Literal["handling"] = "handling"
    time_s: float
    duration_s: float
    touch: Touch | None
    force_n: float | None = None


class AtTheSensor(Strict):
    """A hand rests on the plate until the next touch at most; or the sensor sends one value."""

    kind: Literal["sensor"] = "sensor"
    time_s: float
    duration_s: float
    resting_n: float = 0
    is_dead: bool = False


class Buzz(Strict):
    """A stretch of one vibrator's drive signal, as measured from the audio buffers.

    `wave` is its mean over each step of the envelope.
    """

    kind: Literal["buzz"] = "buzz"
    time_s: float
    place: str
    carrier_hz: float
    envelope_rate_hz: float
    envelope: tuple[float, ...]
    wave: tuple[float, ...] = ()
    silent_s: float = 0

    @property
    def side(self) -> Side:
        return "left" if "left" in self.place else "right"


class Tap(Strict):
    """A solenoid (1 to 4) or the LED (0) began a pulse; or was cut off, if `duration_s` is 0."""

    kind: Literal["tap"] = "tap"
    time_s: float
    number: int
    duration_s: float
    frequency_hz: float = 0


class SkinContact(Strict):
    """Any other stimulator touched a `place`, at a `level` from 0 to 1."""

    kind: Literal["contact"] = "contact"
    time_s: float
    place: str = ""
    level: float = 1


class CurrentPulse(Strict):
    """An electrical stimulator passed a pulse through the right wrist."""

    kind: Literal["current"] = "current"
    time_s: float
    current_ma: float
    width_ms: float


class TriggerLevel(Strict):
    """The trigger box's output lines changed."""

    kind: Literal["trigger"] = "trigger"
    time_s: float
    value: int


Sensation = Sight | Handling | AtTheSensor | Buzz | Tap | SkinContact | CurrentPulse | TriggerLevel
Sense = Callable[[Sensation], None]
