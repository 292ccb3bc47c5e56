"""What the terminal shows and asks before a session: its strengths, and its rig's ports."""

from dataclasses import replace

from app.cli.terminal import say
from app.cli.typed import is_at_a_terminal, read_line
from app.session.briefing import Briefing
from app.session.request import Request
from hardware.ports import PortQuestion, Ports
from protocols import InputError


def typed_line(without_keyboard: str) -> str:
    """In small letters. `without_keyboard` is the refusal if nothing can be typed."""
    if (line := read_line()) is None:
        raise InputError(without_keyboard)
    return line.casefold()


def say_briefing(briefing: Briefing) -> None:
    if briefing.strongest:
        say("\n  ".join(["The strongest stimuli:", *briefing.strongest]))
    for sentence in briefing.assigned:
        say(sentence)
    for warning in briefing.warnings:
        say(f"Warning: {warning}")


def require_same_person(request: Request) -> None:
    """Only a person at a terminal is asked. A script gets the warning alone."""
    if not is_at_a_terminal():
        return
    if meant := request.enrolment.meant:
        say(f"Type yes if {request.participant} is somebody else than {meant}.")
        refusal = f"The session was not started. Give --participant {meant}."
        if typed_line(refusal) not in ("y", "yes"):
            raise InputError(refusal)
    if request.contradictions:
        say("Type yes if today's answer is the right one.")
        refusal = "The session was not started. Give the right ID, or the right --set."
        if typed_line(refusal) not in ("y", "yes"):
            raise InputError(refusal)


def with_ports_told_apart(request: Request) -> Request:
    return replace(request, ports_told=tell_ports_apart(request.ports).told)


def tell_ports_apart(ports: Ports) -> Ports:
    """Raises `InputError` if the answer shows that the rig's ports are swapped."""
    while question := ports.question():
        ports = ports.answered(question, _chosen_port(question))
    return ports


def with_strengths_confirmed(request: Request) -> Request:
    if not (briefing := request.briefing).doubts:
        return request
    say_briefing(briefing)
    say("\n  ".join(["This session's protocol plainly meant other strengths:", *briefing.doubts]))
    say("It can go on only with the strengths that it has had. Type yes to confirm them.")
    refusal = "Its strengths were not confirmed, so the session was not resumed."
    if typed_line(f"{refusal} Resume it at a keyboard.") not in ("y", "yes"):
        raise InputError(refusal)
    return replace(request, strengths_confirmed=True)


def _chosen_port(question: PortQuestion) -> str | None:
    say(f"{question.reason} {question.text}")
    while True:
        described = question.described()
        by_number = {str(number): name for number, name in enumerate(described, 1)}
        for number, name in by_number.items():
            say(f"  {number}  {name}: {described[name]}")
        say(
            "Type its number, or none. If you are not sure, switch the stimulator's output off, "
            "unplug the box's USB cable, and press Enter to see which port has gone."
        )
        if (typed := typed_line(question.unanswered)) == "none":
            return None
        choices = by_number | {name.casefold(): name for name in described}
        if typed in choices:
            return choices[typed]
