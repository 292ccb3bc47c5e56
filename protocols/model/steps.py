"""One timed step of a trial or a break: what is shown, felt and asked."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, StringConstraints, field_validator, model_validator

from protocols.model.answers import AnyAnswer, Code
from protocols.model.answers.awaited import WaitFor
from protocols.model.levels import Level, Missing, Unit, level_in
from protocols.strict import Folded, Name, Strict

LONGEST_STEP_S = 86_400
Seconds = Annotated[float, Field(ge=0, le=LONGEST_STEP_S)]
Shape = Literal["cross", "left", "right", "both", "circle", "dot", "square"]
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

    device: Folded
    output: Annotated[str, StringConstraints(to_lower=True)] = ""

    @property
    def is_left_out(self) -> bool:
        """As in a catch trial."""
        return "none" in (self.device, self.output)

    @property
    def strength(self) -> Level | Missing:
        """As the step states it. One that is no number is left for its stimulator to refuse."""
        values = self.values
        for key, unit in (("level", None), ("share", Unit.OF_ACCEPTED_CURRENT)):
            if key in values and (level := level_in(str(values[key]), unit)):
                return level
        return Missing.UNSET

    @property
    def values(self) -> dict[str, Any]:
        return self.model_dump(exclude={"device"}, exclude_defaults=True)


class Sound(Stimulation):
    """A tone, a noise or a file, for the rig's device `sound`. Sounds mix, so they may overlap."""

    may_overlap: ClassVar[bool] = True

    device: Folded = "sound"


class Touch(Strict):
    """A touch that a person makes. No device is driven; the simulated participant acts it out."""

    movement: Literal["rub", "tap", "still"] = "still"
    rate_hz: float = Field(default=0, ge=0, le=20)
    roughness: float = Field(default=0.5, ge=0, le=1)
    limb: Literal["dominant", "affected", "unaffected"] = "dominant"

    @property
    def is_moving(self) -> bool:
        """Whether it is the participant who rubs or taps, which a force sensor can show."""
        return self.movement != "still"


class Step(Strict):
    """A step starts at `at_s`, or with the one before it, or else when that one ends."""

    event: Name
    at_s: Seconds | None = None
    with_previous: bool = False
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
    sound: Sound | None = None
    image: str = ""
    answer: AnyAnswer | None = None
    wait_for: WaitFor | None = None
    touch: Touch | None = None
    zero_force: bool = False
    prompt: str = ""
    confirm_after_s: Seconds | None = None
    participant_confirms: bool = False
    mark_contact: bool = False
    feedback: bool = False
    stops_session: bool = False

    @field_validator("event")
    @classmethod
    def _lower_case(cls, event: str) -> str:
        return event.lower()

    @field_validator("stimulate", mode="before")
    @classmethod
    def _one_for_each_output(cls, given: Any) -> Any:
        def split(entry: Any) -> list[Any]:
            outputs = entry.get("output") if isinstance(entry, dict) else None
            has_several = isinstance(outputs, list) and outputs
            return [entry | {"output": each} for each in outputs or ()] if has_several else [entry]

        return [one for each in given for one in split(each)] if isinstance(given, list) else given

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.event in RESERVED_EVENTS:
            raise ValueError(f"Tactilab writes the event '{self.event}' itself: use another name")
        if self.with_previous and self.at_s is not None:
            raise ValueError("give either 'at_s' or 'with_previous'")
        if self.participant_confirms and not self.waits:
            raise ValueError("participant_confirms needs confirm_after_s, which may be 0")
        if self.answer and (self.waits or not self.duration_s):
            raise ValueError("a step with an answer needs a duration_s, and no confirm_after_s")
        if self.wait_for and (self.answer or self.waits or self.stimuli or self.metronome_hz):
            raise ValueError(
                "a step with 'wait_for' only waits and shows. Put a stimulus, a question or a "
                "confirmation into a step of its own"
            )
        if self.wait_for and not self.duration_s:
            raise ValueError("a step with 'wait_for' needs a duration_s, which is its deadline")
        if self.waits and not self.prompt and not self.participant_confirms:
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
        return tuple(
            each for each in (*self.stimulate, self.sound) if each and not each.is_left_out
        )

    @property
    def is_given_by_hand(self) -> bool:
        """The experimenter puts something on the skin, and nothing but the step's end ends that."""
        return self.mark_contact and not (self.wait_for or self.waits or self.stimuli)

    @property
    def is_shown(self) -> bool:
        """To the participant or to the experimenter."""
        has_line = self.answer and self.answer.line_ends
        is_seen = self.show or self.text or self.image or self.fixation or has_line
        return bool(is_seen or self.feedback or self.prompt)
