"""One timed step of a trial or a break: what is shown, felt and asked."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, field_validator, model_validator

from protocols.strict import Strict

LONGEST_STEP_S = 86_400
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Seconds = Annotated[float, Field(ge=0, le=LONGEST_STEP_S)]
Code = Annotated[int, Field(ge=1, le=255)]
Shape = Literal["cross", "left", "right", "both", "circle", "dot"]
Colour = Literal["white", "red", "green", "blue", "yellow", "grey"]

# The runner writes these itself, so a step may not take their names.
RESERVED_EVENTS = (
    *("alarm", "bad_channel", "contact", "continue", "flag", "note", "pause"),
    *("prediction", "repeat", "resume", "skip", "stop"),
)


class Stimulation(Strict):
    """What a step asks of one of the rig's stimulators, whose driver alone knows the other keys."""

    model_config = ConfigDict(extra="allow")
    may_overlap: ClassVar[bool] = False

    device: Annotated[Name, StringConstraints(to_lower=True)]
    output: Annotated[str, StringConstraints(to_lower=True)] = ""

    @property
    def is_left_out(self) -> bool:
        """As in a catch trial."""
        return "none" in (self.device, self.output)

    @property
    def values(self) -> dict[str, Any]:
        return self.model_dump(exclude={"device"}, exclude_defaults=True)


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
    fixation: Literal["screen"] | None = None
    metronome_hz: float | None = Field(default=None, gt=0, le=5)
    stimulate: tuple[Stimulation, ...] = ()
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
        if self.waits and (self.stimuli or self.metronome_hz):
            raise ValueError("a step that waits has no fixed end, so it cannot drive a stimulator")
        if self.stimuli and not self.duration_s:
            raise ValueError("a stimulus needs a duration_s above 0")
        if len({(each.device, each.output) for each in self.stimuli}) < len(self.stimuli):
            raise ValueError("it names one output of a stimulator twice")
        return self

    @property
    def waits(self) -> bool:
        return self.confirm_after_s is not None

    @property
    def stimuli(self) -> tuple[Stimulation, ...]:
        return tuple(each for each in self.stimulate if not each.is_left_out)

    @property
    def is_shown(self) -> bool:
        """To the participant or to the experimenter."""
        return bool(self.show or self.text or self.fixation or self.feedback or self.prompt)
