"""Slow work on stored sessions, and how far it has come."""

from typing import Literal

from app.session.ipc.messages import Message, Setup


class Job(Setup):
    role = "worker"
    process = "app.session.jobs.process"
    task: Literal["analyze", "interim", "cohort", "export"]
    sessions: tuple[str, ...]
    out: str = ""


class Working(Message):
    fraction: float
    text: str
    has_headline: bool = False


class Done(Message):
    text: str
