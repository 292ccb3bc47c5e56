"""What Tactilab's processes say to each other: one line of JSON per message."""

import base64
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from hardware.lsl.discovery import FoundStream
from hardware.rig import Rig
from hardware.simulated.sensations import Sensation
from hardware.simulated.simulation import Simulation
from protocols.events import EventRow
from protocols.session_info import EegSource, ForceSource, Part, SessionStatus
from protocols.steps import Colour, Shape, Side
from protocols.strict import Strict

Verdict = Literal["pass", "warn", "fail"]


class Message(Strict):
    _types: ClassVar[dict[str, type["Message"]]] = {}

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        Message._types[cls.__name__] = cls

    def encode(self) -> bytes:
        return f"{type(self).__name__} {self.model_dump_json()}\n".encode()

    @staticmethod
    def decode(line: bytes) -> "Message":
        name, _, body = line.partition(b" ")
        return Message._types[name.decode()].model_validate_json(body)


class Numbers(Strict):
    """An array, packed."""

    shape: tuple[int, ...]
    packed: str

    @classmethod
    def of(cls, values: ArrayLike) -> Self:
        array = np.asarray(values, dtype="<f4")
        return cls(shape=array.shape, packed=base64.b64encode(array.tobytes()).decode())

    def array(self) -> NDArray[np.float32]:
        return np.frombuffer(base64.b64decode(self.packed), "<f4").reshape(self.shape)


# The first message to a child, which says what it is to be.


class Setup(Message):
    role: ClassVar[str]


class RunnerSetup(Setup):
    role = "runner"
    folder: str
    rig: Rig
    marker_source: str
    practice: bool
    unattended: bool
    max_trials: int | None


class RecorderSetup(Setup):
    """With `like`, the sensors must match that part. A `patient` recorder waits until they do."""

    role = "recorder"
    folder: str
    rig: Rig
    own_sources: tuple[str, ...]
    like: Part | None
    patient: bool


class AmplifierSetup(Setup):
    role = "amplifier"
    simulation: Simulation


class DecoderSetup(Setup):
    role = "decoder"
    model: str
    rig: Rig
    marker_source: str
    prediction_source: str


class MonitorSetup(Setup):
    role = "monitor"
    rig: Rig


class BenchSetup(Setup):
    role = "bench"
    rig: Rig
    protocol_text: str | None
    root: str
    model: str | None = None


class SurveySetup(Setup):
    role = "survey"
    rig: Rig


class Job(Setup):
    role = "worker"
    task: Literal["analyze", "interim", "cohort", "export"]
    sessions: tuple[str, ...]
    out: str = ""


# From any child.


class Failure(Message):
    text: str
    is_input: bool = False


class Exited(Message):
    """Made by the parent, when a child's pipe closes."""


class Ready(Message):
    pass


class Alive(Message):
    pass


class Notice(Message):
    text: str


class Alarm(Message):
    """The session cannot go on until this is put right."""

    text: str
    source: Literal["recording", "device"] = "recording"


# From the experimenter.


class Command(Message):
    action: Literal[
        "pause", "continue", "stop", "confirm", "repeat", "skip", "flag", "contact", "note"
    ]
    scope: Literal["trial", "block"] = "trial"
    text: str = ""


class MarkChannel(Message):
    name: str
    is_bad: bool


class TryDevice(Message):
    """With no device, everything is silenced."""

    device: Literal["triggers", "solenoids", "vibrators"] | None
    number: int = 1
    side: Side = "left"
    level: float = 1


class SetFilters(Message):
    band_hz: tuple[float, float] | None
    notch: bool


class ZeroForce(Message):
    pass


# To and from the recorder and the runner.


class Connected(Message):
    eeg: EegSource
    force: ForceSource | None
    warnings: tuple[str, ...] = ()


class Record(Message):
    part: Part


class Saved(Message):
    """Every sensor's samples up to `until_s` are in the file."""

    part: int
    until_s: float
    size_bytes: int = 0


class Felt(Message):
    sensation: Sensation = Field(discriminator="kind")


class Logged(Message):
    row: EventRow


class Scene(Strict):
    """What the cue screen shows, back to front."""

    shapes: tuple[tuple[Shape, Colour], ...] = ()
    text: str = ""
    text_colour: Colour = "white"


class Progress(Message):
    """`step_left_s` and `left_s` count down from when this is sent, while it is running."""

    state: Literal["starting", "running", "paused"]
    trials_done: int
    trial_count: int
    left_s: float
    alarm: str = ""
    device_failed: bool = False
    can_continue: bool = True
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
    target_rate_hz: float = 0
    scene: Scene = Scene()


class Finished(Message):
    status: SessionStatus
    reason: str = ""
    dropped_frames: int = 0


class Prediction(Message):
    """`label` is None for no decision, and `reason` then says why."""

    onset_s: float
    truth: str
    label: str | None
    probability: float | None = None
    reason: str = ""


# From the helpers of the console.


class Check(Message):
    name: str
    verdict: Verdict
    text: str


class Traces(Message):
    """Lowest and highest values in consecutive columns of the sweep: 2 by columns by channels."""

    first_column: int
    eeg: Numbers


class ForceTrace(Message):
    fz: Numbers
    length_s: float
    rate_hz: float | None
    is_saturated: bool


class Quality(Message):
    """Per EEG channel: its state, and its spectrum in dB."""

    states: tuple[str, ...]
    frequencies_hz: Numbers
    spectra_db: Numbers


class Layout(Message):
    names: tuple[str, ...]
    places: dict[str, tuple[float, float]]
    rate_hz: float


class Survey(Message):
    streams: tuple[FoundStream, ...]
    ports: dict[str, str]
    sound_devices: tuple[str, ...]


class Working(Message):
    fraction: float
    text: str
    has_headline: bool = False


class Done(Message):
    text: str
