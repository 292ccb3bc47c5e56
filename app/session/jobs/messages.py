"""Slow work on stored sessions and recordings, and how far it has come."""

from typing import Any, Literal

from pydantic import Field

from app.session.ipc.messages import Message, Setup
from protocols.strict import Strict


class Reading(Strict):
    """What the user says of outside recordings."""

    stream: str | None = None
    markers: str | None = None
    unit: str | None = None


class Job(Setup):
    """For `inspect` and `files`, `sessions` may be outside recordings."""

    role = "worker"
    process = "app.session.jobs.process"
    task: Literal["analyze", "interim", "cohort", "export", "inspect", "files"]
    sessions: tuple[str, ...]
    out: str = ""
    reading: Reading = Reading()
    analysis: str = ""
    classes: tuple[str, ...] = ()
    changes: dict[str, Any] = Field(default_factory=dict)
    line_frequency_hz: float | None = None


class Inspected(Message):
    """What one path holds, as `summarise` says it, and the files of it that can be browsed."""

    path: str
    summary: dict[str, Any]
    files: tuple[str, ...]


class Browse(Setup):
    role = "browser"
    process = "app.console.browser"
    path: str
    reading: Reading


class Marked(Message):
    """The marks beside the recording have changed."""


class Working(Message):
    fraction: float
    text: str
    has_headline: bool = False


class Done(Message):
    text: str
