"""Asks about an ID that looks mistyped, and about details that differ from an earlier session's."""

from collections.abc import Callable
from functools import partial

from PyQt6.QtWidgets import QWidget

from app.console.widgets import ask
from app.session.request import Request


def question_identity(
    parent: QWidget, request: Request, use_id: Callable[[str], object], go_on: Callable[[], object]
) -> None:
    """With nothing in doubt, it goes on at once."""
    if not (meant := request.enrolment.meant):
        _question_details(parent, request, go_on)
        return
    choices: dict[str, Callable[[], object]] = {
        "&Go back": lambda: None,
        "&Yes, use that ID": partial(use_id, meant),
        "&No, this is somebody new": partial(_question_details, parent, request, go_on),
    }
    detail = f"{request.participant} is new in this folder, and looks like {meant}."
    ask(parent, f"Did you mean {meant}?", detail, choices)


def _question_details(parent: QWidget, request: Request, go_on: Callable[[], object]) -> None:
    if not request.contradictions:
        go_on()
        return
    choices = {"&Go back": lambda: None, "&Today's is right": go_on}
    ask(parent, "Is this the same person?", "\n".join(request.contradictions), choices)
