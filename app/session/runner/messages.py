"""What the runner is told, and what it reports."""

from typing import Literal

from app.session.ipc.messages import Message, Present, Setup
from app.session.screen.scene import Scene
from hardware.ports import Ports
from hardware.rig import Rig
from protocols.formats.events import EventRow, Status
from protocols.formats.session_info import SessionStatus
from protocols.model.steps import Touch

NEVER_UNATTENDED = "Only an experimenter can arm an electrical stimulator. Leave out --unattended."


class RunnerSetup(Setup):
    """`rig` has what the protocol uses. The session claims all that `whole_rig` has."""

    role = "runner"
    process = "app.session.runner.process"
    folder: str
    rig: Rig
    whole_rig: Rig
    ports: Ports
    marker_source: str
    practice: bool
    unattended: bool
    max_trials: int | None


class SwitchOffSetup(Setup):
    role = "switch-off"
    process = "app.session.runner.switch_off"
    rig: Rig
    ports: Ports
    rate_hz: float


class Command(Message):
    """A skip of a `wait` that arrives after the wait has ended does nothing.

    To `arm`, name the `device`. The `text` is then the current on its dial, if that has changed.
    `escape` is a pause that also cuts a rest and masking noise short.
    """

    action: Literal[
        "pause",
        "escape",
        "make up",
        "continue",
        "stop",
        "confirm",
        "repeat",
        "skip",
        "flag",
        "contact",
        "note",
        "answer",
        "arm",
    ]
    scope: Literal["trial", "block", "wait"] = "trial"
    text: str = ""
    device: str = ""


class MarkChannel(Message):
    name: str
    is_bad: bool


class Alive(Message):
    pass


class Logged(Message):
    row: EventRow


class TrialEnded(Message):
    """An attempt at a numbered trial has its status, or has a new one."""

    trial: int
    condition: str
    status: Status


class Lost(Message):
    """All the trials that the console would have made up."""

    trials: frozenset[int]


class Question(Message):
    """One that is open, in the segment at this `place` of the plan, with that trial's levels."""

    name: str
    place: int
    from_s: float
    until_s: float | None
    typed: Literal["number", "text"] | None
    level: float | None
    staircase_level: float | None


class ToArm(Message):
    """`most_ma` is for one that is set by hand. `refusal` is why the last try did not arm it."""

    device: str
    title: str
    dials: str
    current_ma: float
    most_ma: float | None
    refusal: str = ""

    @property
    def advice(self) -> str:
        strength = "Its dial should be at" if self.most_ma else "Pulses will be of up to"
        return f"Check that it is set to {self.dials}. {strength} {self.current_ma:g} mA."


class Progress(Message):
    """`step_left_s` and `left_s` count down from when this is sent, while it is running.

    `touch` is what a hand should be doing now, from and until the times in `touch_span_s`. While
    it `hears_keys`, what is typed on the participant's keys counts as their answer. While there
    are trials `to_make_up`, the session waits for `step_left_s` to hear whether it should.
    """

    state: Literal["starting", "running", "paused"]
    trials_done: int
    trial_count: int
    left_s: float
    alarm: str = ""
    device_failed: bool = False
    can_continue: bool = True
    has_begun: bool = False
    to_arm: ToArm | None = None
    was_escaped: bool = False
    to_make_up: int = 0
    block: str = ""
    trial: int | None = None
    condition: str = ""
    step: str = ""
    next_step: str = ""
    step_left_s: float = 0
    is_break: bool = False
    prompt: str = ""
    awaits_confirm: bool = False
    awaits_contact: bool = False
    awaits_participant: bool = False
    question: Question | None = None
    hears_keys: bool = False
    skips_a_trial: bool = False
    touch: Touch | None = None
    touch_span_s: tuple[float, float] = (0, 0)
    scene: Scene = Scene()


class Finished(Message):
    status: SessionStatus
    reason: str = ""
    dropped_frames: int = 0


ToRunner = Command | MarkChannel | Lost | Present
