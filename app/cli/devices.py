"""`check`, and setting the vibrators' levels from the terminal."""

from argparse import Namespace
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue

from app.cli.terminal import say
from app.session.ipc.messages import Message
from app.session.logs import SessionError
from app.session.preflight.messages import Check, TryDevice
from app.session.preflight.preflight import Preflight
from app.session.request import Request
from hardware import load_rig
from protocols import load_protocol
from protocols.model.steps import SIDES


def check(arguments: Namespace) -> int:
    rig, protocol = (
        load_rig(arguments.rig),
        load_protocol(arguments.protocol) if arguments.protocol else None,
    )
    inbox: SimpleQueue[Message] = SimpleQueue()
    has_failed = False
    with closing(Preflight(rig, protocol, Path.cwd(), inbox.put)):
        while isinstance(result := inbox.get(), Check):
            print(f"{result.verdict}  {result.name}: {result.text}", flush=True)
            has_failed |= result.verdict == "fail"
    return int(has_failed)


def set_levels(request: Request) -> Request:
    """Play each wrist's vibration until the participant is content with its level."""
    allowed, levels = request.protocol.outline.levels, dict(request.levels)
    if allowed is None or request.rig.vibrators == "simulated" or set(levels) == set(SIDES):
        return request
    inbox: SimpleQueue[Message] = SimpleQueue()
    say("Checking the rig, to set the wrists' levels.")
    with closing(Preflight(request.rig, request.protocol, request.root, inbox.put)) as bench:
        while isinstance(result := inbox.get(), Check):
            if result.verdict == "fail":
                raise SessionError(result.text)
        for side in (each for each in SIDES if each not in request.levels):
            levels[side], typed = allowed.start, "play"
            while typed:
                if typed.isdecimal() and allowed.min <= int(typed) / 100 <= allowed.max:
                    levels[side] = int(typed) / 100
                bench.try_device(TryDevice(device="vibrators", side=side, level=levels[side]))
                say(
                    f"The {side} wrist is at {levels[side]:.0%}. Enter keeps that; or type "
                    f"another, from {100 * allowed.min:.0f} to {100 * allowed.max:.0f}."
                )
                typed = input().strip().removesuffix("%")
    return replace(request, levels=levels)
