"""What the processes that find and check devices are told, and what they report."""

from pathlib import Path
from typing import Literal

from app.session.ipc.messages import Message, Setup
from hardware.lsl.discovery import FoundStream
from hardware.ports import Ports
from hardware.rig import Rig
from protocols.formats.rig_timing import Measured

Verdict = Literal["pass", "warn", "fail"]
# The name of each check that comes from measuring the rig's timing starts with this.
TIMING = "Timing"


class PreflightSetup(Setup):
    role = "preflight"
    process = "app.session.preflight.process"
    rig: Rig
    whole_rig: Rig
    ports: Ports
    protocol_text: str | None
    protocol_file: Path | None = None
    root: str
    model: str | None = None


class MeasureTiming(Message):
    """Give each output some stimuli, and find them with a sensor. By default all the outputs."""

    outputs: tuple[str, ...] = ()
    plot: str


class TimingResult(Message):
    """By output. With none measured, there is no plot."""

    measured: dict[str, Measured]
    plot: str


class TryDevice(Message):
    """One output of a stimulator, or the trigger box. With no device, everything is silenced.

    A current is given only by an order that `arms` its stimulator, and that one time.
    """

    device: str | None
    output: str = ""
    level: float = 1
    arms: bool = False


class Tried(Message):
    """What became of the test of a current: it was given, unless there is a `refusal`."""

    device: str
    current_ma: float
    most_ma: float
    refusal: str = ""


class Check(Message):
    name: str
    verdict: Verdict
    text: str


class SurveySetup(Setup):
    role = "survey"
    process = "app.session.preflight.survey"
    rig: Rig


class Survey(Message):
    """`choices` are by kind of stimulator, and then by setting."""

    streams: tuple[FoundStream, ...]
    ports: tuple[str, ...]
    choices: dict[str, dict[str, tuple[str, ...]]]
    responder_choices: dict[str, dict[str, tuple[str, ...]]]
