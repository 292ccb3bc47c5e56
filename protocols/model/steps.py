"""One timed step of a trial or a break: what is shown, felt and asked."""

from typing import Annotated, Literal, Self

from pydantic import Field, StringConstraints, field_validator, model_validator

from protocols.strict import Strict

LONGEST_STEP_S = 86_400
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Seconds = Annotated[float, Field(ge=0, le=LONGEST_STEP_S)]
Code = Annotated[int, Field(ge=1, le=255)]
Shape = Literal["cross", "left", "right", "both", "circle", "dot"]
Colour = Literal["white", "red", "green", "blue", "yellow", "grey"]
Side = Literal["left", "right"]
SIDES: tuple[Side, ...] = ("left", "right")

# The runner writes these itself, so a step may not take their names.
RESERVED_EVENTS = (
    *("alarm", "bad_channel", "contact", "continue", "flag", "note", "pause"),
    *("prediction", "repeat", "resume", "skip", "stop"),
)


class Vibration(Strict):
    """A sine carrier on one vibrator, fully modulated by a sine where `modulation_hz` is set."""

    side: Side
    carrier_hz: float = Field(default=175, gt=0, le=1000)
    modulation_hz: float = Field(default=0, ge=0, le=500)
    level: float = Field(default=1, ge=0, le=1)


class Touch(Strict):
    """A touch that a person makes. No device is driven; the simulated participant acts it out."""

    movement: Literal["rub", "tap", "still"] = "still"
    rate_hz: float = Field(default=0, ge=0, le=20)
    roughness: float = Field(default=0.5, ge=0, le=1)
    limb: Literal["dominant", "affected", "unaffected"] = "dominant"


class Step(Strict):
    """A step starts at `at_s`, or else when the one before it ends."""

    event: Name
    at_s: Seconds | None = None
    duration_s: Seconds
    jitter_s: Seconds = 0
    condition: str = ""
    code: Code | None = None
    show: Shape | None = None
    text: str = ""
    colour: Colour = "white"
    fixation: Literal["led", "screen", "both"] | None = None
    metronome_hz: float | None = Field(default=None, gt=0, le=5)
    vibrate: tuple[Vibration, ...] = ()
    solenoid: int | None = Field(default=None, ge=1, le=4)
    solenoid_hz: float = Field(default=0, ge=0, le=250)
    touch: Touch | None = None
    zero_force: bool = False
    prompt: str = ""
    confirm_after_s: Seconds | None = None
    mark_contact: bool = False
    feedback: bool = False

    @field_validator("event")
    @classmethod
    def _lower_case(cls, event: str) -> str:
        return event.lower()

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.event in RESERVED_EVENTS:
            raise ValueError(f"Tactilab writes the event '{self.event}' itself: use another name")
        if self.waits and not self.prompt:
            raise ValueError("a step with confirm_after_s needs a prompt for the experimenter")
        if self.waits and (self.vibrate or self.solenoid or self.uses_led or self.metronome_hz):
            raise ValueError("a step that waits has no fixed end, so it cannot drive a stimulator")
        if (self.vibrate or self.solenoid or self.uses_led) and not self.duration_s:
            raise ValueError("a stimulus needs a duration_s above 0")
        if len({vibration.side for vibration in self.vibrate}) < len(self.vibrate):
            raise ValueError("vibrate names one side twice")
        return self

    @property
    def waits(self) -> bool:
        return self.confirm_after_s is not None

    @property
    def uses_led(self) -> bool:
        return self.fixation in ("led", "both")
