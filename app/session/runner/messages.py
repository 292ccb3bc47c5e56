"""What the runner is told, and what it reports."""

from typing import Literal, Self

from app.session.ipc.messages import Message, Present, Setup
from app.session.screen.scene import Scene
from hardware.ports import Ports
from hardware.rig import Rig
from protocols.formats.corrections import Correction
from protocols.formats.events import EventRow
from protocols.formats.session_info import SessionStatus
from protocols.model.steps import Touch
from protocols.trial_table.verdict import Verdict

NEVER_UNATTENDED = "Only an experimenter can arm an electrical stimulator. Leave out --unattended."

Unskippable = Literal["", "baseline", "washout"]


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
    `escape` is a pause that also cuts a rest and masking noise short. `alone` says that nobody is
    at the terminal, so that no mark is expected and no offer made.
    """

    action: Literal[
        "pause",
        "escape",
        "make up",
        "decline",
        "alone",
        "lift",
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


class Judged(Message):
    """The verdict on a finished trial, or a new one. `reason` is empty if it is usable.

    `onset_s` is that of its stimulus, which tells one attempt from another.
    """

    trial: int
    condition: str
    reason: str
    is_flagged: bool
    onset_s: float

    @classmethod
    def of(cls, verdict: Verdict) -> Self:
        return cls(
            trial=verdict.stimulus.trial or 0,
            condition=verdict.condition,
            reason=verdict.reason,
            is_flagged=verdict.is_flagged,
            onset_s=verdict.stimulus.onset,
        )


class Doubted(Message):
    """All the trials whose EEG looked disturbed. Only the analysis can say if it is repairable."""

    trials: frozenset[int]


class Corrected(Message):
    """All the session's corrections, as its folder now has them."""

    entries: tuple[Correction, ...]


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
    """`step_left_s` and `left_s` count down from `time_s`, when this is sent, while it is running.

    `touch` is what a hand should be doing now, from and until the times in `touch_span_s`. While
    it `hears_keys`, what is typed on the participant's keys counts as their answer. The trials
    `to_make_up` are on offer, and if the session waits for the answer, it does so for `offer_s`.
    `lift` is the cue that ends a stimulus given by hand, while no step of the protocol shows it.
    """

    state: Literal["starting", "running", "paused"]
    trials_done: int
    trial_count: int
    left_s: float
    time_s: float = 0
    alarm: str = ""
    device_failed: bool = False
    can_continue: bool = True
    has_begun: bool = False
    to_arm: ToArm | None = None
    was_escaped: bool = False
    to_make_up: tuple[int, ...] = ()
    offer_s: float | None = None
    lift: str = ""
    unskippable: Unskippable = ""
    next_trial: int | None = None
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
    is_marked: bool = False
    may_lift: bool = False
    is_confirmation: bool = False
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


ToRunner = Command | MarkChannel | Doubted | Present
