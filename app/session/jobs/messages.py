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


class StudyDesign(Strict):
    """What a cohort tests."""

    within: tuple[str, ...] = ()
    between: tuple[str, ...] = ()
    contrasts: tuple[str, ...] = ()


class StudyExport(Strict):
    shift_days: int = 0
    with_notes: bool = True
    overwrite: bool = False


class Job(Setup):
    """For `inspect` and `files`, `sessions` may be outside recordings; for `backup`, a folder.

    To `rehearse` the text of a `draft`, they are its file and then the lab's rigs.
    """

    role = "worker"
    process = "app.session.jobs.process"
    task: Literal[
        "analyze",
        "interim",
        "cohort",
        "export",
        "export study",
        "backup",
        "inspect",
        "files",
        "rehearse",
    ]
    sessions: tuple[str, ...]
    out: str = ""
    draft: str = ""
    reading: Reading = Reading()
    analysis: str = ""
    classes: tuple[str, ...] = ()
    changes: dict[str, Any] = Field(default_factory=dict)
    line_frequency_hz: float | None = None
    design: StudyDesign = StudyDesign()
    export: StudyExport = StudyExport()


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


class Interim(Message):
    """A running session's accuracy after `trials`, which is 0 while there is none.

    Each point of a curve is a number of training trials, the accuracy, and its interval.
    """

    text: str
    trials: int = 0
    chance: float = 0
    curve: tuple[tuple[int, float, float, float], ...] = ()
    without_others: tuple[tuple[int, float, float, float], ...] = ()


class InterimSeen(Message):
    """The experimenter has been shown the accuracy after so many trials."""

    trials: int


class Done(Message):
    text: str
    warnings: tuple[str, ...] = ()
