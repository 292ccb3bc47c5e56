"""What the processes that find and check devices are told, and what they report."""

from typing import Literal

from app.session.ipc.messages import Message, Setup
from hardware.lsl.discovery import FoundStream
from hardware.rig import Rig
from protocols.model.steps import Side

Verdict = Literal["pass", "warn", "fail"]


class PreflightSetup(Setup):
    role = "preflight"
    process = "app.session.preflight.process"
    rig: Rig
    protocol_text: str | None
    root: str
    model: str | None = None


class TryDevice(Message):
    """With no device, everything is silenced."""

    device: Literal["triggers", "solenoids", "vibrators"] | None
    number: int = 1
    side: Side = "left"
    level: float = 1


class Check(Message):
    name: str
    verdict: Verdict
    text: str


class SurveySetup(Setup):
    role = "survey"
    process = "app.session.preflight.survey"
    rig: Rig


class Survey(Message):
    streams: tuple[FoundStream, ...]
    ports: dict[str, str]
    sound_devices: tuple[str, ...]
